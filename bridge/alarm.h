/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Timers that are made once and set many times, so that setting one cannot fail. */
#pragma once

#include <stdbool.h>
#include <systemd/sd-event.h>

struct alarm {
	sd_event_source *source;
	void (*ring)(void *userdata);
	void *userdata;
};

int alarm_init(struct alarm *alarm, sd_event *loop, void (*ring)(void *userdata), void *userdata);
void alarm_done(struct alarm *alarm);
void alarm_set(struct alarm *alarm, unsigned int delay_ms);
bool alarm_is_set(const struct alarm *alarm);

uint64_t clock_ms(clockid_t clock);
