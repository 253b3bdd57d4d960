/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * hitagd -> feed -> backlog -> delivery -> broker     every event, at least once
 *        -> scans                       ->            fresh arrivals, at most once
 *        -> readers -> health, discovery ->           the present state
 *
 * Handlers take note of what happened. Before the loop sleeps, each part does what is then due.
 */
#pragma once

#include "settings.h"

#define EXIT_BAD_INPUT 2

/* Runs until SIGTERM or SIGINT, and gives the exit code. */
int bridge_run(struct settings *settings);
