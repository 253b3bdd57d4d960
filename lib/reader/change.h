/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The one way to change pages: plan, judge, write in a safe order, read back. */
#pragma once

#include "reader/read.h"

/* The secret that the tag asks for after a change, if the change bears on that. */
struct secret_plan {
	int kind; /* or -ENOENT */
	bool comes_into_force, changes, is_known;
	bool is_held; /* the caller gave or wrote all of it, or it is the factory's */
	uint64_t value;
};

struct change {
	struct hitag_reader *reader;
	struct session session;
	struct hitag_pages *outcome;
	struct hitag_error *error;
	bool planned;
	bool config_was_inferred;
	bool skips_read_only;

	int named_secret; /* the kind that the caller is storing, or -ENOENT */
	struct secret_plan secret;

	/* The present configuration without the locks that stand in the way and are to go. */
	bool lifts_locks;
	uint32_t lifted_config;
};

/*
 * Reaches and identifies the tag. @pages, which may be NULL, is what will be written: if it holds
 * secrets, an earlier run that was interrupted may have put any part of them on the tag.
 */
int change_begin(struct change *ret_change, struct hitag_reader *reader,
		 const struct hitag_tag *tag, const struct hitag_pages *pages,
		 const struct hitag_request *request, struct hitag_error *error);
/* For pages that can only be laid out once the tag is known. */
void change_expect(struct change *change, const struct hitag_pages *pages);
/* Ends the change, and hands over its outcome if it got as far as a plan. Returns @result. */
int change_end(struct change *change, int result, struct hitag_pages **ret_outcome);

/* Reads a page whose new value depends on its present one. */
int change_read(struct change *change, unsigned int page, uint32_t *ret_value);
int change_read_config(struct change *change, unsigned int *ret_page, uint32_t *ret_config);
/* For a caller that needs only some bits, and whether a secret is asked for. */
int change_read_config_bits(struct change *change, uint32_t bits, unsigned int *ret_page,
			    uint32_t *ret_config);
/* The bits @mask of a page, read or else known by the login. A failure is not put into words. */
int change_peek(struct change *change, unsigned int page, uint32_t mask, uint32_t *ret_value);
/* Puts a failure on a page into words, and returns the errno for the caller. */
int change_explain(struct change *change, unsigned int page, int failure);

/* Fills the outcome with what is to become of each page, and refuses what cannot be done. */
int change_plan(struct change *change, const struct hitag_pages *pages);
/* Judges the plan as it now stands. 1 to go ahead, 0 for a dry run, -EPERM without consent. */
int change_judge(struct change *change);
int change_ask_consent(struct change *change, const char *hazard);
/* Plans, judges, writes and reads back. */
int change_apply(struct change *change, const struct hitag_pages *pages);
