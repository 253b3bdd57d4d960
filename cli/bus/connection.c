// SPDX-License-Identifier: LGPL-2.1-or-later
#include "connection.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "../terminal/interrupt.h"
#include "../terminal/output.h"
#include "../terminal/progress.h"
#include "private-daemon.h"

/* Beyond hitagd's own limit: it finishes a change that it has begun. */
#define GRACE_MS 25000

static const struct {
	const char *name;
	int code;
	const char *advice;
} causes[] = {
	{ ERROR("NoTag"), EXIT_NO_TAG, "" },
	{ ERROR("NoReader"), EXIT_NO_READER, "; run hitagctl doctor" },
	{ ERROR("ShuttingDown"), EXIT_NO_READER, "" },
	{ ERROR("SeveralTags"), EXIT_REFUSED, "" },
	{ ERROR("NeedsKey"), EXIT_REFUSED, "" },
	{ ERROR("WrongKey"), EXIT_REFUSED, "" },
	{ ERROR("Locked"), EXIT_REFUSED, "" },
	{ ERROR("NeedsConsent"), EXIT_REFUSED, "" },
	{ ERROR("NoSuchPage"), EXIT_USAGE, "" },
	{ ERROR("PoorSignal"), EXIT_FAILED, "; hitagctl doctor --live shows the signal" },
	{ ERROR("Late"), EXIT_FAILED, "; run hitagctl doctor" },
	{ ERROR("Antenna"), EXIT_FAILED, "; run hitagctl doctor" },
	{ SD_BUS_ERROR_INVALID_ARGS, EXIT_USAGE, "" },
	{ SD_BUS_ERROR_UNKNOWN_OBJECT, EXIT_NO_READER, "" },
};

int failure_set(struct failure *failure, int code, const char *format, ...)
{
	struct failure described = { .code = code };
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(described.message, sizeof(described.message), format, arguments);
	va_end(arguments);
	*failure = described;
	return code;
}

bool failure_is(const struct failure *failure, const char *name)
{
	return strcmp(failure->name, name) == 0;
}

int failure_report(const struct failure *failure)
{
	return fail(failure->code, "%s", failure->message);
}

static int open_bus(sd_bus **ret_bus, const char *address)
{
	int r;

	if (!address)
		return sd_bus_open_system(ret_bus);

	r = sd_bus_new(ret_bus);
	if (r >= 0)
		r = sd_bus_set_address(*ret_bus, address);
	if (r >= 0)
		r = sd_bus_set_bus_client(*ret_bus, true);
	return r < 0 ? r : sd_bus_start(*ret_bus);
}

static int open_private(struct connection *connection, const struct options *options,
			struct failure *failure)
{
	_cleanup_close_ int fd = -1;
	int r;

	connection->is_private = true;
	r = private_daemon_start(options->value[OPTION_DEVICE], options->value[OPTION_CONFIG],
				 &connection->daemon, &fd, &connection->daemon_log);
	if (r < 0)
		return failure_set(failure, EXIT_NO_READER, "cannot start hitagd for --device: %s",
				   strerror(-r));

	r = sd_bus_new(&connection->bus);
	if (r >= 0)
		r = sd_bus_set_fd(connection->bus, fd, fd);
	if (r >= 0) {
		TAKE_FD(fd);
		r = sd_bus_start(connection->bus);
	}
	if (r >= 0)
		return EXIT_DONE;

	closep(&fd);
	fd = -1;
	return connection_lost(connection, failure);
}

int connection_open(struct connection *connection, const struct options *options,
		    struct failure *failure)
{
	const char *address = options->value[OPTION_BUS];
	int r;

	if (options->value[OPTION_DEVICE])
		return open_private(connection, options, failure);

	r = open_bus(&connection->bus, address);
	if (r >= 0)
		return EXIT_DONE;

	connection->bus = sd_bus_close_unref(connection->bus);
	return failure_set(failure, r == -EACCES ? EXIT_REFUSED : EXIT_NO_READER,
			   "cannot reach hitagd on %s: %s", address ?: "the system bus",
			   r == -EINVAL ? "not an address such as unix:path=/run/bus" :
					  strerror(-r));
}

