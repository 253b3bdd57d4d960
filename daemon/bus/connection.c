// SPDX-License-Identifier: LGPL-2.1-or-later
#include "connection.h"

#include <string.h>

#include "../clients.h"
#include "../log.h"
#include "../timer.h"
#include "base/error.h"
#include "call.h"
#include "interfaces.h"

#define BUS_DRIVER   "org.freedesktop.DBus"
#define BUS_LOCAL    BUS_DRIVER ".Local"
#define RECONNECT_MS 250

/* One match serves all clients. sd_bus_track would block on the bus for each new one. */
#define CLIENT_LEFT_MATCH                                                   \
	"type='signal',sender='" BUS_DRIVER "',interface='" BUS_DRIVER "'," \
	"member='NameOwnerChanged',arg2=''"

static int join(struct manager *manager, struct hitag_error *error);

static int on_client_left(sd_bus_message *signal, void *userdata, sd_bus_error *error)
{
	struct manager *manager = userdata;
	const char *name;

	(void)error;
	/* sd-bus matches a well-known sender loosely, so a client could fake this signal. */
	if (strcmp(call_client(signal), BUS_DRIVER) != 0 ||
	    sd_bus_message_read(signal, "s", &name) <= 0)
		return 0;

	FOR_EACH_READER(reader, manager)
		clients_forget(reader, name);
	return 0;
}

static int on_reconnect_timer(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct manager *manager = userdata;

	(void)usec;
	if (join(manager, NULL) < 0)
		return timer_arm(manager->loop, &timer, RECONNECT_MS, on_reconnect_timer, manager);

	log_line(LOG_NOTICE, "back on the bus");
	return 0;
}

static int on_disconnected(sd_bus_message *signal, void *userdata, sd_bus_error *error)
{
	struct manager *manager = userdata;

	(void)error;
	/* Only sd-bus itself, and no message from outside, has this sender. */
	if (strcmp(call_client(signal), BUS_LOCAL) != 0)
		return 0;

	FOR_EACH_READER(reader, manager) {
		clients_forget(reader, NULL);
		reader_unpublish(reader);
	}
	/* sd-bus holds a reference of its own while it calls us, and closes the bus afterwards. */
	(void)sd_bus_detach_event(manager->bus);
	manager->bus = sd_bus_unref(manager->bus);

	if (manager_is_private(manager)) {
		manager->on_peer_gone(manager);
		return 0;
	}

	log_line(LOG_WARNING, "the bus has gone; waiting for it to return");
	if (timer_arm(manager->loop, &manager->reconnect_timer, RECONNECT_MS, on_reconnect_timer,
		      manager) < 0)
		(void)sd_event_exit(manager->loop, EXIT_FAILURE);
	return 0;
}

/* Whoever holds the other end of the socket started us, so has all our rights already. */
static int serve_peer(sd_bus *bus, int fd)
{
	sd_id128_t id;
	int r = sd_id128_randomize(&id);

	if (r >= 0)
		r = sd_bus_set_fd(bus, fd, fd);
	if (r >= 0)
		r = sd_bus_set_server(bus, true, id);
	if (r >= 0)
		r = sd_bus_set_trusted(bus, true);
	return r;
}

static int connect_to(const struct manager *manager, sd_bus **ret_bus)
{
	const struct arguments *arguments = manager->arguments;
	int r;

	if (!manager_is_private(manager) && !arguments->bus_address)
		return sd_bus_open_system(ret_bus);

	r = sd_bus_new(ret_bus);
	if (r >= 0 && arguments->bus_address) {
		r = sd_bus_set_address(*ret_bus, arguments->bus_address);
		if (r >= 0)
			r = sd_bus_set_bus_client(*ret_bus, true);
	} else if (r >= 0) {
		r = serve_peer(*ret_bus, arguments->peer_fd);
	}
	return r < 0 ? r : sd_bus_start(*ret_bus);
}

static int set_up(struct manager *manager, sd_bus *bus)
{
	int r = sd_bus_attach_event(bus, manager->loop, SD_EVENT_PRIORITY_NORMAL);

	if (r >= 0)
		r = sd_bus_match_signal(bus, NULL, BUS_LOCAL, NULL, BUS_LOCAL, "Disconnected",
					on_disconnected, manager);
	if (r >= 0 && !manager_is_private(manager))
		r = sd_bus_add_match(bus, NULL, CLIENT_LEFT_MATCH, on_client_left, manager);
	if (r >= 0)
		r = sd_bus_add_object_manager(bus, NULL, ROOT_PATH);
	if (r >= 0)
		r = sd_bus_add_object_vtable(bus, NULL, ROOT_PATH, KEYS_INTERFACE, keys_vtable,
					     manager);
	if (r >= 0)
		r = sd_bus_add_object_vtable(bus, NULL, ROOT_PATH, EVENTS_INTERFACE, events_vtable,
					     manager);
	return r;
}

static int take_name(sd_bus *bus, struct hitag_error *error)
{
	int r = sd_bus_request_name(bus, BUS_NAME, 0);

	if (r == -EEXIST)
		return error_set(error, r, "another hitagd is already on this bus");
	if (r == -EACCES)
		return error_set(error, r, "the bus policy does not let this user own " BUS_NAME);
	return r < 0 ? error_set(error, r, "cannot own " BUS_NAME ": %s", strerror(-r)) : 0;
}

static int join(struct manager *manager, struct hitag_error *error)
{
	_cleanup_(sd_bus_close_unrefp) sd_bus *bus = NULL;
	const char *address = manager->arguments->bus_address ?: "the system bus";
	int r;

	r = connect_to(manager, &bus);
	if (r >= 0)
		r = set_up(manager, bus);
	if (r < 0)
		return error_set(error, r, "cannot connect to %s: %s",
				 manager_is_private(manager) ? "the peer" : address, strerror(-r));

	/*
	 * The policy keeps our signals from strangers by our name, so none is sent before we have
	 * it. Calls that arrive meanwhile are queued by sd-bus, and find the objects in place.
	 */
	r = manager_is_private(manager) ? 0 : take_name(bus, error);
	if (r < 0)
		return r;

	manager->bus = TAKE_PTR(bus);
	FOR_EACH_READER(reader, manager)
		reader_publish(reader);
	return 0;
}

int connection_open(struct manager *manager)
{
	struct hitag_error error;
	int r = join(manager, &error);

	if (r < 0)
		log_line(LOG_ERR, "%s", error.message);
	return r;
}

void connection_close(struct manager *manager)
{
	manager->bus = sd_bus_flush_close_unref(manager->bus);
	manager->reconnect_timer = sd_event_source_disable_unref(manager->reconnect_timer);
}
