// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/stray-keys.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define MORE ", and more"

static void free_asked(struct json_object *object, void *asked)
{
	(void)object;
	json_object_put(asked);
}

/* An array of the keys, or NULL. Other types have a use of their own for the user data. */
static struct json_object *asked_of(struct json_object *object)
{
	return json_object_is_type(object, json_type_object) ? json_object_get_userdata(object) :
							       NULL;
}

int stray_keys_watch(struct json_object *object)
{
	struct json_object *asked;

	if (!json_object_is_type(object, json_type_object) || asked_of(object))
		return 0;

	asked = json_object_new_array_ext(1);
	if (!asked)
		return -ENOMEM;

	json_object_set_userdata(object, asked, free_asked);
	return 0;
}

static bool has_string(struct json_object *list, const char *key)
{
	for (size_t i = 0; i < json_object_array_length(list); i++)
		if (strcmp(json_object_get_string(json_object_array_get_idx(list, i)), key) == 0)
			return true;

	return false;
}

/* Out of memory, the worst that can follow is a needless warning. */
void stray_keys_note_asked(struct json_object *object, const char *key)
{
	struct json_object *asked = asked_of(object), *name;

	if (!asked || !json_object_object_get_ex(object, key, NULL) || has_string(asked, key))
		return;

	name = json_object_new_string(key);
	if (name && json_object_array_add(asked, name) < 0)
		json_object_put(name);
}

static void name_key(const char *key, char *text, size_t size)
{
	size_t length = strlen(text);
	char quoted[48];

	(void)snprintf(quoted, sizeof(quoted), "\"%.40s\"", key);
	if (strstr(text, quoted) || (length > 0 && text[length - 1] != '"'))
		return;

	if (length + strlen(", ") + strlen(quoted) + sizeof(MORE) > size)
		(void)snprintf(text + length, size - length, MORE);
	else
		(void)snprintf(text + length, size - length, "%s%s", length ? ", " : "", quoted);
}

/* JSON has no comments, so people keep theirs under such keys. */
static bool is_comment(const char *key)
{
	return *key == '_' || strcmp(key, "comment") == 0;
}

static void describe(struct json_object *value, char *text, size_t size)
{
	struct json_object *asked = asked_of(value);

	if (json_object_is_type(value, json_type_array))
		for (size_t i = 0; i < json_object_array_length(value); i++)
			describe(json_object_array_get_idx(value, i), text, size);
	if (!asked)
		return;

	json_object_object_foreach(value, key, member)
	{
		if (has_string(asked, key))
			describe(member, text, size);
		else if (!is_comment(key))
			name_key(key, text, size);
	}
}

void stray_keys_describe(struct json_object *root, char *text, size_t size)
{
	*text = '\0';
	describe(root, text, size);
}
