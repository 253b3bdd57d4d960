// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/proxmark.h"

#include <endian.h>
#include <inttypes.h>
#include <string.h>

#include "coding/bits.h"
#include "format/text.h"

/* They stand where the password and the configuration might, but never hold them. */
#define MU_SPARE_SLOTS 2
/* Clients before March 2024 saved four slots of their own memory behind a HITAG 2. */
#define OLD_HITAG2_SLOTS 12
/* Our list of the blocks that are only fillers. Proxmark3 passes over keys that it does not know.
 */
#define UNREAD_KEY "Unread"

#define HITAGS \
	(HITAG_FAMILY_HITAG1 | HITAG_FAMILY_HITAG2 | HITAG_FAMILY_HITAG_S | HITAG_FAMILY_HITAG_MU)

/* What a .json calls its kind, and which page it repeats under "Card". */
static const struct file_type {
	const char *name;
	unsigned int families;
	const char *card_key;
	unsigned int card_page;
} file_types[] = {
	{ "t55x7", HITAG_FAMILY_T5577, "ConfigBlock", 0 },
	{ "EM4205/EM4305", HITAG_FAMILY_EM4X05, "UID", 1 },
	{ "hitag", HITAGS, "UID", 0 },
};

static bool is_mu(enum hitag_type type)
{
	return hitag_type_family(type) == HITAG_FAMILY_HITAG_MU;
}

static unsigned int slot_count(enum hitag_type type)
{
	return hitag_type_page_count(type) + (is_mu(type) ? MU_SPARE_SLOTS : 0);
}

/* From a page to a slot, or back. */
static uint32_t convert(enum hitag_type type, uint32_t value)
{
	return is_mu(type) ? (uint32_t)bits_reverse(value, 32) : value;
}

static void set_slot(struct proxmark_dump *proxmark, unsigned int index, uint64_t value)
{
	proxmark->slots[index] = (uint32_t)value;
	proxmark->present[index] = true;
	proxmark->count = MAX(proxmark->count, index + 1);
}

static int read_blocks(struct json_object *blocks, struct proxmark_dump *proxmark,
		       struct hitag_error *error)
{
	json_object_object_foreach(blocks, key, member)
	{
		uint64_t index, value;

		if (parse_unsigned(key, PROXMARK_SLOT_LIMIT - 1, &index, NULL) < 0)
			return error_set(error, -EINVAL, "\"%.20s\": no tag has such a block", key);
		if (proxmark->present[index])
			return error_set(error, -EINVAL, "\"%.20s\" is given twice", key);
		if (!member)
			continue;
		if (json_get_hex(blocks, key, PAGE_DIGITS, &value, error) < 0)
			return -EINVAL;

		set_slot(proxmark, (unsigned int)index, value);
	}
	return 0;
}

/* One that is no longer zero has been filled in since. */
static int drop_unread(struct json_object *unread, struct proxmark_dump *proxmark)
{
	for (size_t i = 0; i < json_object_array_length(unread); i++) {
		const char *number = json_object_get_string(json_object_array_get_idx(unread, i));
		uint64_t index;

		if (parse_unsigned(number ?: "", PROXMARK_SLOT_LIMIT - 1, &index, NULL) < 0)
			return -EINVAL;

		proxmark->present[index] &= proxmark->slots[index] != 0;
	}
	return 0;
}

int proxmark_from_json(const char *path, struct json_object *object, struct proxmark_dump *proxmark,
		       struct hitag_error *error)
{
	struct json_object *blocks = NULL, *unread = NULL;
	const char *file_type = "hitag";
	struct hitag_error cause;

