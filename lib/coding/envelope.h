/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The field's envelope, one sample for each carrier period. Its receiver passes no DC, so a level
 * droops, at worst to a spike at each step. Only steps are therefore looked at, never levels.
 */
#pragma once

#include "coding/steps.h"

struct envelope {
	const int16_t *value;
	size_t count;
	unsigned int sample_ns;
};

/* What shows a reader's gaps best depends on the receiver: it may clip, droop, ring or invert. */
enum gap_sign {
	GAP_DIP,
	GAP_PEAK,
	GAP_RISE,
	GAP_FALL,
	GAP_SIGNS,
};

/*
 * The steps as EDGE_DEMOD edges and a reader's gaps as EDGE_FIELD edges, in time order. Time 0 is
 * the first sample. The caller frees the edges.
 */
int envelope_slice(const struct envelope *envelope, enum gap_sign gap_sign, struct edge **ret_edges,
		   size_t *ret_count);

#define ENVELOPE_FILTERS 8

/*
 * For a tag that runs on the samples' own clock, two chips to the bit: the step that every bit has,
 * seen through one of the filters, as two chips. This reads far weaker signals than slicing does.
 */
void envelope_to_steps(const struct envelope *envelope, unsigned int chip_t0, unsigned int filter,
		       struct steps *ret_steps);

/*
 * For a tag on another reader's clock: finds its rate in the first samples, and stretches them to
 * @chip_t0 samples a chip. Returns how many it wrote, and how many of the old ones each one is.
 */
#define ENVELOPE_RETIME_COUNT 10240
size_t envelope_retime(const struct envelope *envelope, unsigned int chip_t0,
		       int16_t ret_values[static ENVELOPE_RETIME_COUNT], double *ret_ratio);
