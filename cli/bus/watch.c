// SPDX-License-Identifier: LGPL-2.1-or-later
#include "watch.h"

#include <errno.h>
#include <string.h>

#include "../terminal/interrupt.h"
#include "../terminal/output.h"
#include "base/array.h"

#define RETRY_US 500000
/* So that "monitor | head" ends without waiting for one more tag. */
#define OUTPUT_CHECK_US 500000

static const char *const matches[] = {
	"interface='" OBJECT_MANAGER "',path='" ROOT_PATH "'",
	"member='PropertiesChanged',path_namespace='" ROOT_PATH "',arg0='" INTERFACE("Tag") "'",
	"sender='org.freedesktop.DBus',member='NameOwnerChanged',arg0='" BUS_NAME "'",
};

struct watched {
	char path[PATH_SIZE];
	struct tag tag;
	bool is_announced;
	struct tag announced; /* as which it must leave */
};

struct watch {
	struct client *client;
	watch_fn on_event;
	void *userdata;
	bool is_over;

	sd_bus_slot *slots[ARRAY_SIZE(matches)];
	char daemon[64]; /* its unique name; empty for a private one */
	bool is_attached;
	uint64_t attach_at_us; /* or NEVER */

	struct reader_list readers;
	struct watched *tags;
	size_t tag_count, tag_capacity;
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
	free(watch->tags);
}

static void emit(struct watch *watch, bool arrived, const struct tag *tag)
{
	if (!watch->is_over && !watch->on_event(watch->userdata, arrived, tag))
		watch->is_over = true;
}

/* hitagd may poll more families for other clients, and so know more than was asked. */
static bool view_as_family(struct dump *dump, unsigned int family)
{
	if (family == HITAG_FAMILY_FDX_B && dump->has_animal_id) {
		dump->type = HITAG_TYPE_FDX_B;
		format_animal_id(dump->animal_code, dump->id);
	} else if (family == HITAG_FAMILY_EM4100 && dump->em4100_id[0]) {
		dump->type = HITAG_TYPE_EM4100;
		memcpy(dump->id, dump->em4100_id, sizeof(dump->id));
		dump->em4100_id[0] = '\0';
	}
	return !family || hitag_type_family(dump->type) == family;
}

static bool is_watched_reader(const struct watch *watch, const char *path)
{
	for (size_t i = 0; i < watch->readers.count; i++)
		if (strcmp(watch->readers.items[i].path, path) == 0)
			return true;

	return false;
}

static void announce_if_wanted(struct watch *watch, struct watched *watched)
{
	const struct options *options = watch->client->options;

	if (watched->is_announced || !is_watched_reader(watch, watched->tag.reader) ||
	    !tag_matches(&watched->tag, options->tag))
		return;

	watched->announced = watched->tag;
	watched->is_announced = view_as_family(&watched->announced.dump, options->family);
	if (watched->is_announced)
		emit(watch, true, &watched->announced);
}

static struct watched *find_watched(const struct watch *watch, const char *path)
{
	for (size_t i = 0; i < watch->tag_count; i++)
		if (strcmp(watch->tags[i].path, path) == 0)
			return &watch->tags[i];

	return NULL;
}

static void forget(struct watch *watch, struct watched *watched)
{
	if (watched->is_announced)
		emit(watch, false, &watched->announced);

	*watched = watch->tags[--watch->tag_count];
}

static int add_tag(sd_bus_message *message, const char *path, const char *interface, void *userdata)
{
	struct watch *watch = userdata;
	struct watched *watched;
	int r;

	if (strcmp(interface, INTERFACE("Reader")) == 0 && watch->is_attached &&
	    !is_watched_reader(watch, path))
		watch->attach_at_us = 0;
	if (strcmp(interface, INTERFACE("Tag")) != 0 || find_watched(watch, path))
		return 0;
	if (ARRAY_RESERVE(watch->tags, watch->tag_capacity, watch->tag_count + 1) < 0)
		return -ENOMEM;

	watched = memset(&watch->tags[watch->tag_count], 0, sizeof(*watched));
	snprintf(watched->path, sizeof(watched->path), "%s", path);
	r = tag_read(message, &watched->tag);
	if (r >= 0) {
		watch->tag_count++;
		announce_if_wanted(watch, watched);
	}
	return r;
}

