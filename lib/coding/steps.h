/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Manchester and biphase both have one step in every bit that is always there: in the middle and
 * at the start. Its direction is all that the signal says of the bit.
 */
#pragma once

#include "coding/chips.h"

/* As many as there are in an envelope of two seconds at the slowest rate. */
#define STEPS_MAX 7680

struct steps {
	size_t count;
	size_t first_whole, end_whole; /* the others have a side that was not heard */
	double start_ns, chip_ns;      /* of the first step, and from one to the next on average */
	/* Into each chip from the one before: CHIP_FULL for a clean fall, negative for a rise. */
	int8_t fall[STEPS_MAX];
	int mean; /* size of those into even chips or into odd ones, whichever is larger */
};

/* Weighs the parts around each step by how well they agree with the steps as a whole. */
void steps_measure(const struct chips *chips, struct steps *ret_steps);
