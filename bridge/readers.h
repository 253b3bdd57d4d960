/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is known of each reader, also of one that has gone. It keeps those of hitagd polling. */
#pragma once

#include "format/event.h"
#include "hitagd.h"

struct reader {
	char name[EVENT_READER_SIZE];
	bool is_there;
	char frontend[32];
	char health[32];
	char detail[256];

	bool needs_polling;
	bool health_is_news;
	bool is_announced;
};

struct readers {
	struct hitagd *hitagd;
	struct reader *items;
	size_t count, capacity;
	/* The health of a reader that is not there; NULL until hitagd has listed them. */
	const char *absence;
	sd_bus_slot *call;
	struct alarm retry;
	struct complaint complaint;
};

#define HEALTH_REMOVED "removed"

#define FOR_EACH_READER(reader, readers)                                                        \
	for (struct reader *reader = (readers)->items; /* NOLINT(bugprone-macro-parentheses) */ \
	     (reader) && (reader) < (readers)->items + (readers)->count; (reader)++)

int readers_init(struct readers *readers, struct hitagd *hitagd);
void readers_done(struct readers *readers);

/* For another hitagd, or none. */
void readers_restart(struct readers *readers);
void readers_take_signal(struct readers *readers, sd_bus_message *message);
/* Adds a reader that is not there, unless it is known. NULL if @name is not a reader's. */
struct reader *readers_remember(struct readers *readers, const char *name);
/* NULL while that is not known. */
const char *reader_health(const struct readers *readers, const struct reader *reader);
/* To be called before the loop sleeps. */
void readers_settle(struct readers *readers);
