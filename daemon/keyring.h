/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The keys that the daemon holds: the key file's, and those given by calls. Any thread may use it.
 */
#pragma once

#include <pthread.h>

#include "format/key-file.h"

struct keyring {
	pthread_mutex_t lock;
	struct key_table from_calls;
	struct key_table from_file;
};

#define KEYRING_INIT                              \
	{                                         \
		.lock = PTHREAD_MUTEX_INITIALIZER \
	}

void keyring_clear(struct keyring *keyring);
/* Takes over @table's entries. */
void keyring_replace_file(struct keyring *keyring, struct key_table *table);
int keyring_set(struct keyring *keyring, const char *scope, const struct secrets *secrets,
		struct hitag_error *error);
bool keyring_is_empty(struct keyring *keyring);
/* Adds what @secrets lacks: first the tag's own, then its family's. */
void keyring_fill(struct keyring *keyring, const struct hitag_tag *tag, struct secrets *secrets);
