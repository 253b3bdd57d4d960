/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* doctor's checks. Each prints what it found, and returns the exit code of a fault or 0. */
#pragma once

#include "../bus/operations.h"

/* A probe's errors begin with the front-end's name, and not with the module's. */
#define DRIVER_LOG "\"sudo dmesg | grep -E 'lfafe|em4095|htrc110'\""

enum verdict {
	VERDICT_OK,
	VERDICT_SKIPPED,
	VERDICT_WARNING,
	VERDICT_FAULT,
};

struct check {
	const char *name;
	int code; /* if it finds a fault */
};

/* @remedy may be NULL, and is not shown if all is well. */
_printf_(5, 6) int check_report(const struct options *options, const struct check *check,
				enum verdict verdict, const char *remedy, const char *format, ...);

/* The module, the overlay and the device node. A NULL @node means the first that there is. */
int check_machine(const struct options *options, const char *node);
/* Whether we may open @node or, for NULL, whether the service may open the first one. */
int check_node_rights(const struct options *options, const char *node);
/* The antenna, the carrier, the timing, the noise, and the tags' signal. */
int check_air(struct client *client, const struct reader *reader, bool *ret_read_a_tag);

/* What the receiver hears, whether or not it can be read. */
struct survey {
	bool is_known;
	enum hitag_heard heard;
	uint64_t figure;
};

/* It prints nothing. */
int take_survey(struct client *client, const struct reader *reader, struct survey *ret_survey,
		struct failure *failure);
int check_signal(const struct options *options, const struct tag_list *list,
		 const struct survey *survey, bool listen_only);
