// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/event.h"

#include <time.h>

#include "format/dump.h"

#define USEC_IN_SEC 1000000

static uint64_t clock_us(clockid_t clock)
{
	struct timespec now;

	(void)clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * USEC_IN_SEC + (uint64_t)now.tv_nsec / 1000;
}

void event_stamp(struct event *event)
{
	event->time_us = clock_us(CLOCK_REALTIME);
	event->monotonic_us = clock_us(CLOCK_MONOTONIC);
}

static int add_time(struct json_object *object, uint64_t time_us)
{
	time_t seconds = (time_t)(time_us / USEC_IN_SEC);
	struct tm utc = { 0 };
	char text[48];
	size_t length;

	(void)gmtime_r(&seconds, &utc);
	length = strftime(text, sizeof(text), "%FT%T", &utc);
	(void)snprintf(text + length, sizeof(text) - length, ".%03uZ",
		       (unsigned int)(time_us % USEC_IN_SEC / 1000));
	return json_add_string(object, "time", text);
}

static int add_unless_empty(struct json_object *object, const char *key, const char *text)
{
	return *text ? json_add_string(object, key, text) : 0;
}

struct json_object *event_to_json(const struct event *event, const char *run)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();

	if (json_add_string(object, "event", event_name(event)) < 0 ||
	    json_add_string(object, "type", hitag_type_name(event->type)) < 0 ||
	    json_add_string(object, "id", event->id) < 0 ||
	    add_unless_empty(object, "animal_id", event->animal_id) < 0 ||
	    add_unless_empty(object, "em4100_id", event->em4100_id) < 0 ||
	    (*event->animal_id && json_add_hex(object, "animal_trailer", ANIMAL_TRAILER_DIGITS,
					       event->animal_trailer) < 0) ||
	    (event->has_em4100_extra &&
	     json_add_hex(object, "em4100_extra", EM4100_EXTRA_DIGITS, event->em4100_extra) < 0) ||
	    json_add_string(object, "reader", event->reader) < 0 ||
	    json_add_number(object, "quality", event->quality) < 0 ||
	    add_time(object, event->time_us) < 0 ||
	    (event->seq && json_add_number(object, "seq", event->seq) < 0) ||
	    json_add_string(object, "run", run) < 0 ||
	    json_add_bool(object, "already_present", event->already_present) < 0)
		return NULL;

	return TAKE_PTR(object);
}

struct json_object *event_gap_to_json(const struct event_gap *gap, const char *run)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();

	if (json_add_string(object, "event", "gap") < 0 ||
	    json_add_string(object, "run", run) < 0 ||
	    json_add_number(object, "missed", gap->missed) < 0 ||
	    json_add_bool(object, "restarted", gap->restarted) < 0)
		return NULL;

	return TAKE_PTR(object);
}
