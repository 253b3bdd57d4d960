/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Keys and passwords by family or UID, and the file that holds them:
 *
 *   version = 1
 *   [hitag-s]
 *   key = 4F4E4D494B52
 *   [21A5B473]
 *   key = 0123456789AB
 *   tag-password = AA4854
 */
#pragma once

#include "base/secret.h"

#define KEY_SCOPE_SIZE	   16
#define KEY_TABLE_LIMIT	   50000
#define KEY_FILE_MAX_BYTES ((size_t)16 << 20)

/* Indexed by enum hitag_secret. */
struct secrets {
	bool has[SECRET_KINDS];
	uint64_t value[SECRET_KINDS];
};

bool secrets_are_empty(const struct secrets *secrets);

struct key_entry {
	char scope[KEY_SCOPE_SIZE]; /* a family's name, or a UID in upper case */
	struct secrets secrets;
};

/* Sorted by scope. All zeros is an empty table. */
struct key_table {
	struct key_entry *entries;
	size_t count;
	size_t capacity;
};

/* Wipes the table and leaves it empty. */
void key_table_clear(struct key_table *table);
/* Replaces what @scope, a family or a UID as people type it, has. Empty secrets remove it. */
int key_table_set(struct key_table *table, const char *scope, const struct secrets *secrets,
		  struct hitag_error *error);
/* Adds to @secrets each kind that it lacks and that @scope, in its clean form, has. */
void key_table_fill(const struct key_table *table, const char *scope, struct secrets *secrets);

/* Fails with -EPERM if the file is open to its group or to others. */
int key_file_load(const char *path, struct key_table *ret_table, struct hitag_error *error);
