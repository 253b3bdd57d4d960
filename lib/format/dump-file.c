// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/dump-file.h"

#include <string.h>

#include "format/flipper.h"
#include "format/text.h"

int dump_to_versioned_json(const struct dump *dump, struct json_object *object)
{
	return json_add_number(object, "version", DUMP_VERSION) ?: dump_to_json(dump, object);
}

static int write_own(FILE *stream, const struct dump *dump)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();

	return dump_to_versioned_json(dump, object) ?: json_write(stream, object);
}

static const struct {
	const char *name;
	const char *suffix;
	int (*write)(FILE *stream, const struct dump *dump);
} formats[] = {
	[DUMP_FORMAT_JSON] = { "json", ".json", write_own },
	[DUMP_FORMAT_PROXMARK] = { "proxmark", ".json", proxmark_write_json },
	[DUMP_FORMAT_BIN] = { "bin", ".bin", proxmark_write_bin },
	[DUMP_FORMAT_EML] = { "eml", ".eml", proxmark_write_eml },
	[DUMP_FORMAT_RFID] = { "rfid", ".rfid", flipper_write },
};

int dump_format_from_name(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (strcmp(formats[i].name, name) == 0)
			return (int)i;

	return -EINVAL;
}

enum dump_format dump_format_of_path(const char *path)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (path_has_suffix(path, formats[i].suffix))
			return (enum dump_format)i;

	return DUMP_FORMAT_JSON;
}

static int load_json(struct dump_file *file, struct hitag_error *error)
{
	_cleanup_json_ struct json_object *object = NULL;
	struct hitag_error cause;
	int r;

	r = json_load(file->path, DUMP_SIZE_LIMIT, &object, error);
	if (r < 0)
		return r;
	if (json_object_object_get(object, "blocks") || json_object_object_get(object, "FileType"))
		return proxmark_from_json(file->path, object, &file->proxmark, error);
	if (json_object_object_get(object, "tags"))
		return error_set(error, -EINVAL, "%s: a field file, not the dump of one tag",
				 file->path);

	file->has_type = true;
	r = dump_from_json(object, &file->dump, &cause);
	return r < 0 ? error_set(error, r, "%s: %s", file->path, cause.message) : 0;
}

int dump_file_load(const char *path, enum dump_format format, struct dump_file *ret_file,
		   struct hitag_error *error)
{
	*ret_file = (struct dump_file){ .path = path };
	switch (format) {
	case DUMP_FORMAT_BIN:
		return proxmark_load_bin(path, &ret_file->proxmark, error);
	case DUMP_FORMAT_EML:
		return proxmark_load_eml(path, &ret_file->proxmark, error);
	case DUMP_FORMAT_RFID:
		ret_file->has_type = true;
		return flipper_load(path, &ret_file->dump, error);
	default:
		return load_json(ret_file, error);
	}
}

/*
 * A clone's configuration means something else to NXP's chip. Only the 8211 and the 8268 are made
 * to take the pages of the chip that they copy.
 */
static bool keeps_its_meaning(enum hitag_type from, enum hitag_type to)
{
	if (from == HITAG_TYPE_S_8211 || from == HITAG_TYPE_S_8268)
		return to == HITAG_TYPE_S_8211 || to == HITAG_TYPE_S_8268;

	return hitag_type_family(from) == hitag_type_family(to) &&
	       (from == HITAG_TYPE_MU_8265) == (to == HITAG_TYPE_MU_8265);
}

int dump_file_fit(const struct dump_file *file, enum hitag_type type, struct dump *ret_dump,
		  struct hitag_error *error)
{
	const struct dump *dump = &file->dump;
	bool fits = keeps_its_meaning(dump->type, type);

	if (!file->has_type)
		return proxmark_to_dump(file->path, &file->proxmark, type, ret_dump, error);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (dump_has_value(dump, page) && !hitag_type_has_page(type, page))
			fits = false;
	if (!fits)
		return error_set(error, -EINVAL, "%s: this dump of a %s does not fit a %s",
				 file->path, hitag_type_name(dump->type), hitag_type_name(type));

	*ret_dump = *dump;
	return 0;
}

int dump_write(FILE *stream, const struct dump *dump, enum dump_format format,
	       struct hitag_error *error)
{
	if (format == DUMP_FORMAT_RFID) {
		if (flipper_check(dump, error) < 0)
			return -EINVAL;
	} else if (format != DUMP_FORMAT_JSON && hitag_type_page_count(dump->type) == 0) {
		return error_set(
			error, -EINVAL,
			"a Proxmark3 dump holds pages, and an %s tag has none; use .json or .rfid",
			hitag_type_name(dump->type));
	}

	return formats[format].write(stream, dump) < 0 ? error_no_memory(error) : 0;
}
