/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The daemon as a whole: its settings, its readers, and its life from start to shutdown. */
#pragma once

#include <sys/queue.h>
#include <systemd/sd-bus.h>
#include <systemd/sd-device.h>

#include "config.h"
#include "history.h"
#include "indicators.h"
#include "key-store.h"
#include "turn.h"

/* The exit codes that hitagd shares with hitagctl. */
enum {
	EXIT_BAD_INPUT = 2,
	EXIT_NO_READER = 4,
	EXIT_REFUSED = 5,
};

struct arguments {
	const char *devices[READER_LIMIT];
	unsigned int device_count;
	const char *bus_address; /* NULL for the system bus */
	int peer_fd;		 /* negative on a bus */
	struct config_source config;
};

struct manager {
	const struct arguments *arguments;
	struct config config;
	struct key_store key_store;
	struct indicators indicators;
	struct history history;
	struct turn turns[READER_LIMIT]; /* the first for all readers, then one for each group */
	TAILQ_HEAD(, reader) readers;
	void (*on_reader_news)(struct manager *manager);
	void (*on_peer_gone)(struct manager *manager);

	sd_event *loop;
	sd_event_source *start_timer;
	sd_event_source *tick_timer;
	sd_device_monitor *monitor;
	uint64_t watchdog_usec; /* 0 if there is none */
	bool started;
	bool serving; /* the start has succeeded */
	bool stopping;

	sd_bus *bus; /* NULL unless objects may be shown on it */
	sd_event_source *reconnect_timer;
	sd_event_source *flow_timer;
	int untaken_bytes;	    /* that the bus had yet to take from us at the last look */
	unsigned int stalled_looks; /* in a row, at which it had taken none */
};

static inline bool manager_is_private(const struct manager *manager)
{
	return manager->arguments->peer_fd >= 0;
}

/* Runs the daemon to its end, and returns its exit code. */
int manager_run(const struct arguments *arguments);
