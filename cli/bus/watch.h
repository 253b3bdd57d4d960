/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows hitagd's events, across restarts of hitagd and of the bus. */
#pragma once

#include "event.h"
#include "operations.h"

struct watcher {
	/* Returns false to end the watch. */
	bool (*on_event)(void *userdata, const struct event *event, const char *run);
	void (*on_gap)(void *userdata, const struct event_gap *gap, const char *run);
	void *userdata;
	const struct event_position *since; /* NULL to begin with the tags that are there */
};

/*
 * Tells of the tags that --family, --tag and --reader leave. Runs on an open client until --timeout
 * or a signal, or until nobody reads stdout.
 */
int watch_tags(struct client *client, const struct watcher *watcher);
