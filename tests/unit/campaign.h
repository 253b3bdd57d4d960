/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The fault campaign. A seed makes a trial: one to three tags, a faulty channel and a run of
 * operations, during some of which a tag is pulled away.
 */
#pragma once

#include <stdint.h>

#define CAMPAIGN_OPERATIONS_PER_TRIAL 25
/* The channel's faults grow with the level, from none at 0. */
#define CAMPAIGN_LEVELS 5

enum campaign_operation {
	CAMPAIGN_FIND,
	CAMPAIGN_READ,
	CAMPAIGN_WRITE,
	CAMPAIGN_CONFIGURE, /* a setting, an ID to emit, or a lock */
	CAMPAIGN_OPERATIONS,
};

struct campaign_tally {
	unsigned long tried;
	unsigned long succeeded;
};

struct campaign {
	/* Each operation is in one of these three. */
	struct campaign_tally steady[CAMPAIGN_LEVELS][CAMPAIGN_OPERATIONS];
	struct campaign_tally pulled;
	/* It is locked, talked over, or one of two that have no anticollision. */
	struct campaign_tally hindered;
	unsigned long wrong_trials;
	unsigned long unfound_trials; /* ended at once, as a lone tag was not found */
	/*
	 * Two HITAG 2 that take one password both obey every command, and the nearer can hide the
	 * other from any reader. Three can outvote each other bit by bit. Such trials are counted
	 * apart, and only here.
	 */
	unsigned long twin_trials;
	unsigned long wrong_twin_trials;
};

/* The receiver that the campaign gives a seed: the name of a scene, or NULL for the ideal one. */
const char *campaign_scene(uint64_t seed);
/*
 * Plays one trial. A wrong result ends it. That is described on stderr, and so is an operation
 * that fails with nothing in its way.
 */
void campaign_play(struct campaign *campaign, uint64_t seed, const char *scene);
