/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The fault campaign for rewritable chips. A seed makes a trial: one chip, a scene, late frames,
 * perhaps a HITAG beside it, and a run of operations. During some of them the chip is pulled away,
 * most often while it hears a write or programs.
 */
#pragma once

#include "blanks.h"

struct blank_tally {
	unsigned long steady, succeeded; /* operations on a chip that stayed, and was alone */
	unsigned long pulled;
	/* Of the changes that failed: what then brought the chip back. */
	unsigned long repeated, reset;
	unsigned long beside_others;
	unsigned long wrong_trials;
};

/* Plays one trial, and adds to the tally of its chip. A wrong result is described on stderr. */
void blank_campaign_play(struct blank_tally tallies[static BLANKS], uint64_t seed);
