/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The events of this run of the daemon, numbered from 1. Only the newest are kept. */
#pragma once

#include "format/event.h"

#define HISTORY_LIMIT 10000

struct history {
	char run[EVENT_RUN_SIZE];
	uint64_t last_seq;
	struct history_record *ring;
};

static inline void reader_name_format(unsigned int index, char ret_name[EVENT_READER_SIZE])
{
	(void)snprintf(ret_name, EVENT_READER_SIZE, "reader%u", (uint16_t)index);
}

int history_init(struct history *history);
void history_done(struct history *history);
/* Gives @event its number, its times and the name of that reader, and keeps a copy. */
void history_add(struct history *history, struct event *event, unsigned int reader);
/* Where a client goes on that has had all up to @seq of @run; an empty @run is this one. */
uint64_t history_resume(const struct history *history, const char *run, uint64_t seq,
			struct event_gap *ret_gap);
/* Of a number from history_resume() up to last_seq. */
void history_get(const struct history *history, uint64_t seq, struct event *ret_event);
