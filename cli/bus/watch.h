/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows hitagd's tag objects, across restarts of hitagd and of the bus. */
#pragma once

#include "operations.h"

/* Returns false to end the watch. */
typedef bool (*watch_fn)(void *userdata, bool arrived, const struct tag *tag);

/*
 * Tells of the tags that --family, --tag and --reader leave, beginning with those that are there.
 * Each departure follows one arrival. Runs on an open client until --timeout or a signal, or until
 * nobody reads stdout.
 */
int watch_tags(struct client *client, watch_fn on_event, void *userdata);
