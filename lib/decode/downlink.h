/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the gaps that a reader makes in its field to the bits of a command, in each framing. */
#pragma once

#include "protocol/transcript.h"

/* A capture does not say what its carrier was. This takes in 125 and 134.2 kHz, and 5 % more. */
#define ANY_T0_NS     7800.0
#define ANY_TOLERANCE 0.1

struct gap {
	uint64_t start_ns, end_ns;
};

/* Whether the field was off so briefly that tags kept their state. */
bool downlink_is_gap(const struct gap *gap);
/* Whether a gap from @start_ns on may belong to the same command as the @count before it. */
bool downlink_goes_on(const struct gap *gaps, size_t count, uint64_t start_ns);

/* Each of these reads the first command, and returns how many gaps that has. */

/* In FRAMING_COUNTED_ONES; 0 if the gaps do not fit that. */
size_t downlink_read_counted(const struct gap *gaps, size_t count, struct bits *ret_command);
/* In whichever of the framings that have a gap for each bit. */
size_t downlink_read(const struct gap *gaps, size_t count, struct bits *ret_command,
		     enum framing *ret_framing);
