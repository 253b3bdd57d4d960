/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An arrival or a departure, as hitagd keeps it and as its clients pass it on. */
#pragma once

#include "format/json.h"
#include "format/parse.h"

#define EVENT_RUN_SIZE	  33
#define EVENT_READER_SIZE sizeof("reader65535")

struct event {
	uint64_t seq;	       /* 0 for a departure that a client infers, as hitagd has gone */
	uint64_t time_us;      /* CLOCK_REALTIME */
	uint64_t monotonic_us; /* CLOCK_MONOTONIC, which tells its age whatever the date does */
	enum hitag_type type;
	uint8_t quality;
	bool arrived;
	bool already_present; /* the tag was there before anyone looked */
	char reader[EVENT_READER_SIZE];
	char id[ID_SIZE];
	char animal_id[ID_SIZE]; /* empty if it emits none */
	char em4100_id[ID_SIZE]; /* of a HITAG; empty if it emits none */
	bool has_em4100_extra;
	uint32_t animal_trailer;
	uint64_t animal_code;
	uint64_t em4100_extra;
};

/* Events that a client asked for and hitagd no longer has. */
struct event_gap {
	uint64_t missed; /* of this run */
	bool restarted;	 /* so an unknown number of the run before are lost too */
};

static inline const char *event_name(const struct event *event)
{
	return event->arrived ? "arrived" : "left";
}

/* Sets its times to now. */
void event_stamp(struct event *event);

/* The lines of "hitagctl monitor --json". NULL when out of memory. */
struct json_object *event_to_json(const struct event *event, const char *run);
struct json_object *event_gap_to_json(const struct event_gap *gap, const char *run);
