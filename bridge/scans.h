/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The ID of each fresh arrival, on PREFIX/READER/scan. A scan may open a door, so it is sent now or
 * never: it comes from hitagd's signal alone and is not stored. It also waits for an echo from the
 * broker, so that it is not put into a connection that has stalled and may wake up later.
 */
#pragma once

#include "broker.h"
#include "format/event.h"

struct scans {
	struct broker *broker;
	const char *prefix;
	struct {
		struct event arrival;
		int echo;
	} * waiting;
	size_t count, capacity;
};

void scan_topic(const char *prefix, const char *reader, char ret_topic[TOPIC_SIZE]);

void scans_offer(struct scans *scans, const struct event *event);
void scans_take_echo(struct scans *scans, int id);
/* Forgets those that wait, and frees their memory. */
void scans_clear(struct scans *scans);
