// SPDX-License-Identifier: LGPL-2.1-or-later
#include "timer.h"

#include "pace.h"

#define USEC_PER_MSEC 1000
#define ACCURACY_USEC 1000 /* sd-event's default is a quarter of a second */

int timer_arm(sd_event *loop, sd_event_source **timer, uint64_t delay_ms,
	      sd_event_time_handler_t handler, void *userdata)
{
	uint64_t due_usec = wall_now_ns() / NSEC_PER_USEC + delay_ms * USEC_PER_MSEC;
	int r;

	if (!*timer)
		return sd_event_add_time(loop, timer, CLOCK_MONOTONIC, due_usec, ACCURACY_USEC,
					 handler, userdata);

	r = sd_event_source_set_time(*timer, due_usec);
	return r < 0 ? r : sd_event_source_set_enabled(*timer, SD_EVENT_ONESHOT);
}
