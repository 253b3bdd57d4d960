/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A card's IDs from the sum of its repeats. */
#pragma once

#include "coding/steps.h"
#include "protocol/emitted/talk-first.h"

/*
 * Looks for a frame of one of @families in the steps of chips of @chip_t0, two to the bit, whose
 * times count from @origin_ns. Replaces *best, which starts out zeroed, if it finds a surer
 * reading.
 */
void repeats_read(const struct steps *steps, unsigned int chip_t0, uint64_t origin_ns,
		  unsigned int families, struct talk_first_reading *best);
