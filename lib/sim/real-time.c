// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/real-time.h"

#include <errno.h>
#include <pthread.h>
#include <time.h>

#include "base/macros.h"

/* Sleeps overshoot. So much of that is made up in the next exchange, or a poll would drag. */
#define MOST_CATCH_UP_NS (200 * NSEC_PER_USEC)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, sim_real_time) world;

void sim_real_time_join(struct sim_real_time *self, uint64_t site)
{
	*self = (struct sim_real_time){ .site = site };
	(void)pthread_mutex_lock(&lock);
	LIST_INSERT_HEAD(&world, self, in_world);
	(void)pthread_mutex_unlock(&lock);
}

void sim_real_time_leave(struct sim_real_time *self)
{
	(void)pthread_mutex_lock(&lock);
	LIST_REMOVE(self, in_world);
	(void)pthread_mutex_unlock(&lock);
}

void sim_real_time_set_field(struct sim_real_time *self, bool on)
{
	(void)pthread_mutex_lock(&lock);
	self->field_on = on;
	self->was_jammed = false;
	for (struct sim_real_time *other = LIST_FIRST(&world); on && self->site && other;
	     other = LIST_NEXT(other, in_world))
		if (other != self && other->site == self->site && other->field_on)
			self->was_jammed = other->was_jammed = true;
	(void)pthread_mutex_unlock(&lock);
}

void sim_real_time_begin_exchange(struct sim_real_time *self)
{
	struct timespec now;

	(void)clock_gettime(CLOCK_MONOTONIC, &now);
	self->due_ns = MAX(self->due_ns, (uint64_t)now.tv_sec * NSEC_PER_SEC +
						 (uint64_t)now.tv_nsec - MOST_CATCH_UP_NS);
	sim_real_time_set_field(self, true);
}

bool sim_real_time_end_exchange(struct sim_real_time *self, uint64_t air_ns)
{
	struct timespec due;
	bool was_jammed;

	self->due_ns += air_ns;
	due.tv_sec = (time_t)(self->due_ns / NSEC_PER_SEC);
	due.tv_nsec = (long)(self->due_ns % NSEC_PER_SEC);
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) == EINTR)
		;

	(void)pthread_mutex_lock(&lock);
	was_jammed = self->was_jammed;
	(void)pthread_mutex_unlock(&lock);
	return was_jammed;
}