	if (json_get_string(object, "FileType", &file_type, &cause) < 0 ||
	    json_get(object, UNREAD_KEY, json_type_array, &unread, &cause) < 0 ||
	    json_get(object, "blocks", json_type_object, &blocks, &cause) < 0)
		return error_set(error, -EINVAL, "%s: %s", path, cause.message);
	for (size_t i = 0; i < ARRAY_SIZE(file_types); i++)
		if (strncasecmp(file_type, file_types[i].name, strlen(file_types[i].name)) == 0)
			proxmark->families = file_types[i].families;
	if (!proxmark->families)
		return error_set(
			error, -EINVAL,
			"%s: a Proxmark3 dump of \"%.40s\", not of a HITAG, T5577 or EM4x05", path,
			file_type);
	if (blocks && read_blocks(blocks, proxmark, &cause) < 0)
		return error_set(error, -EINVAL, "%s: block %s", path, cause.message);
	if (unread && drop_unread(unread, proxmark) < 0)
		return error_set(error, -EINVAL,
				 "%s: \"" UNREAD_KEY "\" must list numbers of blocks", path);

	return proxmark->count ? 0 : error_set(error, -EINVAL, "%s: holds no pages", path);
}

int proxmark_load_bin(const char *path, struct proxmark_dump *proxmark, struct hitag_error *error)
{
	_cleanup_free_ uint8_t *data = NULL;
	size_t size;
	int r;

	r = binary_load(path, sizeof(proxmark->slots), &data, &size, error);
	if (r < 0)
		return r;
	if (size == 0 || size % sizeof(uint32_t))
		return error_set(error, -EINVAL, "%s: %zu bytes are not pages of 4 bytes", path,
				 size);

	for (unsigned int i = 0; i < size / sizeof(uint32_t); i++) {
		uint32_t slot;

		memcpy(&slot, data + i * sizeof(slot), sizeof(slot));
		set_slot(proxmark, i, be32toh(slot));
	}
	return 0;
}

int proxmark_load_eml(const char *path, struct proxmark_dump *proxmark, struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = NULL;
	char *line;
	int r;

	r = text_open(path, DUMP_SIZE_LIMIT, &text, error);
	while (r >= 0 && (r = text_read_line(text, &line, error)) > 0) {
		struct hitag_error cause;
		uint64_t value;

		if (line[0] == '#')
			continue;
		if (parse_hex(line, PAGE_DIGITS, &value, &cause) < 0)
			return text_error(text, error, "page %u: %s", proxmark->count,
					  cause.message);
		if (proxmark->count == PROXMARK_SLOT_LIMIT)
			return text_error(text, error, "more than the limit of %d pages",
					  PROXMARK_SLOT_LIMIT);

		set_slot(proxmark, proxmark->count, value);
	}
	if (r == 0 && proxmark->count == 0)
		return error_set(error, -EINVAL, "%s: holds no pages", path);

	return r;
}

