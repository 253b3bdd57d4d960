/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A front-end's receiver: the filter, a comparator, and what a gap in the field does to them. */
#pragma once

#include "sim/filter.h"
#include "sim/random.h"

/* Enough for one tag's chips over 60 ms. */
#define SIM_RECEIVER_MARKS 512

struct sim_receiver_state {
	uint64_t now_ns;
	struct sim_stages stages;
	bool high;	     /* the comparator, whether or not the output is blind */
	double into_step_ns; /* the step under way, */
	double step_area;    /* and its input so far times the nanoseconds */
};

/* How things stood when a load began. */
struct sim_receiver_mark {
	struct sim_receiver_state state;
	double load;
};

struct sim_receiver {
	struct field_receiver figures;
	struct sim_filter filter;
	struct sim_random random;
	double period_ns;

	struct sim_receiver_state state;
	uint64_t held_until_ns;
	uint64_t blind_until_ns;

	struct sim_receiver_mark marks[SIM_RECEIVER_MARKS]; /* a ring */
	uint64_t mark_count;

	/* The times at which the output flipped in the last sim_receiver_listen(). */
	uint64_t *flips;
	size_t flip_count;
	size_t flip_capacity;
};

/* Starts at rest at @time_ns. The first time, @receiver must be zeros but for its random state. */
void sim_receiver_start(struct sim_receiver *receiver, const struct field_receiver *figures,
			double period_ns, uint64_t time_ns, bool field_on);
void sim_receiver_done(struct sim_receiver *receiver);

/* These two may go back to a time that has already been listened to. */
void sim_receiver_field_off(struct sim_receiver *receiver, uint64_t time_ns);
void sim_receiver_field_on(struct sim_receiver *receiver, uint64_t time_ns, bool after_reset);

/* The tags' load is @load from now until @to_ns. A flip may come up to one step after that. */
int sim_receiver_listen(struct sim_receiver *receiver, double load, uint64_t to_ns);
/* The same with nobody listening: no noise, no flips, and little work however long it is. */
void sim_receiver_pass(struct sim_receiver *receiver, double load, uint64_t to_ns);
bool sim_receiver_output(const struct sim_receiver *receiver);
