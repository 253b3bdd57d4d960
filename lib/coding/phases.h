/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How late rising and falling edges come on a tag's clock, as that changes along a signal. */
#pragma once

#include "coding/wave.h"

/* The longest answer, and room around it. */
#define CHIPS_MAX	4096
#define CHIPS_PER_BLOCK 4
#define BLOCKS_MAX	(CHIPS_MAX / CHIPS_PER_BLOCK + 1)

struct phases {
	double start_ns, chip_ns; /* of the steady clock that they count from */
	size_t blocks;
	float late[2][BLOCKS_MAX]; /* in chips: falling edges, rising edges */
	/* How much too long high levels are on the whole, from -0.5 to 0.5 chips at first. */
	double excess;
};

/* Follows the edges for @count chips from the one that holds @from_ns. */
void phases_follow(const struct wave *wave, const struct chip_clock *clock, double from_ns,
		   size_t count, struct phases *ret_phases);
/* Edges alone cannot tell levels that are a little short from ones that are much too long. */
void phases_take_other_excess(struct phases *phases);

/* Where a toggle belongs, in chips: a whole number if it is a tag's and on time. */
double phases_place(const struct phases *phases, const struct toggles *toggles, size_t index);
/* When a chip starts, by the kind of edge that the receiver passes sooner. */
double phases_time_ns(const struct phases *phases, size_t chip);
/* How much too long high levels are around a chip. */
double phases_excess_at(const struct phases *phases, size_t chip);
/* The length of a chip, as the toggles between two chips measure it. */
double phases_chip_ns(const struct phases *phases, const struct toggles *toggles, size_t first,
		      size_t end);
