/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A signal as one soft value for each chip of a tag's clock. */
#pragma once

#include "coding/wave.h"

/* The value of a chip that is high throughout. A low one has its negative, an unknown one 0. */
#define CHIP_FULL 100
/* The longest answer at four chips to the bit, and room around it. */
#define CHIPS_MAX 7680
/* The clock is corrected after this many chips. */
#define CHIPS_PER_BLOCK 16

struct chips {
	size_t count;
	int8_t level[CHIPS_MAX];
	double block_ns[CHIPS_MAX / CHIPS_PER_BLOCK + 2]; /* when each block starts */
};

/* Takes @count chips from the one that holds @from_ns, following the clock as it drifts. */
void chips_sample(const struct wave *wave, const struct chip_clock *clock, double from_ns,
		  size_t count, struct chips *ret_chips);
/* When a chip starts. @index may be the count. */
double chips_time_ns(const struct chips *chips, size_t index);
