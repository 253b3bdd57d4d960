/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whether a device keeps its times, from how its counters grow. One stray frame is no fault. */
#pragma once

#include <hitag.h>

struct punctuality {
	uint64_t exchanges, mistimed, late; /* the counters when the present stretch began */
	const char *fault;		    /* NULL while all is well */
};

/* Begins with a device that has just been opened. */
void punctuality_init(struct punctuality *punctuality, struct hitag_reader *device);
/* Renews the fault, once enough has happened to tell. */
void punctuality_review(struct punctuality *punctuality, struct hitag_reader *device);
