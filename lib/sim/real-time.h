/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What ties a simulated reader to the world: the wall clock, and the readers beside it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

struct sim_real_time {
	uint64_t due_ns; /* on the wall clock: the start of an exchange, and then its end */

	/* Shared with the other readers, under a lock. */
	LIST_ENTRY(sim_real_time) in_world;
	uint64_t site;
	bool field_on;
	bool was_jammed;
};

void sim_real_time_join(struct sim_real_time *self, uint64_t site);
void sim_real_time_leave(struct sim_real_time *self);
void sim_real_time_set_field(struct sim_real_time *self, bool on);
void sim_real_time_begin_exchange(struct sim_real_time *self);
/* Waits until it has taken @air_ns. True if another field of the site was on meanwhile. */
bool sim_real_time_end_exchange(struct sim_real_time *self, uint64_t air_ns);