int connection_lost(struct connection *connection, struct failure *failure)
{
	char cause[sizeof(failure->message)];
	int code;

	if (connection->daemon <= 0)
		return failure_set(failure, EXIT_NO_READER, "the connection to hitagd was lost");

	sd_bus_close(connection->bus);
	code = private_daemon_wait(connection->daemon, connection->daemon_log, cause,
				   sizeof(cause));
	connection->daemon = 0;
	return failure_set(failure, code ?: EXIT_NO_READER, "%s", cause);
}

void connection_close(struct connection *connection)
{
	struct failure ignored;

	connection_lost(connection, &ignored);
	sd_bus_close_unref(connection->bus);
	fclosep(&connection->daemon_log);
	*connection = (struct connection){ 0 };
}

static const char *rights_needed(const char *interface)
{
	if (strcmp(interface, INTERFACE("Irreversible")) == 0)
		return "only root may make a change that cannot be undone; use sudo";
	if (strcmp(interface, INTERFACE("Write")) == 0 ||
	    strcmp(interface, INTERFACE("Record")) == 0)
		return "writing and recording need the group hitag-write; join it and log in again";

	return "using hitagd needs the group hitag; join it and log in again";
}

static int describe_error(struct connection *connection, const struct call *call,
			  const sd_bus_error *error, struct failure *failure)
{
	const char *message = error->message ?: error->name;

	if (sd_bus_is_open(connection->bus) <= 0 ||
	    sd_bus_error_has_name(error, SD_BUS_ERROR_DISCONNECTED))
		return connection_lost(connection, failure);

	if (sd_bus_error_has_names(error, SD_BUS_ERROR_SERVICE_UNKNOWN,
				   SD_BUS_ERROR_NAME_HAS_NO_OWNER) ||
	    strstr(error->name, ".Error.Spawn.") || strstr(error->name, ".systemd1."))
		failure_set(failure, EXIT_NO_READER,
			    "hitagd is not running; start it, or give --device");
	else if (sd_bus_error_has_names(error, SD_BUS_ERROR_NO_REPLY, SD_BUS_ERROR_TIMEOUT))
		failure_set(failure, EXIT_NO_READER, "hitagd stopped without answering%s",
			    call->is_change ? "; read the tag to see what was written" : "");
	else if (sd_bus_error_has_name(error, SD_BUS_ERROR_ACCESS_DENIED))
		failure_set(failure, EXIT_REFUSED, "not allowed: %s",
			    rights_needed(call->interface));
	else
		failure_set(failure, EXIT_FAILED, "%s", message);

	for (size_t i = 0; i < ARRAY_SIZE(causes); i++)
		if (sd_bus_error_has_name(error, causes[i].name))
			failure_set(failure, causes[i].code, "%s%s", message, causes[i].advice);

	snprintf(failure->name, sizeof(failure->name), "%s", error->name);
	return failure->code;
}

struct pending {
	const struct call *call;
	uint64_t serial;
	sd_bus_message *reply, *outcome;
};

static void pending_clear(struct pending *pending)
{
	sd_bus_message_unref(pending->reply);
	sd_bus_message_unref(pending->outcome);
}

static int on_reply(sd_bus_message *message, void *userdata, sd_bus_error *error)
{
	struct pending *pending = userdata;

	(void)error;
	pending->reply = sd_bus_message_ref(message);
	return 1;
}

/* These two signals are addressed to us, so they need no match on the bus. */
static int on_message(sd_bus_message *message, void *userdata, sd_bus_error *error)
{
	struct pending *pending = userdata;
	uint32_t serial, done, total;

	(void)error;
	if (sd_bus_message_is_signal(message, INTERFACE("Reader"), "Progress") > 0 &&
	    sd_bus_message_read(message, "uuu", &serial, &done, &total) > 0 &&
	    serial == pending->serial && pending->call->activity)
		progress_show(pending->call->activity, done, total);

	if (sd_bus_message_is_signal(message, INTERFACE("Reader"), "Outcome") > 0 &&
	    sd_bus_message_read(message, "u", &serial) > 0 && serial == pending->serial) {
		sd_bus_message_unref(pending->outcome);
		pending->outcome = sd_bus_message_ref(message);
	}
	return 0;
}

