/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A wire that holds the raw carrier. The field is off while it rests, at either level. */
#pragma once

#include "base/edge.h"

struct carrier {
	uint64_t edge_ns[2]; /* the last one, and the one before */
	unsigned int steady_edges;
	bool found, on;
};

/* Takes each edge of the wire. Returns whether the field comes on with it. */
bool carrier_comes_on(struct carrier *carrier, uint64_t time_ns);
/* Whether it shows by now that the field has gone off, and when it did. */
bool carrier_went_off(struct carrier *carrier, uint64_t now_ns, uint64_t *ret_time_ns);
