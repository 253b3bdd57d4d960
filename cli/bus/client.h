/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What lasts for one verb: the connection, the readers, the recording, the tag and its keys. */
#pragma once

#include "connection.h"
#include "format/dump.h"
#include "format/key-file.h"
#include "reader.h"

struct client {
	const struct options *options;
	struct connection connection;
	struct reader_list readers; /* all of hitagd's that --reader leaves */
	struct atomic_file *recording;
	bool recording_started;
	bool is_patient; /* --timeout is only for the wait for a tag, and limits no call */

	const struct reader *reader; /* the one that has the tag, once that is settled */
	char id[NOTATION_SIZE];	     /* of the tag, if known */
	struct secrets secrets;	     /* for that tag */

	struct secrets given; /* by the options */
	struct key_table key_file;
};

/* Connects, lists the readers (there is at least one) and starts the recording. */
int client_open(struct client *client, struct failure *failure);
/* Ends the recording. Returns @code, or that of its own failure. */
int client_close(struct client *client, int code);

/* Which options a method of a reader takes. Each takes those of the ones before it. */
enum scope {
	SCOPE_READER,
	SCOPE_POLLING,
	SCOPE_FIELD,
	SCOPE_TAG,
	SCOPE_PAGES,
	SCOPE_CHANGE,
};

struct request {
	const char *interface, *method;
	enum scope scope;
	int (*append)(sd_bus_message *message, const void *userdata); /* all but the options */
	const void *userdata;
	const struct dump *emits; /* whose bit length and extra bits are options; may be NULL */
	const char *activity;
	bool dry_run;
	bool is_repeated; /* --timeout is for all the repeats, and not for this one */
};

/* As connection_call(). */
int client_call(struct client *client, const struct reader *reader, const struct request *request,
		sd_bus_message **ret_reply, struct failure *failure);
/* The reply to GetManagedObjects. */
int client_get_objects(struct client *client, sd_bus_message **ret_reply, struct failure *failure);
/* When --timeout is up, counted from now. */
uint64_t client_deadline_us(const struct client *client);
/* Until when to wait for a tag: the same, but 0 without --timeout. */
uint64_t client_patience_us(const struct client *client);
/* Pauses between two looks at the field. False if the time is up, or a signal has come. */
bool client_pause(uint64_t deadline_us);
