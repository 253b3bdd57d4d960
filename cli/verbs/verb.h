/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each verb is one file that defines one of these, and one row of the table in main.c. */
#pragma once

#include "../arguments/options.h"
#include "../terminal/output.h"

#define ANY_NUMBER SIZE_MAX

struct client;

struct verb {
	const char *name;
	const char *usage;	 /* the arguments */
	const char *summary;	 /* for the list of verbs */
	const char *description; /* lines of at most 80 columns */
	const char *examples;	 /* lines, each without "hitagctl" */
	size_t min_arguments, max_arguments;
	bool writes_argument; /* it names an output file */
	uint64_t options;     /* besides WITH_COMMON */

	/* One of the two. A client connects to hitagd when it is first used. */
	int (*run_on_files)(const struct options *options);
	int (*run)(const struct options *options, struct client *client);
};

extern const struct verb verb_status, verb_list, verb_monitor, verb_info, verb_read, verb_write,
	verb_dump, verb_restore, verb_config, verb_protect, verb_reset, verb_set_id, verb_lock,
	verb_decode, verb_plot, verb_doctor, verb_tune, verb_setup;
