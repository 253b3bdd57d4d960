// SPDX-License-Identifier: LGPL-2.1-or-later
#include "watch.h"

#include <errno.h>
#include <string.h>

#include "../terminal/interrupt.h"
#include "../terminal/output.h"
#include "event.h"
#include "roster.h"

#define RETRY_US 500000
/* So that "monitor | head" ends without waiting for one more tag. */
#define OUTPUT_CHECK_US 500000

static const char *const matches[] = {
	EVENT_MATCH,
	"interface='" OBJECT_MANAGER "',path='" ROOT_PATH "'",
	"member='PropertiesChanged',path_namespace='" ROOT_PATH "',arg0='" INTERFACE("Tag") "'",
	"sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='" BUS_NAME "'",
};

struct watch {
	struct client *client;
	const struct watcher *watcher;
	bool is_over;

	sd_bus_slot *slots[ARRAY_SIZE(matches)];
	char daemon[64]; /* its unique name; empty for a private one */
	bool is_attached;
	uint64_t attach_at_us; /* or NEVER */

	struct reader_list readers;
	struct roster roster;
	bool has_position;
	bool needs_present; /* the roster may lack tags whose arrivals will not be told again */
	struct event_position position;
};

static void unsubscribe(struct watch *watch)
{
	for (size_t i = 0; i < ARRAY_SIZE(watch->slots); i++)
		watch->slots[i] = sd_bus_slot_unref(watch->slots[i]);
}

static void watch_clear(struct watch *watch)
{
	unsubscribe(watch);
	free(watch->readers.items);
	free(watch->roster.entries);
}

static void show(void *userdata, const struct event *event)
{
	struct watch *watch = userdata;
	const struct watcher *watcher = watch->watcher;

	if (!watch->is_over && !watcher->on_event(watcher->userdata, event, watch->position.run))
		watch->is_over = true;
}

static bool is_watched_reader(const struct watch *watch, const char *name)
{
	for (size_t i = 0; i < watch->readers.count; i++)
		if (strcmp(reader_name(watch->readers.items[i].path), name) == 0)
			return true;

	return false;
}

static int follow(struct watch *watch, const struct event *event)
{
	if (watch->client->options->value[OPTION_READER] &&
	    !is_watched_reader(watch, event->reader))
		return 0;

	return roster_follow(&watch->roster, event);
}

/* What hitagd cannot see any more has left, as far as anyone can tell. */
static void detach(struct watch *watch)
{
	if (watch->is_attached && !watch->client->connection.is_private)
		say("hitagd has gone; waiting for it to come back");

	roster_empty(&watch->roster);
	watch->roster.resumes = false;
	watch->needs_present = true;
	watch->is_attached = false;
}

static void on_event(struct watch *watch, sd_bus_message *message)
{
	char run[EVENT_RUN_SIZE];
	struct event event;
	int r = event_read(message, &event, run);

	if (r < 0 || event.seq <= watch->position.seq)
		return;

	/* The bus drops signals for a client that is far behind. */
	if (event.seq > watch->position.seq + 1 || (r > 0 && follow(watch, &event) < 0))
		watch->attach_at_us = 0;
	else
		watch->position.seq = event.seq;
}

static void on_object(struct watch *watch, sd_bus_message *message)
{
	const char *path;

	if (sd_bus_message_read(message, "o", &path) > 0 && !strstr(path, "/tag_"))
		watch->attach_at_us = 0;
}

static int read_animal(sd_bus_message *message, void *target)
{
	struct event *event = target;
	const struct message_field fields[] = {
		FIELD("code", "t", event->animal_code),
		FIELD("trailer", "u", event->animal_trailer),
	};

	return message_read_fields(message, fields, ARRAY_SIZE(fields));
}

