/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ties a reader's clock to the wall clock. A simulator's would otherwise run free. */
#pragma once

#include <time.h>

#include "base/macros.h"

/* The reader's clock showed @reader_ns at @wall_ns, and goes @speed times as fast. */
struct pace {
	uint64_t wall_ns;
	uint64_t reader_ns;
	unsigned int speed;
};

static inline uint64_t wall_now_ns(void)
{
	struct timespec now;

	(void)clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * NSEC_PER_SEC + (uint64_t)now.tv_nsec;
}

/* What the reader's clock should show now. */
static inline uint64_t pace_reader_now_ns(const struct pace *pace)
{
	return pace->reader_ns + (wall_now_ns() - pace->wall_ns) * pace->speed;
}

static inline uint64_t pace_to_wall_ns(const struct pace *pace, uint64_t reader_ns)
{
	if (reader_ns <= pace->reader_ns)
		return pace->wall_ns;
	return pace->wall_ns + (reader_ns - pace->reader_ns + pace->speed - 1) / pace->speed;
}
