// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/dump.h"

#include <ctype.h>
#include <string.h>

#include "base/error.h"

#define ANIMAL_FLAG (UINT64_C(1) << 63)

static int read_type(struct json_object *object, struct dump *dump, struct hitag_error *error)
{
	char name[32] = "";
	const char *text;
	int r;

	r = json_get_string(object, "type", &text, error);
	if (r <= 0)
		return r ?: error_set(error, -EINVAL, "\"type\" is missing");

	(void)sscanf(text, " %31[^\n]", name);
	for (size_t i = strlen(name); i-- > 0;)
		name[i] = (char)(name[i] == ' ' && !name[i + 1] ? 0 : tolower((uint8_t)name[i]));

	r = hitag_type_from_name(name);
	if (r < 0)
		return error_set(error, -EINVAL,
				 "\"type\": \"%.40s\" is not a type of tag, such as hitag-s2048",
				 text);

	dump->type = (enum hitag_type)r;
	return 0;
}

static int read_id(struct json_object *object, const char *key, enum hitag_type type,
		   uint64_t *ret_value, char ret_id[ID_SIZE], struct hitag_error *error)
{
	struct hitag_error cause;
	const char *text;
	int r;

	r = json_get_string(object, key, &text, error);
	if (r <= 0)
		return r;
	if (parse_id(text, type, ret_value, ret_id, &cause) < 0)
		return error_set(error, -EINVAL, "\"%s\": \"%.40s\": %s", key, text, cause.message);

	return 1;
}

static int read_animal(struct json_object *object, struct dump *dump, struct hitag_error *error)
{
	char id[ID_SIZE] = "", id_in_code[ID_SIZE];
	uint64_t code = 0, trailer = 0;
	int r;

	r = read_id(object, dump->type == HITAG_TYPE_FDX_B ? "id" : "animal_id", HITAG_TYPE_FDX_B,
		    &code, id, error);
	if (r <= 0)
		return r;

	code |= ANIMAL_FLAG;
	r = json_get_hex(object, "animal_code", ANIMAL_CODE_DIGITS, &code, error);
	if (r >= 0)
		r = json_get_hex(object, "animal_trailer", ANIMAL_TRAILER_DIGITS, &trailer, error);
	if (r < 0)
		return r;

	format_animal_id(code, id_in_code);
	if (strcmp(id, id_in_code) != 0)
		return error_set(error, -EINVAL,
				 "\"animal_code\" holds the ID %s, not %s; correct or remove it",
				 id_in_code, id);

	dump->has_animal_id = true;
	dump->animal_code = code;
	dump->animal_trailer = (uint32_t)trailer;
	return 0;
}

static int read_em4100(struct json_object *object, struct dump *dump, struct hitag_error *error)
{
	double bit_t0 = 0;
	uint64_t id;
	int r;

	r = read_id(object, "em4100_id", HITAG_TYPE_EM4100, &id, dump->em4100_id, error);
	if (r >= 0)
		r = json_get_number(object, "em4100_bit_length", 0, UINT8_MAX, &bit_t0, error);
	dump->em4100_bit_t0 = (uint32_t)bit_t0;
	if (r > 0 && (dump->em4100_bit_t0 != bit_t0 || !em4100_has_bit_length(dump->em4100_bit_t0)))
		return error_set(error, -EINVAL, "\"em4100_bit_length\" must be 64, 40, 32 or 16");
	if (r >= 0)
		r = json_get_hex(object, "em4100_extra", EM4100_EXTRA_DIGITS, &dump->em4100_extra,
				 error);
	dump->has_em4100_extra = r > 0;
	if (r >= 0 && (dump->em4100_bit_t0 || dump->has_em4100_extra) && !*dump_em4100_id(dump))
		return error_set(error, -EINVAL,
				 "\"em4100_bit_length\" and \"em4100_extra\" need an EM4100 ID");

	return r;
}

static int read_values(struct dump *dump, struct json_object *pages, struct hitag_error *error)
{
	json_object_object_foreach(pages, key, member)
	{
		struct hitag_error cause;
		uint64_t page, value;
		int r;

		if (parse_unsigned(key, HITAG_PAGE_LIMIT - 1, &page, NULL) < 0 ||
		    !hitag_type_has_page(dump->type, (unsigned int)page))
			return error_set(error, -EINVAL, "a %s has no page \"%.20s\"",
					 hitag_type_name(dump->type), key);
		if (dump->states[page] != HITAG_PAGE_ABSENT)
			return error_set(error, -EINVAL, "page %u is given twice",
					 (unsigned int)page);

		dump->states[page] = HITAG_PAGE_NO_ANSWER;
		if (!member)
			continue;

		r = json_get_hex(pages, key, PAGE_DIGITS, &value, &cause);
		if (r < 0)
			return error_set(error, r, "page %s", cause.message);
		dump_set_page(dump, (unsigned int)page, (uint32_t)value);
	}
	return 0;
}

