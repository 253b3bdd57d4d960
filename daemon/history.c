// SPDX-License-Identifier: LGPL-2.1-or-later
#include "history.h"

#include <errno.h>
#include <string.h>
#include <systemd/sd-id128.h>

int history_init(struct history *history)
{
	sd_id128_t run;
	int r = sd_id128_randomize(&run);

	if (r < 0)
		return r;

	*history = (struct history){ .ring = calloc(HISTORY_LIMIT, sizeof(struct event)) };
	(void)sd_id128_to_string(run, history->run);
	return history->ring ? 0 : -ENOMEM;
}

void history_done(struct history *history)
{
	free(TAKE_PTR(history->ring));
}

void history_add(struct history *history, struct event *event)
{
	event->seq = ++history->last_seq;
	event_stamp(event);
	history->ring[event->seq % HISTORY_LIMIT] = *event;
}

uint64_t history_resume(const struct history *history, const char *run, uint64_t seq,
			struct event_gap *ret_gap)
{
	uint64_t dropped = history->last_seq - MIN(history->last_seq, HISTORY_LIMIT);

	/* A number that this run has not reached can only be of another. */
	ret_gap->restarted = (*run && strcmp(run, history->run) != 0) || seq > history->last_seq;
	if (ret_gap->restarted)
		seq = 0;
	ret_gap->missed = dropped - MIN(seq, dropped);
	return MAX(seq, dropped) + 1;
}

const struct event *history_get(const struct history *history, uint64_t seq)
{
	return &history->ring[seq % HISTORY_LIMIT];
}