/* Eight slots may be a HITAG 2 or an S256, and only the name that Proxmark3 gave tells which. */
static unsigned int families_by_name(const char *path)
{
	static const struct {
		const char *prefix;
		unsigned int families;
	} names[] = {
		{ "lf-hitag-", HITAG_FAMILY_HITAG1 | HITAG_FAMILY_HITAG2 },
		{ "lf-hitags-", HITAG_FAMILY_HITAG_S },
		{ "lf-htu-", HITAG_FAMILY_HITAG_MU },
		{ "lf-t55xx-", HITAG_FAMILY_T5577 },
		{ "lf-4x05-", HITAG_FAMILY_EM4X05 },
		{ "lf-4205-", HITAG_FAMILY_EM4X05 },
		{ "lf-4305-", HITAG_FAMILY_EM4X05 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (strncmp(basename(path), names[i].prefix, strlen(names[i].prefix)) == 0)
			return names[i].families;

	return ~0U;
}

/* Zeros in a page that no reader could have read only fill its place. */
static void drop_fillers(struct dump *dump)
{
	int config = hitag_type_config_page(dump->type);

	if (config < 0 || !dump_has_value(dump, (unsigned int)config))
		return;

	for (unsigned int page = 0; page < hitag_type_page_count(dump->type); page++) {
		unsigned int access = hitag_page_access(dump->type, dump->values[config], page);

		if (dump->values[page] == 0 &&
		    (!(access & HITAG_ACCESS_READ) || (access & HITAG_ACCESS_NEEDS_CIPHER)))
			dump->states[page] = HITAG_PAGE_PROTECTED;
	}
}

int proxmark_to_dump(const char *path, const struct proxmark_dump *proxmark, enum hitag_type type,
		     struct dump *ret_dump, struct hitag_error *error)
{
	unsigned int pages = hitag_type_page_count(type);

	if (!(families_by_name(path) & hitag_type_family(type)))
		return error_set(error, -EINVAL, "%s: by its name, this is not the dump of a %s",
				 path, hitag_type_name(type));
	if (proxmark->families && !(proxmark->families & hitag_type_family(type)))
		return error_set(error, -EINVAL,
				 "%s: by its FileType, this is not the dump of a %s", path,
				 hitag_type_name(type));
	if (proxmark->count != pages && proxmark->count != slot_count(type) &&
	    (type != HITAG_TYPE_HITAG2 || proxmark->count != OLD_HITAG2_SLOTS))
		return error_set(error, -EINVAL, "%s: has %u pages, and a %s has %u", path,
				 proxmark->count, hitag_type_name(type), pages);

	*ret_dump = (struct dump){ .type = type };
	for (unsigned int page = 0; page < pages; page++) {
		if (proxmark->present[page])
			dump_set_page(ret_dump, page, convert(type, proxmark->slots[page]));
		else
			ret_dump->states[page] = HITAG_PAGE_NO_ANSWER;
	}
	drop_fillers(ret_dump);
	return 0;
}

static uint32_t slot_of(const struct dump *dump, unsigned int index)
{
	return dump_has_value(dump, index) ? convert(dump->type, dump->values[index]) : 0;
}

int proxmark_write_json(FILE *stream, const struct dump *dump)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	_cleanup_json_ struct json_object *card = json_object_new_object();
	_cleanup_json_ struct json_object *blocks = json_object_new_object();
	_cleanup_json_ struct json_object *unread = json_object_new_array();
	const struct file_type *kind = file_types;

	while (kind->families != HITAGS && !(kind->families & hitag_type_family(dump->type)))
		kind++;

	/* Its loader stops at the first block that is missing. */
	for (unsigned int i = 0; i < slot_count(dump->type); i++)
		if (!unread ||
		    json_add_hex(blocks, PAGE_KEY(i), PAGE_DIGITS, slot_of(dump, i)) < 0 ||
		    (i < hitag_type_page_count(dump->type) && !dump_has_value(dump, i) &&
		     json_object_array_add(unread, json_object_new_int((int)i)) < 0))
			return -ENOMEM;

	if (json_add_string(object, "Created", "proxmark3") < 0 ||
	    json_add_string(object, "FileType", kind->name) < 0 ||
	    json_add_hex(card, kind->card_key, PAGE_DIGITS, slot_of(dump, kind->card_page)) < 0 ||
	    json_add(object, "Card", TAKE_PTR(card)) < 0 ||
	    json_add(object, "blocks", TAKE_PTR(blocks)) < 0 ||
	    (json_object_array_length(unread) > 0 &&
	     json_add(object, UNREAD_KEY, TAKE_PTR(unread)) < 0))
		return -ENOMEM;

	return json_write(stream, object);
}

int proxmark_write_bin(FILE *stream, const struct dump *dump)
{
	for (unsigned int i = 0; i < slot_count(dump->type); i++) {
		uint32_t slot = htobe32(slot_of(dump, i));

		(void)fwrite(&slot, sizeof(slot), 1, stream);
	}
	return 0;
}

int proxmark_write_eml(FILE *stream, const struct dump *dump)
{
	for (unsigned int i = 0; i < slot_count(dump->type); i++)
		(void)fprintf(stream, "%08" PRIX32 "\n", slot_of(dump, i));

	return 0;
}
