// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/json.h"

#include <inttypes.h>
#include <json-c/json_visit.h>
#include <string.h>

#include "format/atomic-file.h"
#include "format/parse.h"
#include "format/stray-keys.h"
#include "format/text.h"

#define WHITE_SPACE " \t\n"

DEFINE_CLEANUP(struct json_tokener *, json_tokener_free);

struct census {
	size_t containers, commas, colons;
};

/* json-c takes hundreds of bytes for each "{}", so the size of a file does not bound its memory. */
static struct census take_census(const char *p)
{
	struct census census = { 0 };
	bool in_string = false;

	for (; *p; p++) {
		if (in_string && *p == '\\' && p[1])
			p++;
		else if (*p == '"')
			in_string = !in_string;
		else if (!in_string) {
			census.containers += *p == '{' || *p == '[';
			census.commas += *p == ',';
			census.colons += *p == ':';
		}
	}
	return census;
}

/* NOLINTBEGIN(readability-non-const-parameter): the signature is json-c's */
static int count_member(struct json_object *value, int flags, struct json_object *parent,
			const char *key, size_t *index, void *userdata)
{
	(void)value, (void)parent, (void)index;
	if (key && !(flags & JSON_C_VISIT_SECOND))
		++*(size_t *)userdata;

	return JSON_C_VISIT_RETURN_CONTINUE;
}
/* NOLINTEND(readability-non-const-parameter) */

static size_t line_at(const char *string, size_t offset)
{
	size_t line = 1;

	for (size_t i = 0; i < offset && string[i]; i++)
		line += string[i] == '\n';

	return line;
}

/* json-c calls the two commonest slips an "unexpected character". */
static const char *name_slip(const char *string, size_t offset)
{
	const char *at = string + strnlen(string, offset), *before = at;

	while (before > string && strchr(WHITE_SPACE, before[-1]))
		before--;

	if (*at == '/' || *at == '#')
		return "comments are not allowed";
	if ((*at == '}' || *at == ']') && before > string && before[-1] == ',')
		return "remove the comma before the closing bracket";

	return NULL;
}

static int parse(const char *path, const char *string, struct json_object **ret_object,
		 struct hitag_error *error)
{
	_cleanup_(json_tokener_freep) struct json_tokener *tokener =
		json_tokener_new_ex(JSON_DEPTH_LIMIT);
	enum json_tokener_error fault;
	size_t offset, line;

	if (!tokener)
		return error_no_memory(error);

	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
	*ret_object = json_tokener_parse_ex(tokener, string, -1);
	if (*ret_object)
		return 0;

	fault = json_tokener_get_error(tokener);
	offset = json_tokener_get_parse_end(tokener);
	line = line_at(string, offset);
	if (fault == json_tokener_error_depth)
		return error_set(error, -EFBIG, "%s:%zu: nested deeper than the limit of %d", path,
				 line, JSON_DEPTH_LIMIT);

	return error_set(error, -EINVAL, "%s:%zu: not valid JSON: %s", path, line,
			 name_slip(string, offset) ?: json_tokener_error_desc(fault));
}

int json_load(const char *path, size_t size_limit, struct json_object **ret_object,
	      struct hitag_error *error)
{
	_cleanup_json_ struct json_object *object = NULL;
	_cleanup_free_ char *string = NULL;
	struct census census;
	size_t members = 0;
	char first;
	int r;

	r = text_load(path, size_limit, &string, error);
	if (r < 0)
		return r;

	first = string[strspn(string, WHITE_SPACE)];
	if (!first)
		return error_set(error, -EINVAL, "%s: the file is empty", path);
	if (first != '{' && first != '/' && first != '#')
		return error_set(error, -EINVAL, "%s:%zu: not a JSON object, which begins with {",
				 path, line_at(string, strspn(string, WHITE_SPACE)));

	census = take_census(string);
	if (census.containers > JSON_CONTAINER_LIMIT || census.commas >= JSON_VALUE_LIMIT)
		return error_set(error, -EFBIG,
				 "%s: past the limit of %d values, or of %d objects and arrays",
				 path, JSON_VALUE_LIMIT, JSON_CONTAINER_LIMIT);

	r = parse(path, string, &object, error);
	if (r < 0)
		return r;

	/* json-c would keep the last of two equal keys, and say nothing. */
	(void)json_c_visit(object, 0, count_member, &members);
	if (members < census.colons)
		return error_set(error, -EINVAL, "%s: an object has the same key twice", path);

	*ret_object = TAKE_PTR(object);
	return 0;
}

const char *json_to_line(struct json_object *object)
{
	return object ? json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE) :
			NULL;
}

