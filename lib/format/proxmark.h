/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Proxmark3's dumps: .json, .bin and .eml. They are a row of 32-bit slots, with neither the type
 * nor a mark for a page that was not read. HITAG µ blocks are in reverse bit order there.
 */
#pragma once

#include "format/dump.h"

#define PROXMARK_SLOT_LIMIT 64

struct proxmark_dump {
	unsigned int families; /* that a .json may be of; 0 for the other formats */
	unsigned int count;
	bool present[PROXMARK_SLOT_LIMIT]; /* only .json can leave one out */
	uint32_t slots[PROXMARK_SLOT_LIMIT];
};

/* Each fills a zeroed @proxmark; messages name @path. */
int proxmark_from_json(const char *path, struct json_object *object, struct proxmark_dump *proxmark,
		       struct hitag_error *error);
int proxmark_load_bin(const char *path, struct proxmark_dump *proxmark, struct hitag_error *error);
int proxmark_load_eml(const char *path, struct proxmark_dump *proxmark, struct hitag_error *error);
/* The pages, taken for those of a @type. -EINVAL if the size or the file's name says otherwise. */
int proxmark_to_dump(const char *path, const struct proxmark_dump *proxmark, enum hitag_type type,
		     struct dump *ret_dump, struct hitag_error *error);

/* These fail only with -ENOMEM. An unread page is zeros, and .json has a list of them. */
int proxmark_write_json(FILE *stream, const struct dump *dump);
int proxmark_write_bin(FILE *stream, const struct dump *dump);
int proxmark_write_eml(FILE *stream, const struct dump *dump);