/* A tag may come to emit an ID that is wanted. */
static void on_changed(struct watch *watch, sd_bus_message *message)
{
	char reader[EVENT_READER_SIZE], id[ID_SIZE];
	const struct event *known = NULL;
	struct event arrival;
	const struct message_field fields[] = {
		FIELD("AnimalId", "s", arrival.animal_id),
		FIELD_WITH("Animal", "a{sv}", read_animal, &arrival),
		FIELD("Em4100Id", "s", arrival.em4100_id),
	};

	if (sscanf(sd_bus_message_get_path(message), ROOT_PATH "/%11[^/]/tag_%16s", reader, id) ==
	    2)
		known = roster_find(&watch->roster, reader, id);
	if (!known || known->type == HITAG_TYPE_EM4100)
		return;

	arrival = *known;
	if (sd_bus_message_skip(message, "s") >= 0 &&
	    message_read_fields(message, fields, ARRAY_SIZE(fields)) >= 0)
		(void)follow(watch, &arrival);
}

static void on_owner_changed(struct watch *watch, sd_bus_message *message)
{
	const char *name, *former, *owner;

	if (sd_bus_message_read(message, "sss", &name, &former, &owner) <= 0)
		return;
	if (*owner)
		watch->attach_at_us = 0;
	else if (strcmp(former, watch->daemon) == 0)
		detach(watch);
}

static int on_signal(sd_bus_message *message, void *userdata, sd_bus_error *error)
{
	const char *sender = sd_bus_message_get_sender(message) ?: "";
	struct watch *watch = userdata;

	(void)error;
	if (strcmp(sender, "org.freedesktop.DBus") == 0)
		on_owner_changed(watch, message);
	else if (!watch->is_attached)
		return 0;
	/* A client that is far behind may not be told that hitagd has a new connection. */
	else if (strcmp(sender, watch->daemon) != 0)
		watch->attach_at_us = 0;
	else if (sd_bus_message_is_signal(message, INTERFACE("Events"), "Event") > 0)
		on_event(watch, message);
	else if (sd_bus_message_is_signal(message, OBJECT_MANAGER, NULL) > 0)
		on_object(watch, message);
	else
		on_changed(watch, message);
	return 0;
}

static int subscribe(struct watch *watch, struct failure *failure)
{
	struct connection *connection = &watch->client->connection;

	if (!connection->bus && connection_open(connection, watch->client->options, failure))
		return failure->code;

	/* Whoever stopped hitagd wants it to stay so. */
	connection->never_starts_daemon = true;
	for (size_t i = 0; i < ARRAY_SIZE(matches); i++)
		if (!watch->slots[i] && sd_bus_add_match(connection->bus, &watch->slots[i],
							 matches[i], on_signal, watch) < 0)
			return connection_lost(connection, failure);

	return EXIT_DONE;
}

static int append_position(sd_bus_message *message, const void *userdata)
{
	const struct event_position *position = userdata;

	return sd_bus_message_append(message, "st", position->run, position->seq);
}

static int cannot_read(struct failure *failure, int r)
{
	return failure_set(failure, EXIT_FAILED, "cannot read hitagd's list of tags: %s",
			   strerror(-r));
}

static int ask_for_events(struct watch *watch, bool only_present, sd_bus_message **ret_reply,
			  struct event_position *ret_position, struct failure *failure)
{
	const struct call call = {
		.path = ROOT_PATH,
		.interface = INTERFACE("Events"),
		.method = only_present ? "GetPresent" : "GetEvents",
		.append = only_present ? NULL : append_position,
		.userdata = &watch->position,
	};
	int r;

	if (connection_call(&watch->client->connection, &call, ret_reply, failure))
		return failure->code;

	r = event_read_position(*ret_reply, ret_position);
	return r < 0 ? cannot_read(failure, r) : EXIT_DONE;
}

/* Those that come after the watch's position are left to the events that tell of them. */
static int take_events(struct watch *watch, sd_bus_message *reply, struct failure *failure)
{
	struct event event;
	int r;

	while ((r = event_read_next(reply, &event)) > 0)
		if (event.seq <= watch->position.seq && (r = follow(watch, &event)) < 0)
			break;

	return r < 0 ? cannot_read(failure, r) : EXIT_DONE;
}

