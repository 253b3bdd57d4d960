/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader as the main thread knows it: its tags, its clients and their open calls. */
#pragma once

#include "bus/object.h"
#include "mailbox.h"
#include "manager.h"

/* What a client has asked of a reader beyond the end of its call. */
struct session {
	char client[CLIENT_NAME_SIZE];
	bool polls;
	unsigned int families; /* 0 for the configured ones */
	bool records;
};

struct reader {
	TAILQ_ENTRY(reader) in_manager;
	struct manager *manager;
	char *spec;
	unsigned int index;
	char name[EVENT_READER_SIZE];
	struct object object;
	bool retired; /* it takes no more calls, and goes when its worker has ended */

	struct mailbox box;
	struct worker *worker;
	sd_event_source *news_source;
	struct poll_plan plan;
	struct worker_status status;
	uint64_t arrivals;

	struct job_list jobs;
	struct sighting *sightings; /* what the polls know */
	size_t sighting_count;
	size_t sighting_capacity;
	struct object **tags; /* and what clients are shown of it */
	size_t tag_count;
	size_t tag_capacity;
	struct session *sessions;
	size_t session_count;
	size_t session_capacity;
	void (*on_sessions_changed)(struct reader *reader, const struct session *newcomer);
};

/* The body may free the reader. */
#define FOR_EACH_READER(r, manager)                                          \
	for (struct reader * (r) = TAILQ_FIRST(&(manager)->readers), *next_; \
	     (r) && (next_ = TAILQ_NEXT(r, in_manager), true); (r) = next_)

/* Takes over @device, which may be NULL if it could not be opened yet. Logs its failure. */
int reader_add(struct manager *manager, unsigned int index, const char *spec,
	       struct hitag_reader *device);
/* Takes it off the bus and has it stop. It frees itself when its worker has ended. */
void reader_retire(struct reader *reader);
void reader_free(struct reader *reader);

/* Shows the reader and its tags on a new connection, or takes them off one that has broken. */
void reader_publish(struct reader *reader);
void reader_unpublish(struct reader *reader);
/* Moves them to a new connection, and tells nobody. */
void reader_register(struct reader *reader);

/* False if the worker has been silent for longer than @limit_ns. */
bool reader_check_pulse(struct reader *reader, uint64_t limit_ns);
