/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What may open a tag. */
#pragma once

#include <hitag.h>

/* Room for the old, the new and a torn value in each page of each secret. */
#define KEYRING_SIZE 32

struct credential {
	enum hitag_secret kind;
	uint64_t value;
	/* HITAG 1 only. */
	enum hitag1_key_set key_set;
	uint32_t logdata[2];
};

/* The first entry is the one in use. */
struct keyring {
	struct keyring_entry {
		struct credential credential;
		unsigned int refusals;
	} entries[KEYRING_SIZE];
	size_t count;
	bool only_factory;
};
