/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The daemon's keys: the key file's, and those given by calls. Any thread may use them. */
#pragma once

#include <pthread.h>

#include "format/key-file.h"

struct key_store {
	pthread_mutex_t lock;
	struct key_table from_calls;
	struct key_table from_file;
};

#define KEY_STORE_INIT                            \
	{                                         \
		.lock = PTHREAD_MUTEX_INITIALIZER \
	}

void key_store_clear(struct key_store *key_store);
/* Takes over @table's entries. */
void key_store_replace_file(struct key_store *key_store, struct key_table *table);
int key_store_set(struct key_store *key_store, const char *scope, const struct secrets *secrets,
		  struct hitag_error *error);
bool key_store_is_empty(struct key_store *key_store);
/* Adds what @secrets lacks: first the tag's own, then its family's. */
void key_store_fill(struct key_store *key_store, const struct hitag_tag *tag,
		    struct secrets *secrets);
