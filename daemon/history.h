/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The events of this run of the daemon, numbered from 1. Only the newest are kept. */
#pragma once

#include "format/event.h"

#define HISTORY_LIMIT 10000

struct history {
	char run[EVENT_RUN_SIZE];
	uint64_t last_seq;
	struct event *ring;
};

int history_init(struct history *history);
void history_done(struct history *history);
/* Gives @event its number and times, and keeps a copy. */
void history_add(struct history *history, struct event *event);
/* Where a client goes on that has had all up to @seq of @run; an empty @run is this one. */
uint64_t history_resume(const struct history *history, const char *run, uint64_t seq,
			struct event_gap *ret_gap);
/* Of a number from history_resume() up to last_seq. */
const struct event *history_get(const struct history *history, uint64_t seq);
