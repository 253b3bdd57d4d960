/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Copies hitagd's events into the backlog, each once and in order.
 *
 * The rule: every number after the position is stored either as its event or inside a gap. A signal
 * with the very next number is stored at once. In any other case, also while the backlog or the
 * disk is full, the events stay with hitagd and are asked for later.
 *
 * Every record has "run" and "seq", so the newest is the position after a restart. One without
 * "event" has no other purpose, and is not published.
 */
#pragma once

#include "../cli/bus/event.h"
#include "backlog.h"
#include "hitagd.h"

struct feed {
	struct hitagd *hitagd;
	struct backlog *backlog;
	uint64_t limit;
	char run[EVENT_RUN_SIZE]; /* empty before the first */
	uint64_t seq;
	bool is_behind;
	bool was_full; /* since it last caught up */
	sd_bus_slot *call;
	struct alarm check, sync;
	struct complaint complaint;
};

int feed_init(struct feed *feed, struct hitagd *hitagd, struct backlog *backlog, uint64_t limit);
void feed_done(struct feed *feed);

/* For another hitagd, or none. */
void feed_restart(struct feed *feed);
/* What a signal told. @event is NULL if it could not be read. */
void feed_offer(struct feed *feed, const struct event *event, const char *run);
/* To be called before the loop sleeps. */
void feed_settle(struct feed *feed);
