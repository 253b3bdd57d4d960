/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The keys of a JSON file that nothing has asked for, which are mostly misspelt. */
#pragma once

#include <json-c/json.h>

/* From now on, json_get() and its like note which keys of @object they are asked for. */
int stray_keys_watch(struct json_object *object);
/* Does nothing unless @object is watched. */
void stray_keys_note_asked(struct json_object *object, const char *key);
/* Names each other key of the watched objects in @root once, as far as there is room. */
void stray_keys_describe(struct json_object *root, char *text, size_t size);