/* What hitagd cannot see any more has left, as far as anyone can tell. */
static void detach(struct watch *watch)
{
	if (watch->is_attached && !watch->client->connection.is_private)
		say("hitagd has gone; waiting for it to come back");

	while (watch->tag_count)
		forget(watch, &watch->tags[watch->tag_count - 1]);
	watch->readers.count = 0;
	watch->is_attached = false;
}

static void on_removed(struct watch *watch, sd_bus_message *message)
{
	struct watched *watched;
	const char *path;

	if (sd_bus_message_read(message, "o", &path) <= 0)
		return;

	watched = find_watched(watch, path);
	if (watched)
		forget(watch, watched);
	if (is_watched_reader(watch, path))
		watch->attach_at_us = 0;
}

static void on_changed(struct watch *watch, sd_bus_message *message)
{
	struct watched *watched = find_watched(watch, sd_bus_message_get_path(message));

	if (watched && sd_bus_message_skip(message, "s") >= 0 &&
	    tag_read(message, &watched->tag) >= 0)
		announce_if_wanted(watch, watched);
}

static void on_owner_changed(struct watch *watch, sd_bus_message *message)
{
	const char *name, *former, *owner;

	if (sd_bus_message_read(message, "sss", &name, &former, &owner) <= 0)
		return;
	if (strcmp(former, watch->daemon) == 0)
		detach(watch);
	if (*owner)
		watch->attach_at_us = 0;
}

static int on_signal(sd_bus_message *message, void *userdata, sd_bus_error *error)
{
	const char *sender = sd_bus_message_get_sender(message) ?: "";
	struct watch *watch = userdata;

	(void)error;
	if (strcmp(sender, "org.freedesktop.DBus") == 0)
		on_owner_changed(watch, message);
	else if (!watch->is_attached || strcmp(sender, watch->daemon) != 0)
		return 0;
	else if (sd_bus_message_is_signal(message, OBJECT_MANAGER, "InterfacesAdded") > 0)
		message_read_object(message, add_tag, watch);
	else if (sd_bus_message_is_signal(message, OBJECT_MANAGER, "InterfacesRemoved") > 0)
		on_removed(watch, message);
	else
		on_changed(watch, message);
	return 0;
}

static int subscribe(struct watch *watch, struct failure *failure)
{
	struct connection *connection = &watch->client->connection;

	if (!connection->bus && connection_open(connection, watch->client->options, failure))
		return failure->code;

	for (size_t i = 0; i < ARRAY_SIZE(matches); i++)
		if (!watch->slots[i] && sd_bus_add_match(connection->bus, &watch->slots[i],
							 matches[i], on_signal, watch) < 0)
			return connection_lost(connection, failure);

	return EXIT_DONE;
}

/* Subscribes first and lists second, so that no tag falls between the two. */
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
	if (r >= 0)
		r = sd_bus_message_rewind(reply, true);
	watch->is_attached = false;
	if (r >= 0)
		r = message_read_objects(reply, add_tag, watch);
	if (r < 0)
		return failure_set(failure, EXIT_FAILED, "cannot read hitagd's list of tags: %s",
				   strerror(-r));

	watch->is_attached = true;
	for (size_t i = 0; i < watch->tag_count; i++)
		announce_if_wanted(watch, &watch->tags[i]);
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
		watch->is_over = output_is_unwanted();
		return EXIT_DONE;
	}
	if (!attach(watch, failure) || interrupt_count())
		return EXIT_DONE;
	if (failure->code != EXIT_NO_READER || connection->is_private)
		return failure->code;

	/* A bus says when hitagd is back; asking would start it against its owner's will. */
	if (!connection->bus || watch->is_attached)
		watch->attach_at_us = now_us() + RETRY_US;
	return EXIT_DONE;
}

int watch_tags(struct client *client, watch_fn on_event, void *userdata)
{
	_cleanup_(watch_clear) struct watch watch = { client, on_event, .userdata = userdata };
	uint64_t deadline_us = client_deadline_us(client);
	struct failure failure;
	int code = EXIT_DONE;

	while (!code && !watch.is_over && !interrupt_count() && now_us() < deadline_us)
		code = step(&watch, deadline_us, &failure);

	return code ? failure_report(&failure) : EXIT_DONE;
}
