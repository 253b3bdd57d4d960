/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The messages that the broker has yet to acknowledge, on disk and in order.
 *
 * A record is one line of JSON, and records are numbered from 0 for as long as the directory lives.
 * Each segment is a file of up to 1,024 of them, named after its first. The file "delivered" has
 * the number of the first record that is still owed. Segments before it are removed, except for the
 * newest, whose last record says where to go on. Whatever is in doubt after a crash is sent again.
 */
#pragma once

#include "format/json.h"

struct backlog;

struct record {
	uint64_t end;	     /* the number of the record after it */
	uint64_t unreadable; /* not 0: it stands for so many records that the disk has spoilt */
	struct json_object *object; /* otherwise; the caller puts it */
};

/* @directory stays the caller's. */
int backlog_open(int directory, struct backlog **ret_backlog);
void backlog_close(struct backlog *backlog);
DEFINE_CLEANUP(struct backlog *, backlog_close);

/* The newest record that could be read when the backlog was opened, or NULL. */
struct json_object *backlog_newest(const struct backlog *backlog);
uint64_t backlog_count(const struct backlog *backlog);

/* Whole or not at all. It then outlives the process, and after backlog_sync() a power cut. */
int backlog_append(struct backlog *backlog, struct json_object *object);
int backlog_sync(struct backlog *backlog);

/* 1 and the next record to send, or 0 if there is none. */
int backlog_read(struct backlog *backlog, struct record *ret_record);
/* Reading goes on from the first record that is still owed. */
void backlog_rewind(struct backlog *backlog);
/* The records before @end have arrived. */
void backlog_release(struct backlog *backlog, uint64_t end);
