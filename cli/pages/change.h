/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The course of every verb that writes: dry run, consent, the change, and what came of it. */
#pragma once

#include "../bus/operations.h"

struct change {
	const char *method; /* of the interfaces Write and Irreversible */
	int (*append)(sd_bus_message *message, const void *userdata);
	const void *userdata;
	bool is_lock;
	bool wants_factory_secret;
	const struct dump *emits; /* the ID that the tag is to emit afterwards, if any */
	const char *success;	  /* said to a person afterwards, if anything */
	/* Called once it is settled that something will be written, but for --no-backup. */
	int (*save_backup)(struct client *client, const struct result *plan, const void *userdata);
};

/* One call, and what came back. */
struct attempt {
	struct failure failure;
	bool has_result;
	struct result result;
};

enum attempt_kind {
	ATTEMPT_PLAN,
	ATTEMPT_WRITE,
	ATTEMPT_WITH_CONSENT,
};

/* After prepare_for_tag(). */
int change_run(struct client *client, const struct change *change);
/* One step of that, which prints nothing. */
int change_attempt(struct client *client, const struct change *change, enum attempt_kind kind,
		   struct attempt *attempt);
/* Whether any page has changed, or may have. */
bool attempt_has_written(const struct attempt *attempt);

/* The argument of the method Write: those pages of a struct dump that have a value. */
int change_append_pages(sd_bus_message *message, const void *dump);
/* The arguments of SetSecret and Protect, from a struct new_secret. */
int change_append_secret(sd_bus_message *message, const void *secret);
