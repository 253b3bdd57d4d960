/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the sum of the tags' loads to edges: a receiver or an ideal slicer, and faults behind it. */
#pragma once

#include "sim/air.h"
#include "sim/receiver.h"

struct sim_channel {
	struct field_channel faults;
	struct sim_random random;
	double period_ns;

	struct sim_receiver receiver; /* in use if the faults name one */
	double peak;
	uint64_t peak_ns;
	bool sliced;
	uint64_t next_noise_ns;
	uint64_t held_until_ns; /* when the last of a tag's signal has come through */

	/* The times at which the output will flip, in order. Every fault is a flip, or two. */
	uint64_t *flips;
	size_t flip_count;
	size_t flip_capacity;
	bool output;

	struct edge *edges;
	size_t edge_capacity;
};

/* A stretch of time in which no tag changes its load. */
struct sim_stretch {
	uint64_t from_ns;
	uint64_t to_ns;
	uint64_t lasts_until_ns; /* as far as is known; to_ns or later */
	double load;
	bool talking;
};

void sim_channel_done(struct sim_channel *channel);
/* How long it must be fed before its output is right: an edge's way through, and the noise's. */
uint64_t sim_channel_latency_ns(const struct sim_channel *channel);
/* Forgets the edges under way, as a gap in the field makes it. A receiver keeps its state. */
void sim_channel_restart(struct sim_channel *channel, uint64_t time_ns);
int sim_channel_feed(struct sim_channel *channel, const struct sim_stretch *stretch);
/* Takes out all that is due before @to_ns, and gives what of it is from @from_ns on. */
int sim_channel_drain(struct sim_channel *channel, uint64_t from_ns, uint64_t to_ns,
		      struct sim_heard *ret_heard);
