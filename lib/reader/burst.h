/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where edges follow a tag's clock, without regard to what they say or to when they were due. */
#pragma once

#include <stddef.h>

#include "base/edge.h"

struct burst {
	uint64_t start_ns, end_ns;
	double t0_ns;
	size_t edges, lost_edges;
};

/* Looks at EDGE_DEMOD edges, for a carrier up to 18 % from @t0_ns. 1 if found, 0 if not. */
int burst_find(const struct edge *edges, size_t count, double t0_ns, struct burst *ret_burst);