/* A reason that a later release has added counts as no answer. */
static void read_reasons(struct json_object *unread, struct dump *dump)
{
	json_object_object_foreach(unread, key, member)
	{
		int state = hitag_page_state_from_name(json_object_get_string(member) ?: "");
		uint64_t page;

		if (parse_unsigned(key, HITAG_PAGE_LIMIT - 1, &page, NULL) == 0 &&
		    dump_is_unread(dump, (unsigned int)page) &&
		    ((state >= HITAG_PAGE_NO_ANSWER && state <= HITAG_PAGE_WITHHELD) ||
		     state == HITAG_PAGE_NEEDS_CONSENT))
			dump->states[page] = (enum hitag_page_state)state;
	}
}

static int read_pages(struct json_object *object, struct dump *dump, struct hitag_error *error)
{
	struct json_object *member;
	int r;

	r = json_get(object, "pages", json_type_object, &member, error);
	if (r > 0)
		r = read_values(dump, member, error);
	if (r >= 0)
		r = json_get(object, "unread", json_type_object, &member, error);
	if (r > 0)
		read_reasons(member, dump);

	return MIN(r, 0);
}

int dump_from_json(struct json_object *object, struct dump *ret_dump, struct hitag_error *error)
{
	struct dump dump = { 0 };
	int r;

	if (!json_object_is_type(object, json_type_object))
		return error_set(error, -EINVAL, "a tag must be an object, in { }");

	r = json_check_version(object, DUMP_VERSION, error);
	if (r >= 0)
		r = read_type(object, &dump, error);
	if (r >= 0)
		r = read_id(object, "id", dump.type, &dump.id_value, dump.id, error) ?:
			    error_set(error, -EINVAL, "\"id\" is missing");
	if (r >= 0)
		r = read_em4100(object, &dump, error);
	if (r >= 0)
		r = read_animal(object, &dump, error);
	if (r >= 0)
		r = read_pages(object, &dump, error);
	if (r < 0)
		return r;

	*ret_dump = dump;
	return 0;
}

int dump_ids_to_json(const struct dump *dump, struct json_object *object)
{
	char animal_id[ID_SIZE];
	int r;

	format_animal_id(dump->animal_code, animal_id);
	r = json_add_string(object, "type", hitag_type_name(dump->type));
	if (r == 0)
		r = json_add_string(object, "id", dump->id);
	if (r == 0 && dump->has_animal_id)
		r = json_add_string(object, "animal_id", animal_id);
	if (r == 0 && dump->em4100_id[0])
		r = json_add_string(object, "em4100_id", dump->em4100_id);
	if (r == 0 && dump_has_other_bit_length(dump))
		r = json_add_number(object, "em4100_bit_length", dump->em4100_bit_t0);
	if (r == 0 && dump->has_em4100_extra)
		r = json_add_hex(object, "em4100_extra", EM4100_EXTRA_DIGITS, dump->em4100_extra);
	return r;
}

const char *format_page_key(unsigned int page, char buffer[PAGE_KEY_SIZE])
{
	(void)snprintf(buffer, PAGE_KEY_SIZE, "%u", page);
	return buffer;
}

static int write_pages(const struct dump *dump, struct json_object *object)
{
	_cleanup_json_ struct json_object *pages = json_object_new_object();
	_cleanup_json_ struct json_object *unread = json_object_new_object();
	int r = pages && unread ? 0 : -ENOMEM;

	for (unsigned int page = 0; r == 0 && page < HITAG_PAGE_LIMIT; page++) {
		const char *key = PAGE_KEY(page);

		if (dump_has_value(dump, page))
			r = json_add_hex(pages, key, PAGE_DIGITS, dump->values[page]);
		else if (dump_is_unread(dump, page))
			r = json_object_object_add(pages, key, NULL) ?:
								       json_add_string(unread, key,
										       hitag_page_state_name(dump->states[page]));
	}
	if (r < 0 || json_add(object, "pages", TAKE_PTR(pages)) < 0)
		return -ENOMEM;

	json_object_object_del(object, "unread");
	if (json_object_object_length(unread) == 0)
		return 0;

	return json_add(object, "unread", TAKE_PTR(unread));
}

int dump_to_json(const struct dump *dump, struct json_object *object)
{
	int r = dump_ids_to_json(dump, object);

	if (r == 0 && dump->has_animal_id)
		r = json_add_hex(object, "animal_code", ANIMAL_CODE_DIGITS, dump->animal_code);
	if (r == 0 && dump->has_animal_id)
		r = json_add_hex(object, "animal_trailer", ANIMAL_TRAILER_DIGITS,
				 dump->animal_trailer);

	return r ?: write_pages(dump, object);
}
