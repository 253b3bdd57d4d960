// SPDX-License-Identifier: LGPL-2.1-or-later
#include "alarm.h"

#include <time.h>

#include "base/macros.h"

#define USEC_PER_MSEC UINT64_C(1000)

static int on_time(sd_event_source *source, uint64_t usec, void *userdata)
{
	struct alarm *alarm = userdata;

	(void)source;
	(void)usec;
	alarm->ring(alarm->userdata);
	return 0;
}

int alarm_init(struct alarm *alarm, sd_event *loop, void (*ring)(void *userdata), void *userdata)
{
	int r;

	*alarm = (struct alarm){ .ring = ring, .userdata = userdata };
	r = sd_event_add_time(loop, &alarm->source, CLOCK_MONOTONIC, 0, USEC_PER_MSEC, on_time,
			      alarm);
	return r < 0 ? r : sd_event_source_set_enabled(alarm->source, SD_EVENT_OFF);
}

void alarm_done(struct alarm *alarm)
{
	alarm->source = sd_event_source_disable_unref(alarm->source);
}

void alarm_set(struct alarm *alarm, unsigned int delay_ms)
{
	(void)sd_event_source_set_time_relative(alarm->source, delay_ms * USEC_PER_MSEC);
	(void)sd_event_source_set_enabled(alarm->source, SD_EVENT_ONESHOT);
}

bool alarm_is_set(const struct alarm *alarm)
{
	return sd_event_source_get_enabled(alarm->source, NULL) > 0;
}

uint64_t clock_ms(clockid_t clock)
{
	struct timespec now;

	(void)clock_gettime(clock, &now);
	return ((uint64_t)now.tv_sec * NSEC_PER_SEC + (uint64_t)now.tv_nsec) / NSEC_PER_MSEC;
}
