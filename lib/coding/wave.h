/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A two-level signal, and the tag's clock in it. A chip is the shortest step of a line code. */
#pragma once

#include <stddef.h>

#include "base/edge.h"
#include "base/macros.h"

/* The times at which the level changes, counted from an origin of the caller's choice. */
struct toggles {
	double *time_ns;
	size_t count;
	bool first_level; /* before the first of them */
};

struct wave {
	struct toggles all;
	struct toggles steady;	 /* without the spikes */
	double start_ns, end_ns; /* outside these the level is not known */
	bool lost_edges;
};

struct chip_clock {
	double start_ns; /* of some chip */
	double chip_ns;
	double skew_ns; /* rising edges come this much late, and falling ones this much early */
	/* From 0 for noise to 1 if every edge is on time. */
	double coherence;
	/* About the number of edges on a clean signal. Noise seldom reaches CLOCK_AUDIBLE. */
	double strength;
};

/* A chip as a circle of so many phases, and the unit vector of each. */
#define CLOCK_PHASES 16
extern const float clock_cosine[CLOCK_PHASES], clock_sine[CLOCK_PHASES];

/* Low enough for a clock under the widest jitter. Noise that passes only costs time. */
#define CLOCK_WORTH_TRYING 9.0
#define CLOCK_AUDIBLE	   14.0
/* Noise reaches this once in some ten thousand searches. */
#define CLOCK_CERTAIN	 16.5
#define CLOCK_CANDIDATES 3

struct clock_search {
	double from_ns, to_ns;
	double chip_ns;
	double tolerance;
};

static inline bool toggles_level_before(const struct toggles *toggles, size_t index)
{
	return toggles->first_level ^ (index & 1);
}

/*
 * How much a toggle says of a clock, from 0 to 1. A tag's begins a level of most of a chip, or ends
 * one that has merged with the next. Most of noise's do neither.
 */
static inline double toggles_weight(const struct toggles *toggles, size_t index, double chip_ns)
{
	const double *time_ns = &toggles->time_ns[index];
	double share;

	if (index == 0 || index + 1 == toggles->count)
		return 1;

	share = MAX((time_ns[1] - time_ns[0]) * 1.25, (time_ns[0] - time_ns[-1] - chip_ns) * 2);
	share = MIN(share / chip_ns, 1);
	return share * share;
}

/* How far a number of chips is from the nearest whole one, from -0.5 to 0.5. */
static inline double chip_fraction(double chips)
{
	/* The offset makes the cast round down; it is far quicker than round() on old CPUs. */
	return chips + 0x100000 - (int32_t)(chips + 0x100000 + 0.5);
}

/* The index of the first toggle at or after a time. */
size_t toggles_find(const struct toggles *toggles, double time_ns);

/* Takes the EDGE_DEMOD edges. The wave is known up to @end_ns or its last edge. */
int wave_init(struct wave *wave, const struct edge *edges, size_t count, uint64_t origin_ns,
	      uint64_t end_ns);
void wave_done(struct wave *wave);
/* Chooses what counts as a spike. Comes before any search for a clock of about that rate. */
void wave_set_chip(struct wave *wave, double chip_ns);

/* The clocks that the edges fit best, the likeliest first. Returns how many there are. */
size_t clock_find(const struct wave *wave, const struct clock_search *search,
		  struct chip_clock ret_clocks[static CLOCK_CANDIDATES]);
