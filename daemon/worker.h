/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The thread that owns one reader's device: it polls, runs jobs in between, and recovers. */
#pragma once

#include "key-store.h"
#include "mailbox.h"

struct worker;

/*
 * Takes over @device, also on failure; if that is NULL, the worker opens @spec as soon as it can.
 * The other arguments must outlive the worker.
 */
int worker_start(const char *spec, struct hitag_reader *device, struct mailbox *box,
		 struct key_store *key_store, struct worker **ret_worker);
/* Stops it, and waits for that. Accepts NULL. */
void worker_free(struct worker *worker);
