/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A poll of a crowd in short steps, between which the reader may do anything else. */
#pragma once

#include "discovery/census.h"

/* Where it goes on. Zeroed, at the start. */
struct tour {
	size_t family;		   /* its place in the table */
	uint64_t next;		   /* the lowest UID that is left, first bit on air at the top */
	unsigned int least_length; /* of a sector, since a larger one was too much for a step */
	uint64_t open_ns; /* the end of the last exchange, if the tags were left ready for a prefix
			   */
};

/* What a step has searched. */
struct tour_step {
	const struct search *search;
	struct sector sector;
	bool is_clear; /* it has ended in silence, so a tag that was not found is not there */
};

/*
 * Searches the next sector, and leaves its tags in census->found. @expected are the tags that were
 * there before. Returns 1, or 0 if the tour was over already.
 */
int tour_take_step(struct tour *tour, struct census *census, const struct hitag_tag_list *expected,
		   struct tour_step *ret_step);
bool tour_step_covers(const struct tour_step *step, const struct hitag_tag *tag);
