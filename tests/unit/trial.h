/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader before simulated tags, and a judge that compares its reports with their memory. */
#pragma once

#include "fake-cipher.h"
#include "model.h"
#include "rig.h"

#define TRIAL_MAX_TAGS 3

struct trial {
	uint64_t seed;
	struct rig rig;
	struct fake_cipher tags_cipher;
	struct fake_cipher readers_cipher;

	size_t tag_count;
	struct hitag_tag *found[TRIAL_MAX_TAGS];
	struct field_tag before[TRIAL_MAX_TAGS]; /* the operation under way */

	char operation[128];
	char fault[1024]; /* the first thing that was wrong; empty if nothing was */
};

void trial_begin(struct trial *trial, uint64_t seed, const struct field *field);
void trial_end(struct trial *trial);

unsigned int trial_below(struct trial *trial, unsigned int limit);
/* A tag with random ID, memory, secrets and quirks; if @guarded, with random access rights too. */
void trial_invent_tag(struct trial *trial, enum hitag_type type, bool guarded,
		      struct field_tag *ret_spec);
/* Adds a tag and finds it, with the others away for that time. */
void trial_add_tag(struct trial *trial, const struct field_tag *spec);
void trial_present(struct trial *trial, size_t index, uint64_t enter_ns, uint64_t leave_ns);
const struct field_tag *trial_tag(const struct trial *trial, size_t index);
/* A page that the tag has; it must have some. */
unsigned int trial_random_page(struct trial *trial, size_t index);
/* With the secrets of @owner, unless that is NULL. */
struct hitag_request *trial_request(struct trial *trial, const struct field_tag *owner,
				    unsigned int flags);

/* Names the next operation, and notes the tags' memory before it. */
_printf_(2, 3) void trial_announce(struct trial *trial, const char *format, ...);
/* Notes a fault unless @holds. */
_printf_(3, 4) void trial_expect(struct trial *trial, bool holds, const char *format, ...);

/* The tag, with its type and all its IDs, is one of the trial's. */
void trial_judge_tag(struct trial *trial, const struct hitag_tag *tag);
/* Each page reported as read is right. */
void trial_judge_read(struct trial *trial, size_t index, const struct hitag_pages *pages);
/*
 * Each page is as @outcome says, and all others on all tags are as before. With no outcome, nothing
 * has changed. Unless @consent, nothing was frozen.
 */
void trial_judge_change(struct trial *trial, size_t index, const struct hitag_pages *outcome,
			bool consent);

/* Operations with the tag's secrets that announce and judge themselves. */
int trial_lock(struct trial *trial, size_t index, unsigned int page, bool consent);
/* Sets a random setting. @ret_allowed is whether the tag's access rights allow that. */
int trial_configure(struct trial *trial, size_t index, bool *ret_allowed);
