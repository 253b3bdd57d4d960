// SPDX-License-Identifier: LGPL-2.1-or-later
#include "readers.h"

#include <string.h>

#include "base/array.h"
#include "base/printable.h"

#define RETRY_MS 1000
/* Far above hitagd's own. Names also come from the broker. */
#define KNOWN_LIMIT 4096

static const char no_daemon[] = "no-daemon";

struct reader *readers_remember(struct readers *readers, const char *name)
{
	size_t prefix = strlen("reader"), length = strlen(name);
	struct reader *new;

	if (length <= prefix || length >= EVENT_READER_SIZE ||
	    strncmp(name, "reader", prefix) != 0 ||
	    strspn(name + prefix, "0123456789") != length - prefix)
		return NULL;

	FOR_EACH_READER(reader, readers)
		if (strcmp(reader->name, name) == 0)
			return reader;

	if (readers->count == KNOWN_LIMIT ||
	    ARRAY_RESERVE(readers->items, readers->capacity, readers->count + 1) < 0)
		return NULL;

	new = &readers->items[readers->count++];
	*new = (struct reader){ .health_is_news = true };
	memcpy(new->name, name, length + 1);
	return new;
}

static struct reader *reader_at(struct readers *readers, const char *path)
{
	size_t length = strlen(ROOT_PATH "/");

	return strncmp(path, ROOT_PATH "/", length) == 0 ?
		       readers_remember(readers, path + length) :
		       NULL;
}

const char *reader_health(const struct readers *readers, const struct reader *reader)
{
	return reader->is_there ? reader->health : readers->absence;
}

static int read_properties(sd_bus_message *message, struct reader *reader)
{
	const struct reader before = *reader;
	const struct message_field fields[] = {
		FIELD("Frontend", "s", reader->frontend),
		FIELD("Health", "s", reader->health),
		FIELD("HealthDetail", "s", reader->detail),
	};
	int r = message_read_fields(message, fields, ARRAY_SIZE(fields));

	/* The cut may have fallen inside a character. */
	make_printable(reader->detail);
	if (strcmp(before.health, reader->health) != 0 ||
	    strcmp(before.detail, reader->detail) != 0)
		reader->health_is_news = true;
	if (strcmp(before.frontend, reader->frontend) != 0)
		reader->is_announced = false;
	return r < 0 ? r : 1;
}

static int on_interface(sd_bus_message *message, const char *path, const char *interface,
			void *userdata)
{
	struct reader *reader =
		strcmp(interface, INTERFACE("Reader")) == 0 ? reader_at(userdata, path) : NULL;

	if (!reader)
		return 0;

	reader->is_there = reader->needs_polling = reader->health_is_news = true;
	return read_properties(message, reader);
}

static void lose(struct reader *reader)
{
	reader->is_there = reader->needs_polling = false;
	reader->detail[0] = '\0';
	reader->health_is_news = true;
}

void readers_take_signal(struct readers *readers, sd_bus_message *message)
{
	const char *path, *interface;
	struct reader *reader;

	if (sd_bus_message_is_signal(message, OBJECT_MANAGER, "InterfacesAdded") > 0) {
		(void)message_read_object(message, on_interface, readers);
	} else if (sd_bus_message_is_signal(message, OBJECT_MANAGER, "InterfacesRemoved") > 0) {
		if (sd_bus_message_read(message, "o", &path) > 0 &&
		    (reader = reader_at(readers, path)))
			lose(reader);
	} else if (sd_bus_message_is_signal(message, NULL, "PropertiesChanged") > 0) {
		if (sd_bus_message_read(message, "s", &interface) > 0 &&
		    (reader = reader_at(readers, sd_bus_message_get_path(message))))
			(void)read_properties(message, reader);
	}
}

/* Whatever went wrong, listing the readers again also asks each to poll. */
static void try_later(struct readers *readers, const char *cause)
{
	complain(&readers->complaint, "cannot follow hitagd's readers: %s", cause);
	alarm_set(&readers->retry, RETRY_MS);
}

static bool take_reply(struct readers *readers, sd_bus_message *reply)
{
	readers->call = sd_bus_slot_unref(readers->call);
	if (hitagd_reply_error(reply))
		try_later(readers, hitagd_reply_error(reply));
	return !hitagd_reply_error(reply);
}

static int on_polling(sd_bus_message *reply, void *userdata, sd_bus_error *error)
{
	(void)error;
	(void)take_reply(userdata, reply);
	return 0;
}

static int on_objects(sd_bus_message *reply, void *userdata, sd_bus_error *error)
{
	struct readers *readers = userdata;
	int r;

	(void)error;
	if (!take_reply(readers, reply))
		return 0;

	FOR_EACH_READER(reader, readers)
		lose(reader);
	readers->absence = HEALTH_REMOVED;
	r = message_read_objects(reply, on_interface, readers);
	if (r < 0)
		try_later(readers, strerror(-r));
	return 0;
}

static void list(void *userdata)
{
	struct readers *readers = userdata;
	int r;

	readers->call = sd_bus_slot_unref(readers->call);
	if (!hitagd_is_there(readers->hitagd))
		return;

	r = hitagd_call(readers->hitagd, &readers->call, ROOT_PATH, OBJECT_MANAGER,
			"GetManagedObjects", on_objects, readers, NULL);
	if (r < 0)
		try_later(readers, strerror(-r));
}

void readers_restart(struct readers *readers)
{
	if (!hitagd_is_there(readers->hitagd)) {
		FOR_EACH_READER(reader, readers)
			if (reader->is_there || readers->absence != no_daemon)
				lose(reader);
		readers->absence = no_daemon;
	}
	list(readers);
}

/* One call at a time, since a bus limits the replies that a client may wait for. */
void readers_settle(struct readers *readers)
{
	char path[PATH_SIZE];
	int r;

	FOR_EACH_READER(reader, readers) {
		if (readers->call)
			return;
		if (!reader->needs_polling)
			continue;

		reader->needs_polling = false;
		(void)snprintf(path, sizeof(path), ROOT_PATH "/%s", reader->name);
		r = hitagd_call(readers->hitagd, &readers->call, path, INTERFACE("Reader"),
				"StartPolling", on_polling, readers, "a{sv}", 0);
		if (r < 0)
			try_later(readers, strerror(-r));
	}
}

int readers_init(struct readers *readers, struct hitagd *hitagd)
{
	*readers = (struct readers){ .hitagd = hitagd };
	return alarm_init(&readers->retry, hitagd->loop, list, readers);
}

void readers_done(struct readers *readers)
{
	readers->call = sd_bus_slot_unref(readers->call);
	alarm_done(&readers->retry);
	free(readers->items);
}
