/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From a reader's frame to field pulses. A bit is the time from one gap's start to the next. */
#pragma once

#include "coding/bits.h"

#define PULSE_ZERO_T0	   20
#define PULSE_ONE_T0	   28
#define PULSE_VIOLATION_T0 36
/* How far any of them may be off. */
#define PULSE_LEEWAY_T0 2

/*
 * Writes the durations off, on, ... off, and returns their count. @start_of_frame puts HITAG µ's
 * zero and code violation in front. A frame of no bits is one gap.
 */
size_t pulses_encode(const struct bits *frame, bool start_of_frame, unsigned int gap_t0,
		     double t0_ns, uint32_t *ret_pulses_ns);
