// SPDX-License-Identifier: LGPL-2.1-or-later
#include "decode/carrier.h"

/* Any reader's, as a logic analyser sees it with three samples to the period. */
#define LEAST_PERIOD_NS 5000
#define MOST_PERIOD_NS	11000
/*
 * The carrier also leaks through a comparator that idles, but only in short bursts. No reader
 * sends a command this soon after its field has come on.
 */
#define TELLING_EDGES 480
/* A period may get lost while a tag loads the field. The shortest gap is four. */
#define LEAST_REST_NS 18000

bool carrier_comes_on(struct carrier *carrier, uint64_t time_ns)
{
	uint64_t period_ns = time_ns - carrier->edge_ns[1];
	bool was_on = carrier->on;

	carrier->edge_ns[1] = carrier->edge_ns[0];
	carrier->edge_ns[0] = time_ns;
	if (period_ns < LEAST_PERIOD_NS || period_ns > MOST_PERIOD_NS)
		carrier->steady_edges = 0;
	else if (++carrier->steady_edges == TELLING_EDGES)
		carrier->found = true;

	carrier->on = carrier->found;
	return carrier->on && !was_on;
}

bool carrier_went_off(struct carrier *carrier, uint64_t now_ns, uint64_t *ret_time_ns)
{
	if (!carrier->on || now_ns < carrier->edge_ns[0] + LEAST_REST_NS)
		return false;

	carrier->on = false;
	*ret_time_ns = carrier->edge_ns[0];
	return true;
}
