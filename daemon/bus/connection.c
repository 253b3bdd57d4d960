// SPDX-License-Identifier: LGPL-2.1-or-later
#include "connection.h"

#include <linux/sockios.h>
#include <string.h>
#include <sys/ioctl.h>

#include "../clients.h"
#include "../log.h"
#include "../pace.h"
#include "../timer.h"
#include "base/error.h"
#include "call.h"
#include "interfaces.h"

#define BUS_DRIVER    "org.freedesktop.DBus"
#define BUS_LOCAL     BUS_DRIVER ".Local"
#define RECONNECT_MS  250
#define FLOW_CHECK_MS 500
#define STALLED_LOOKS 3
/* The longest that the loop waits for the bus, which may be stopped or may not be reading. */
#define BUS_PATIENCE_MS 5000
#define LAST_FLUSH_MS	1000

/* One match serves all clients. sd_bus_track would block on the bus for each new one. */
#define CLIENT_LEFT_MATCH                                                   \
	"type='signal',sender='" BUS_DRIVER "',interface='" BUS_DRIVER "'," \
	"member='NameOwnerChanged',arg2=''"

static int join(struct manager *manager, struct hitag_error *error);

static bool is_starting(sd_bus *bus)
{
	return sd_bus_is_ready(bus) <= 0;
}

static bool has_unsent(sd_bus *bus)
{
	uint64_t count;

	return sd_bus_get_n_queued_write(bus, &count) >= 0 && count > 0;
}

/* sd-bus's own waits for these have no limit, or one past the watchdog's. */
static int process_while(sd_bus *bus, bool (*condition)(sd_bus *bus), uint64_t limit_ms)
{
	uint64_t end_ns = wall_now_ns() + limit_ms * NSEC_PER_MSEC;
	int r = 0;

	while (r >= 0 && condition(bus)) {
		uint64_t now_ns = wall_now_ns();

		if (now_ns >= end_ns)
			return -ETIMEDOUT;
		r = sd_bus_process(bus, NULL);
		if (r == 0)
			r = sd_bus_wait(bus, (end_ns - now_ns) / NSEC_PER_USEC);
	}
	return r;
}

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
	if (strcmp(call_client(signal), BUS_LOCAL) != 0 ||
	    sd_bus_message_get_bus(signal) != manager->bus)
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

/* Only a second connection of our own asks to replace the first; another hitagd does not. */
static int take_name(sd_bus *bus, bool replaces, struct hitag_error *error)
{
	int r = sd_bus_request_name(bus, BUS_NAME,
				    SD_BUS_NAME_ALLOW_REPLACEMENT |
					    (replaces ? SD_BUS_NAME_REPLACE_EXISTING : 0));

	if (r == -EEXIST)
		return error_set(error, r, "another hitagd is already on this bus");
	if (r == -EACCES)
		return error_set(error, r, "the bus policy does not let this user own " BUS_NAME);
	return r < 0 ? error_set(error, r, "cannot own " BUS_NAME ": %s", strerror(-r)) : 0;
}

static bool has_unread(sd_bus *bus)
{
	uint64_t count;
	int bytes;

	return (sd_bus_get_n_queued_read(bus, &count) >= 0 && count > 0) ||
	       (ioctl(sd_bus_get_fd(bus), SIOCINQ, &bytes) == 0 && bytes > 0);
}

/* Sessions go on, and no tag is announced again: a door would take that for an arrival. */
static void move_to(struct manager *manager, sd_bus *bus)
{
	sd_bus *old = manager->bus;

	manager->bus = bus;
	/* It may yet tell of a client that has left. */
	(void)process_while(old, has_unread, LAST_FLUSH_MS);
	FOR_EACH_READER(reader, manager)
		reader_register(reader);
	sd_bus_close_unref(old);
}

/* What we have sent, and the bus has yet to take from the socket. */
static int untaken_bytes(sd_bus *bus)
{
	int bytes;

	return bus && ioctl(sd_bus_get_fd(bus), SIOCOUTQ, &bytes) == 0 ? bytes : 0;
}

static int join(struct manager *manager, struct hitag_error *error)
{
	_cleanup_(sd_bus_close_unrefp) sd_bus *bus = NULL;
	const char *address = manager->arguments->bus_address ?: "the system bus";
	int r;

	r = connect_to(manager, &bus);
	if (r >= 0)
		r = sd_bus_set_method_call_timeout(bus, BUS_PATIENCE_MS * 1000ULL);
	if (r >= 0 && !manager_is_private(manager))
		r = process_while(bus, is_starting, BUS_PATIENCE_MS);
	if (r >= 0)
		r = set_up(manager, bus);
	if (r < 0)
		return error_set(error, r, "cannot connect to %s: %s",
				 manager_is_private(manager) ? "the peer" : address, strerror(-r));
	/* A bus that was only slow has read from the old connection while it served the new. */
	if (manager->bus && untaken_bytes(manager->bus) < manager->untaken_bytes)
		return error_set(error, -EALREADY, "the bus is reading again");

	/*
	 * The policy keeps our signals from strangers by our name, so none is sent before we have
	 * it. Calls that arrive meanwhile are queued by sd-bus, and find the objects in place.
	 */
	r = manager_is_private(manager) ? 0 : take_name(bus, manager->bus != NULL, error);
	if (r < 0)
		return r;

	if (manager->bus) {
		move_to(manager, TAKE_PTR(bus));
		return 0;
	}

	manager->bus = TAKE_PTR(bus);
	FOR_EACH_READER(reader, manager)
		reader_publish(reader);
	return 0;
}

/*
 * What the bus holds for a client that does not read counts against our connection's quota, and
 * with that spent, the bus reads from us no more. A new connection has a new quota.
 */
static int on_flow_timer(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct manager *manager = userdata;
	int untaken = untaken_bytes(manager->bus);
	bool is_stalled = manager->untaken_bytes && untaken >= manager->untaken_bytes;

	(void)usec;
	manager->stalled_looks = is_stalled ? manager->stalled_looks + 1 : 0;
	manager->untaken_bytes = untaken;

	if (manager->stalled_looks >= STALLED_LOOKS && !manager->stopping) {
		manager->stalled_looks = 0;
		if (join(manager, NULL) >= 0)
			log_line(LOG_WARNING,
				 "a client does not read its messages, so the bus took no more; "
				 "going on with a new connection");
	}
	return timer_arm(manager->loop, &timer, FLOW_CHECK_MS, on_flow_timer, manager);
}

int connection_open(struct manager *manager)
{
	struct hitag_error error;
	int r = join(manager, &error);

	if (r >= 0 && !manager_is_private(manager) &&
	    timer_arm(manager->loop, &manager->flow_timer, FLOW_CHECK_MS, on_flow_timer, manager) <
		    0)
		r = error_no_memory(&error);
	if (r < 0)
		log_line(LOG_ERR, "%s", error.message);
	return r;
}

static int drop_message(sd_bus_message *message, void *userdata, sd_bus_error *error)
{
	(void)message;
	(void)userdata;
	(void)error;
	return 1;
}

void connection_close(struct manager *manager)
{
	sd_bus *bus = TAKE_PTR(manager->bus);

	/* Nothing is left that could serve a call. */
	if (bus && sd_bus_add_filter(bus, NULL, drop_message, NULL) >= 0)
		(void)process_while(bus, has_unsent, LAST_FLUSH_MS);
	sd_bus_close_unref(bus);
	manager->reconnect_timer = sd_event_source_disable_unref(manager->reconnect_timer);
	manager->flow_timer = sd_event_source_disable_unref(manager->flow_timer);
}
