/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A tag's configuration in words, for info and config. */
#pragma once

#include "format/json.h"

/* One line: the name, the value and what it means. */
void settings_print(enum hitag_type type, uint32_t config, const char *name);
/* Adds "settings". Returns a negative errno. */
int settings_to_json(enum hitag_type type, uint32_t config, struct json_object *object);
