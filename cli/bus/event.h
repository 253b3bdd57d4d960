/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reads the messages of io.hitagd1.Events. These functions return a negative errno. This file and
 * message.c need nothing else of hitagctl, so another client can link them.
 */
#pragma once

#include "format/event.h"
#include "message.h"

#define EVENT_MATCH "type='signal',path='" ROOT_PATH "',interface='" INTERFACE("Events") "'"

/* How far a client has come, once it has the events of a reply. */
struct event_position {
	char run[EVENT_RUN_SIZE];
	uint64_t seq;
	bool more;
	struct event_gap gap; /* before those events */
};

/* The a{sv} of one event. 0 for one of a later release, of which only the number is of use. */
int event_read(sd_bus_message *message, struct event *ret_event, char ret_run[EVENT_RUN_SIZE]);

/* Begins on a reply to GetEvents or GetPresent; event_read_next() then gives 1 for each event. */
int event_read_position(sd_bus_message *reply, struct event_position *ret_position);
int event_read_next(sd_bus_message *reply, struct event *ret_event);
