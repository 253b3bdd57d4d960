/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The course of every verb that writes: dry run, consent, the change, and what came of it. */
#pragma once

#include "../bus/operations.h"

struct change {
	const char *method; /* of the interfaces Write and Irreversible */
	int (*append)(sd_bus_message *message, const void *userdata);
	const void *userdata;
	bool skip_read_only;
	bool is_lock;
	const struct dump *emits;  /* the ID that the tag is heard to emit afterwards, if any */
	const char *success;	   /* said to a person afterwards, if anything */
	const char *if_broken_off; /* advice for when only a part was written */
	/* Called once, when it is settled that something will be written. */
	int (*before_writing)(struct client *client, const void *userdata);
};

/* After prepare_for_tag(). */
int change_run(struct client *client, const struct change *change);
/* The argument of the method Write: those pages of a struct dump that have a value. */
int change_append_pages(sd_bus_message *message, const void *dump);
