/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Emitted IDs in the notations that --notation names, parted by commas. NULL names none. */
#pragma once

#include "../bus/tag.h"

/* Returns an exit code. */
int notations_check(const char *names);
/* Rewrites "id", "animal_id" and "em4100_id" where they are a tag's emitted ID. */
int notations_rewrite(const char *names, const struct dump *dump, struct json_object *object);
/* The tag's type and IDs, without an end of line. */
void notations_print(const char *names, const struct dump *dump, struct columns columns);

/* For info: what the tag emits in every notation, and how it sends that. */
void notations_print_all(const struct dump *dump);
int notations_add_all(struct json_object *object, const struct dump *dump);