void connection_wait(struct connection *connection, uint64_t deadline_us)
{
	uint64_t bus_deadline_us = NEVER;

	if (!connection->bus) {
		wait_for_fd(-1, 0, deadline_us);
		return;
	}

	sd_bus_get_timeout(connection->bus, &bus_deadline_us);
	wait_for_fd(sd_bus_get_fd(connection->bus), sd_bus_get_events(connection->bus),
		    MIN(deadline_us, bus_deadline_us));
}

static int await_reply(struct connection *connection, struct pending *pending,
		       struct failure *failure)
{
	unsigned int before = interrupt_count();
	bool is_change = pending->call->is_change, said = false;

	while (!pending->reply) {
		int r = sd_bus_process(connection->bus, NULL);

		if (r < 0)
			return connection_lost(connection, failure);
		if (r > 0)
			continue;

		if (interrupt_count() > before + is_change) {
			connection->call_abandoned = true;
			return failure_set(failure, EXIT_FAILED, "interrupted%s",
					   is_change ? "; read the tag to see what was written" :
						       "");
		}
		if (interrupt_count() > before && !said) {
			progress_hide();
			say("finishing the change first; keep the tag where it is");
			said = true;
		}
		connection_wait(connection, NEVER);
	}
	return EXIT_DONE;
}

static int send_call(const struct connection *connection, struct pending *pending,
		     sd_bus_slot **ret_slot)
{
	sd_bus *bus = connection->bus;
	const struct call *call = pending->call;
	_cleanup_message_ sd_bus_message *message = NULL;
	int r;

	r = sd_bus_message_new_method_call(bus, &message, BUS_NAME, call->path, call->interface,
					   call->method);
	if (r >= 0)
		r = sd_bus_message_sensitive(message);
	if (r >= 0)
		r = sd_bus_message_set_auto_start(message, !connection->never_starts_daemon);
	if (r >= 0 && call->append)
		r = call->append(message, call->userdata);
	if (r >= 0)
		r = sd_bus_call_async(bus, ret_slot, message, on_reply, pending,
				      (call->timeout_ms + GRACE_MS) * 1000);
	return r < 0 ? r : sd_bus_message_get_cookie(message, &pending->serial);
}

/* Anyone on the bus could have sent it. */
static bool outcome_is_genuine(const struct pending *pending)
{
	return pending->outcome && strcmp(sd_bus_message_get_sender(pending->outcome) ?: "",
					  sd_bus_message_get_sender(pending->reply) ?: "") == 0;
}

int connection_call(struct connection *connection, const struct call *call,
		    sd_bus_message **ret_reply, struct failure *failure)
{
	_cleanup_(pending_clear) struct pending pending = { .call = call };
	_cleanup_(sd_bus_slot_unrefp) sd_bus_slot *filter = NULL, *slot = NULL;
	int r, code;

	r = sd_bus_add_filter(connection->bus, &filter, on_message, &pending);
	if (r >= 0)
		r = send_call(connection, &pending, &slot);
	if (r == -ENOTCONN || r == -ECONNRESET || r == -EPIPE ||
	    sd_bus_is_open(connection->bus) <= 0)
		return connection_lost(connection, failure);
	if (r < 0)
		return failure_set(failure, EXIT_FAILED, "cannot call hitagd: %s", strerror(-r));

	code = await_reply(connection, &pending, failure);
	progress_hide();
	if (code)
		return code;

	if (!sd_bus_message_is_method_error(pending.reply, NULL)) {
		*ret_reply = TAKE_PTR(pending.reply);
		return EXIT_DONE;
	}

	if (outcome_is_genuine(&pending) && sd_bus_message_rewind(pending.outcome, true) >= 0 &&
	    sd_bus_message_skip(pending.outcome, "u") >= 0)
		*ret_reply = TAKE_PTR(pending.outcome);
	return describe_error(connection, call, sd_bus_message_get_error(pending.reply), failure);
}

int check_message(int r)
{
	if (r >= 0)
		return EXIT_DONE;
	if (r == -ENOMEM)
		return fail_no_memory();

	return fail(EXIT_FAILED, "cannot understand hitagd (%s); is it of another release?",
		    strerror(-r));
}
