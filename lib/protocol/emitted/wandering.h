/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* IDs from a clean signal whose time base wanders faster than a clock can be followed. */
#pragma once

#include "protocol/emitted/talk-first.h"

/* Replaces *best if the lengths of the pulses, taken one by one, give a surer reading. */
void wandering_read(const struct edge *edges, size_t count, double t0_ns,
		    struct talk_first_reading *best);
