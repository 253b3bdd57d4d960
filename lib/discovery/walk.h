/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Anticollision: a walk down the tree of UIDs, for every family that can be asked by prefix.
 * UIDs and masks here have their first bit on air at the bottom.
 */
#pragma once

#include "discovery/census.h"

#define WALK_SLOT_BITS 4
#define WALK_SLOTS     (1 << WALK_SLOT_BITS)

struct walk_reply {
	struct hitag_collision bits;
	int status;  /* 0, or an air trouble */
	bool proven; /* one tag answered, with a CRC */
	bool runs_on;
	uint8_t quality;
};

struct walk_ops {
	unsigned int uid_bits;
	/* Asks the tags whose UIDs start with @prefix. Fails only for what ends the walk. */
	int (*ask)(void *userdata, uint64_t prefix, unsigned int length,
		   struct walk_reply *ret_reply);
	/* The same, with one reply for each value of the next four bits. May be NULL. */
	int (*ask_slots)(void *userdata, uint64_t prefix, unsigned int length,
			 struct walk_reply *ret_replies);
	/*
	 * Has the tag with this UID prove it, adds it to the census and quiets it. @proof is the
	 * reply that already did prove it, or NULL. -ENODATA if no tag answered.
	 */
	int (*claim)(void *userdata, uint64_t uid, const struct walk_reply *proof,
		     double expected_tags);
	/* The tag with this UID may have gone quiet without being heard. */
	int (*suspect)(void *userdata, uint64_t uid);
};

/* Walks again and again until nothing answers. Returns an enum scan_result. */
int walk_field(struct hitag_link *link, const struct walk_ops *ops, void *userdata);
