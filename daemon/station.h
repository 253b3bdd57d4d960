/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Carries out jobs with libhitag. It runs in a reader's worker thread. */
#pragma once

#include "job.h"
#include "key-store.h"

struct station_hooks {
	hitag_progress_fn progress;
	/* A tag was found for the job. */
	void (*found)(void *userdata, const struct hitag_tag *tag);
	/* Before a change. False calls it off; after true, it must not be cut short. */
	bool (*commit)(void *userdata);
};

struct station {
	struct hitag_reader *device; /* NULL while it is out of order */
	struct key_store *key_store;
	const struct station_hooks *hooks;
	void *userdata;
	bool recording;
	char recording_client[CLIENT_NAME_SIZE];
};

/* Fills in the job's findings and error. */
int station_run(struct station *station, struct job *job);
/* Completes a recording, if there is one, and closes the device. */
void station_close_device(struct station *station);
