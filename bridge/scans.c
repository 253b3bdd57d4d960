// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scans.h"

#include <string.h>

#include "alarm.h"
#include "base/array.h"

#define FRESH_MS 2000

void scan_topic(const char *prefix, const char *reader, char ret_topic[TOPIC_SIZE])
{
	(void)snprintf(ret_topic, TOPIC_SIZE, "%s/%s/scan", prefix, reader);
}

static bool is_fresh(const struct event *event)
{
	return clock_ms(CLOCK_MONOTONIC) - event->monotonic_us / 1000 <= FRESH_MS;
}

static void drop_first(struct scans *scans, size_t count)
{
	scans->count -= count;
	if (count)
		memmove(scans->waiting, scans->waiting + count,
			scans->count * sizeof(*scans->waiting));
}

void scans_offer(struct scans *scans, const struct event *event)
{
	size_t stale = 0;
	int echo;

	if (!event->arrived || event->already_present || !is_fresh(event))
		return;

	while (stale < scans->count && !is_fresh(&scans->waiting[stale].arrival))
		stale++;
	drop_first(scans, stale);

	echo = broker_ask_for_echo(scans->broker);
	if (echo < 0 || ARRAY_RESERVE(scans->waiting, scans->capacity, scans->count + 1) < 0)
		return;

	scans->waiting[scans->count].arrival = *event;
	scans->waiting[scans->count++].echo = echo;
}

void scans_take_echo(struct scans *scans, int id)
{
	char topic[TOPIC_SIZE];

	for (size_t i = 0; i < scans->count; i++) {
		const struct event *arrival = &scans->waiting[i].arrival;

		if (scans->waiting[i].echo != id)
			continue;

		scan_topic(scans->prefix, arrival->reader, topic);
		if (is_fresh(arrival))
			(void)broker_publish(scans->broker, topic, arrival->id, SEND_NOW_OR_NEVER);
		drop_first(scans, i + 1);
		return;
	}
}

void scans_clear(struct scans *scans)
{
	free(TAKE_PTR(scans->waiting));
	scans->count = scans->capacity = 0;
}
