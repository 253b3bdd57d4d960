/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Entries go to the journal with their fields if that is where stderr leads, else to stderr. */
#pragma once

#include <syslog.h>

#include "base/macros.h"

/* Each field that is not NULL becomes one of the journal entry. */
struct log_fields {
	const char *event;    /* HITAG_EVENT */
	const char *reader;   /* HITAG_READER */
	const char *tag_id;   /* HITAG_TAG_ID */
	const char *tag_type; /* HITAG_TAG_TYPE */
	const char *client;   /* HITAG_CLIENT */
	const char *uid;      /* HITAG_UID */
};

void log_open(void);
/* Drops entries that are less urgent than @priority. */
void log_set_level(int priority);
_printf_(3, 4) void log_entry(int priority, const struct log_fields *fields, const char *format,
			      ...);

#define log_line(priority, ...) log_entry(priority, &(const struct log_fields){ 0 }, __VA_ARGS__)