int json_write(FILE *stream, struct json_object *object)
{
	const char *json = json_object_to_json_string_ext(
		object,
		JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE);

	if (!json)
		return -ENOMEM;

	(void)fprintf(stream, "%s\n", json);
	return 0;
}

int json_save(const char *path, struct json_object *object, bool is_private,
	      struct hitag_error *error)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = NULL;
	int r;

	r = atomic_file_open(path, is_private, &file, error);
	if (r < 0)
		return r;
	if (json_write(atomic_file_stream(file), object) < 0)
		return error_no_memory(error);

	return atomic_file_commit(file, error);
}

static const char *type_in_words(enum json_type type)
{
	switch (type) {
	case json_type_boolean:
		return "true or false";
	case json_type_int:
		return "a whole number";
	case json_type_double:
		return "a number";
	case json_type_object:
		return "an object, in { }";
	case json_type_array:
		return "a list, in [ ]";
	default:
		return "a string, in quotes";
	}
}

int json_get(struct json_object *object, const char *key, enum json_type type,
	     struct json_object **ret_member, struct hitag_error *error)
{
	struct json_object *member = json_object_object_get(object, key);

	stray_keys_note_asked(object, key);
	if (!member)
		return 0;
	if (!json_object_is_type(member, type) &&
	    !(type == json_type_double && json_object_is_type(member, json_type_int)))
		return error_set(error, -EINVAL, "\"%s\" must be %s", key, type_in_words(type));

	*ret_member = member;
	return 1;
}

int json_get_string(struct json_object *object, const char *key, const char **ret_string,
		    struct hitag_error *error)
{
	struct json_object *member;
	const char *string;
	int r;

	r = json_get(object, key, json_type_string, &member, error);
	if (r <= 0)
		return r;

	string = json_object_get_string(member);
	if (strlen(string) != (size_t)json_object_get_string_len(member))
		return error_set(error, -EINVAL, "\"%s\" holds a null character", key);

	*ret_string = string;
	return 1;
}

int json_get_bool(struct json_object *object, const char *key, bool *ret_value,
		  struct hitag_error *error)
{
	struct json_object *member;
	int r = json_get(object, key, json_type_boolean, &member, error);

	if (r > 0)
		*ret_value = json_object_get_boolean(member);
	return r;
}

int json_get_number(struct json_object *object, const char *key, double min, double max,
		    double *ret_value, struct hitag_error *error)
{
	struct json_object *member;
	double value;
	int r;

	r = json_get(object, key, json_type_double, &member, error);
	if (r <= 0)
		return r;

	value = json_object_get_double(member);
	if (!(value >= min && value <= max))
		return error_set(error, -EINVAL, "\"%s\" must be from %.15g to %.15g", key, min,
				 max);

	*ret_value = value;
	return 1;
}

int json_get_hex(struct json_object *object, const char *key, unsigned int digits,
		 uint64_t *ret_value, struct hitag_error *error)
{
	struct hitag_error cause;
	const char *string;
	int r;

	r = json_get_string(object, key, &string, error);
	if (r <= 0)
		return r;
	if (parse_hex(string, digits, ret_value, &cause) < 0)
		return error_set(error, -EINVAL, "\"%s\": %s", key, cause.message);

	return 1;
}

int json_check_version(struct json_object *object, int newest, struct hitag_error *error)
{
	struct json_object *member;
	int r, version;

	r = json_get(object, "version", json_type_int, &member, error);
	if (r <= 0)
		return r;

	version = json_object_get_int(member);
	if (version < 1 || version > newest)
		return error_set(error, -EINVAL,
				 "\"version\" is %d, and this release reads up to version %d",
				 version, newest);
	return 0;
}

int json_add(struct json_object *object, const char *key, struct json_object *member)
{
	if (object && member && json_object_object_add(object, key, member) == 0)
		return 0;

	json_object_put(member);
	return -ENOMEM;
}

int json_add_string(struct json_object *object, const char *key, const char *string)
{
	return json_add(object, key, json_object_new_string(string));
}

int json_add_hex(struct json_object *object, const char *key, unsigned int digits, uint64_t value)
{
	char hex[ID_SIZE];

	(void)snprintf(hex, sizeof(hex), "%0*" PRIX64, (int)digits, value);
	return json_add_string(object, key, hex);
}

int json_add_number(struct json_object *object, const char *key, uint64_t value)
{
	return json_add(object, key, json_object_new_uint64(value));
}

int json_add_bool(struct json_object *object, const char *key, bool value)
{
	return json_add(object, key, json_object_new_boolean(value));
}
