/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader as hitagd describes it. */
#pragma once

#include <limits.h>

#include "message.h"
#include "timings.h"
#include <hitag.h>

#define GAUGE_LIMIT 32

#define LISTEN_ONLY_NOTE "listen-only: it reads EM4100 and FDX-B IDs, and no HITAG"

struct gauges {
	size_t count;
	struct {
		char name[32];
		uint64_t value;
	} entries[GAUGE_LIMIT];
};

struct reader {
	char path[PATH_SIZE];
	char device[PATH_MAX];
	char frontend[32];
	int listen_only;
	char health[32];
	char health_detail[512];
	int polling;
	char families[128]; /* parted by spaces */
	uint32_t poll_interval_ms, hold_ms;
	struct gauges gauges;
	struct timings timings, timings_in_use;
};

struct reader_list {
	struct reader *items; /* by name */
	size_t count, capacity;
};

/*
 * These read from a message, and return a negative errno. The list is renewed from a reply to
 * GetManagedObjects: the reader with the name or device @wanted or, for NULL, all.
 */
int reader_list_read(sd_bus_message *message, const char *wanted, struct reader_list *list);
/* From the a{sv} of its properties. */
int reader_read(sd_bus_message *message, const char *path, struct reader *ret_reader);
int gauges_read(sd_bus_message *message, void *ret_gauges);

/* "reader0", from its path. */
const char *reader_name(const char *path);
bool reader_is_healthy(const struct reader *reader);
/* 0 if there is no such gauge. */
uint64_t gauges_get(const struct gauges *gauges, enum hitag_gauge gauge);
