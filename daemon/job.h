/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One request for a reader. The main thread makes it and answers it; a worker carries it out. */
#pragma once

#include <hitag.h>
#include <sys/queue.h>
#include <systemd/sd-bus.h>
#include <systemd/sd-event.h>

#include "base/macros.h"
#include "format/key-file.h"
#include "format/selector.h"

#define JOB_SETTING_LIMIT 64
#define UID_TEXT_SIZE	  sizeof("4294967295")
#define CLIENT_NAME_SIZE  256 /* the longest name on a bus */

enum operation {
	OPERATION_START_RECORDING,
	OPERATION_STOP_RECORDING,
	OPERATION_MEASURE,
	OPERATION_SURVEY,
	OPERATION_TUNE,
	OPERATION_INVENTORY,
	OPERATION_FIND,
	OPERATION_READ,
	/* All that follow change a tag. */
	OPERATION_WRITE,
	OPERATION_RESTORE,
	OPERATION_RESET,
	OPERATION_REVIVE,
	OPERATION_CONFIGURE,
	OPERATION_SET_SECRET,
	OPERATION_PROTECT,
	OPERATION_SET_ANIMAL_ID,
	OPERATION_SET_EM4100_ID,
	OPERATION_LOCK,
};

struct job_options {
	uint32_t timeout_ms;
	bool progress;
	enum hitag_mode mode;
	unsigned int families; /* 0 unless given */
	uint32_t bit_length;   /* of an EM4100 ID; 0 for the usual */
	bool has_extra;
	uint64_t extra;
	char id[NOTATION_SIZE];
	struct secrets secrets;
	unsigned int flags; /* enum hitag_request_flag */
};

struct progress {
	unsigned int done;
	unsigned int total;
};

struct job {
	/* Fixed once the job is submitted. */
	enum operation operation;
	int fd; /* of a recording */
	char client[CLIENT_NAME_SIZE];
	char uid[UID_TEXT_SIZE]; /* of the client, for a change */
	bool owns_daemon;	 /* a private one, whose keys are therefore its own */
	struct job_options options;
	uint32_t first, last;
	struct hitag_pages *pages;
	char *settings[2 * JOB_SETTING_LIMIT + 1];
	uint64_t value; /* a secret, or an ID to program */
	enum hitag_secret secret;
	uint32_t trailer;
	unsigned int lock_pages[HITAG_PAGE_LIMIT];
	size_t lock_count;

	/* The worker's, until it hands the job back. */
	struct hitag_tag *tag; /* given for a call on a tag object, otherwise found */
	struct hitag_tag_list *tags;
	struct hitag_pages *outcome;
	struct hitag_tuning *tuning;
	uint64_t figure; /* of a survey */
	int result;
	struct hitag_error error;

	/* Under the worker's lock. */
	TAILQ_ENTRY(job) in_queue;
	uint64_t round;
	struct progress progress;
	bool queued;
	bool cancelled;

	/* The main thread's alone: sd-bus and sd-event objects must stay in one thread. */
	TAILQ_ENTRY(job) in_reader;
	struct reader *reader;
	sd_bus_message *call; /* NULL once answered, or if nobody waits for an answer */
	sd_event_source *deadline;
	struct progress progress_sent;
};

TAILQ_HEAD(job_list, job);

struct job *job_new(enum operation operation, const char *client);
void job_free(struct job *job);
DEFINE_CLEANUP(struct job *, job_free);

static inline bool operation_changes_tag(enum operation operation)
{
	return operation >= OPERATION_WRITE;
}

static inline bool operation_uses_air(enum operation operation)
{
	return operation >= OPERATION_MEASURE;
}
