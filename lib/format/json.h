/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* JSON files, read through text.h and within limits, and written atomically. */
#pragma once

#include <hitag.h>
#include <json-c/json.h>

#include "base/macros.h"

#define JSON_DEPTH_LIMIT     16
#define JSON_CONTAINER_LIMIT 50000
#define JSON_VALUE_LIMIT     500000

DEFINE_CLEANUP(struct json_object *, json_object_put);
#define _cleanup_json_ _cleanup_(json_object_putp)

/* The file must hold one object. Fails as text_load() does; messages give the file and line. */
int json_load(const char *path, size_t size_limit, struct json_object **ret_object,
	      struct hitag_error *error);
/* On one line, which belongs to @object. NULL if that is NULL, or when out of memory. */
const char *json_to_line(struct json_object *object);
/* Indented, for people to edit. Fails only with -ENOMEM; the caller checks the stream. */
int json_write(FILE *stream, struct json_object *object);
/* The same to a file. @is_private is as for atomic_file_open(). */
int json_save(const char *path, struct json_object *object, bool is_private,
	      struct hitag_error *error);

/*
 * Members of an object: 1 if found, 0 if missing or null (the output stays as it was), or -EINVAL
 * with a message that names the key but not the file. What is found belongs to @object.
 */
int json_get(struct json_object *object, const char *key, enum json_type type,
	     struct json_object **ret_member, struct hitag_error *error);
int json_get_string(struct json_object *object, const char *key, const char **ret_string,
		    struct hitag_error *error);
int json_get_bool(struct json_object *object, const char *key, bool *ret_value,
		  struct hitag_error *error);
int json_get_number(struct json_object *object, const char *key, double min, double max,
		    double *ret_value, struct hitag_error *error);
int json_get_hex(struct json_object *object, const char *key, unsigned int digits,
		 uint64_t *ret_value, struct hitag_error *error);
/* Refuses a "version" above @newest. A file without one is of version 1. */
int json_check_version(struct json_object *object, int newest, struct hitag_error *error);

/* Takes @member over. A NULL @object or @member, as from a failed allocation, gives -ENOMEM. */
int json_add(struct json_object *object, const char *key, struct json_object *member);
int json_add_string(struct json_object *object, const char *key, const char *string);
int json_add_hex(struct json_object *object, const char *key, unsigned int digits, uint64_t value);
int json_add_number(struct json_object *object, const char *key, uint64_t value);
int json_add_bool(struct json_object *object, const char *key, bool value);
