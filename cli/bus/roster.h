/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags that a watcher knows to be there, and which of their events it shows. */
#pragma once

#include "format/event.h"

struct roster {
	unsigned int family; /* 0 for all */
	const char *id;	     /* empty for all */
	bool resumes; /* an earlier watcher may have shown arrivals, whose departures count */
	void (*show)(void *userdata, const struct event *event);
	void *userdata;

	struct roster_entry *entries;
	size_t count, capacity;
};

/* An arrival of a tag that is there already only renews what is known of it. */
int roster_follow(struct roster *roster, const struct event *event);
/* The arrival of a tag that is there, or NULL. */
const struct event *roster_find(const struct roster *roster, const char *reader, const char *id);
/* Has every tag leave, in events without a number. */
void roster_empty(struct roster *roster);
