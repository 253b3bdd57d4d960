/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A value for each of a reader's timings, by enum hitag_timing. */
#pragma once

#include <hitag.h>

#define TIMING_LIMIT 16

#define FOR_EACH_TIMING(timing)                                                                  \
	for (enum hitag_timing timing = 0; (timing) < TIMING_LIMIT && hitag_timing_name(timing); \
	     (timing)++)

struct timings {
	unsigned int value[TIMING_LIMIT];
};
