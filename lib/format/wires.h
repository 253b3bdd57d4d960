/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The changes on a logic analyser's wires, from any kind of file. Read in constant memory. */
#pragma once

#include "format/text.h"

#define WIRE_LIMIT     256
#define WIRE_NAME_SIZE 64
/* A hundred years, so that sums of times cannot overflow. */
#define WIRE_TIME_LIMIT_NS (UINT64_C(100) * 365 * 86400 * NSEC_PER_SEC)

struct wire_change {
	uint64_t time_ns;
	size_t wire;
	bool level;
};

/* The first member of each reader's own state. */
struct wires {
	/* 1 with a wire's first level or a change of it, or 0 at the end. */
	int (*read)(struct wires *wires, struct wire_change *ret_change, struct hitag_error *error);
	void (*done)(struct wires *wires); /* may be NULL */

	struct text *file; /* not owned */
	uint64_t time_ns;  /* the last time read */
	size_t count;
	struct wire {
		char name[WIRE_NAME_SIZE];
		bool known, level;
	} wire[WIRE_LIMIT];
};

void wires_close(struct wires *wires);
DEFINE_CLEANUP(struct wires *, wires_close);

/* For the readers. Returns the new wire's number. */
int wires_add(struct wires *wires, const char *name, struct hitag_error *error);
/* Gives a wire a level at the last time read. 1 if that is a change, or else 0. */
int wires_set(struct wires *wires, size_t wire, bool level, struct wire_change *ret_change);
/* Moves the time on. Returns NULL, or what is wrong with the new time. */
const char *wires_advance(struct wires *wires, double time_ns);
/* "2 MHz" or "2000000" in hertz, or 0 for what is no such rate. */
double wires_parse_rate(const char *text);
