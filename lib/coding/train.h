/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader's frame as durations in carrier periods: field off, on, ... off. */
#pragma once

#include <stddef.h>

/* A start gap and 73 bits. */
#define TRAIN_MAX 147

struct train {
	size_t count;
	unsigned int t0[TRAIN_MAX];
	unsigned int tail_t0; /* the frame goes on behind its last gap, with the field on */
};

static inline void train_start(struct train *train, unsigned int gap_t0)
{
	*train = (struct train){ .count = 1, .t0 = { gap_t0 } };
}

static inline void train_add(struct train *train, unsigned int on_t0, unsigned int gap_t0)
{
	train->t0[train->count++] = on_t0;
	train->t0[train->count++] = gap_t0;
}