static int take_present(struct watch *watch, struct failure *failure)
{
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct event_position position = { 0 };

	if (ask_for_events(watch, true, &reply, &position, failure))
		return failure->code;

	if (!watch->has_position)
		watch->position = position;
	watch->has_position = true;
	watch->needs_present = false;
	return take_events(watch, reply, failure);
}

static int catch_up(struct watch *watch, struct failure *failure)
{
	do {
		_cleanup_message_ sd_bus_message *reply = NULL;
		struct event_position position = { 0 };

		if (ask_for_events(watch, false, &reply, &position, failure))
			return failure->code;

		if (position.gap.missed || position.gap.restarted) {
			roster_empty(&watch->roster);
			watch->needs_present = true;
			watch->watcher->on_gap(watch->watcher->userdata, &position.gap,
					       position.run);
		}
		watch->position = position;
		if (take_events(watch, reply, failure))
			return failure->code;
	} while (watch->position.more && !watch->is_over);

	return EXIT_DONE;
}

/* Subscribes first and asks second, so that no event falls between the two. */
static int attach(struct watch *watch, struct failure *failure)
{
	_cleanup_message_ sd_bus_message *reply = NULL;
	int r;

	watch->attach_at_us = NEVER;
	if (subscribe(watch, failure) || client_get_objects(watch->client, &reply, failure))
		return failure->code;

	snprintf(watch->daemon, sizeof(watch->daemon), "%s",
		 sd_bus_message_get_sender(reply) ?: "");
	r = reader_list_read(reply, watch->client->options->value[OPTION_READER], &watch->readers);
	if (r < 0)
		return cannot_read(failure, r);

	watch->is_attached = false;
	if ((watch->has_position && catch_up(watch, failure)) ||
	    (watch->needs_present && (take_present(watch, failure) || catch_up(watch, failure))))
		return failure->code;

	watch->is_attached = true;
	for (size_t i = 0; i < watch->readers.count; i++)
		if (start_polling(watch->client, &watch->readers.items[i], failure))
			return failure->code;

	return EXIT_DONE;
}

/* Does what is due, and waits if nothing is. */
static int step(struct watch *watch, uint64_t deadline_us, struct failure *failure)
{
	struct connection *connection = &watch->client->connection;
	int r = connection->bus ? sd_bus_process(connection->bus, NULL) : 0;

	if (r > 0)
		return EXIT_DONE;
	if (r < 0) {
		detach(watch);
		if (connection->is_private)
			return connection_lost(connection, failure);

		unsubscribe(watch);
		connection_close(connection);
		watch->attach_at_us = now_us() + RETRY_US;
	}

	if (now_us() < watch->attach_at_us) {
		uint64_t due_us = MIN(deadline_us, watch->attach_at_us);

		connection_wait(connection, MIN(due_us, now_us() + OUTPUT_CHECK_US));
		watch->is_over |= output_is_unwanted();
		return EXIT_DONE;
	}
	if (!attach(watch, failure) || interrupt_count())
		return EXIT_DONE;
	if (failure->code != EXIT_NO_READER || connection->is_private)
		return failure->code;

	/* A bus says when hitagd is back. */
	if (!connection->bus || watch->is_attached)
		watch->attach_at_us = now_us() + RETRY_US;
	return EXIT_DONE;
}

int watch_tags(struct client *client, const struct watcher *watcher)
{
	_cleanup_(watch_clear) struct watch watch = {
		.client = client,
		.watcher = watcher,
		.roster = { client->options->family, client->options->tag, watcher->since != NULL,
			    show, .userdata = &watch },
		.has_position = watcher->since != NULL,
		.needs_present = !watcher->since,
	};
	uint64_t deadline_us = client_deadline_us(client);
	struct failure failure;
	int code = EXIT_DONE;

	if (watcher->since)
		watch.position = *watcher->since;
	while (!code && !watch.is_over && !interrupt_count() && now_us() < deadline_us)
		code = step(&watch, deadline_us, &failure);

	return code ? failure_report(&failure) : EXIT_DONE;
}
