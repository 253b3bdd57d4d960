/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <systemd/sd-event.h>

/*
 * Has @handler called once, after @delay_ms. A timer that exists is set anew, and keeps its
 * handler; that cannot fail.
 */
int timer_arm(sd_event *loop, sd_event_source **timer, uint64_t delay_ms,
	      sd_event_time_handler_t handler, void *userdata);
