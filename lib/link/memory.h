/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What has worked with this receiver, and with each of the last tags. Whatever costs time is only
 * trusted for a while, so that the faster way is tried again now and then.
 */
#pragma once

#include <hitag.h>

#include "base/macros.h"

#define MEMORY_TAGS	64
#define MEMORY_TRUST_NS (10 * NSEC_PER_SEC)

/* Ways to read colliding answers that hold behind some receivers only. */
enum hunch {
	HUNCH_ZERO,	 /* where an answer has a sure 0, all of its tags have one */
	HUNCH_ONE,	 /* the same for a 1 */
	HUNCH_PAIR,	 /* the collided bits are those in which two UIDs differ */
	HUNCH_WEAK_BITS, /* a few doubtful bits are noise, and were read right */
	HUNCHES,
};

struct mode_memory {
	enum hitag_mode mode;
	uint64_t until_ns;
};

struct tag_memory {
	enum hitag_family family;
	uint64_t uid;
	struct mode_memory mode;
	unsigned int wake;
};

struct link_memory {
	struct mode_memory mode; /* the receiver garbles any faster one */
	unsigned int wake;	 /* that last silenced the tags that talk first */
	int luck[HUNCHES];	 /* how often each has been right of late */
	struct tag_memory tags[MEMORY_TAGS];
	size_t oldest_tag;
};

/* Notes that the next faster mode has failed where this one works. */
void mode_memory_set(struct mode_memory *memory, enum hitag_mode mode, uint64_t now_ns);
/* The fastest mode that is worth trying. */
enum hitag_mode mode_memory_get(const struct mode_memory *memory, uint64_t now_ns);

/* NULL if nothing is known of the tag. */
struct tag_memory *link_memory_find(struct link_memory *memory, enum hitag_family family,
				    uint64_t uid);
/* The tag's entry, for which the oldest one makes room if need be. */
struct tag_memory *link_memory_add(struct link_memory *memory, enum hitag_family family,
				   uint64_t uid);
