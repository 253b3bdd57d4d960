// SPDX-License-Identifier: LGPL-2.1-or-later
#include "client.h"

#include <string.h>

#include "../terminal/interrupt.h"
#include "../terminal/output.h"
#include "format/atomic-file.h"
#include "private-daemon.h"

/* hitagd's limit, and enough for the inventory of a full field. */
#define LONGEST_CALL_MS 600000
#define USUAL_CALL_MS	120000
#define PAUSE_US	50000

struct request_context {
	const struct client *client;
	const struct request *request;
	uint32_t timeout_ms;
};

static int append_secrets(sd_bus_message *message, const struct secrets *secrets)
{
	int r = 0;

	for (enum hitag_secret kind = 0; r >= 0 && kind < SECRET_KINDS; kind++) {
		if (!secrets->has[kind])
			continue;
		if (kind == HITAG_SECRET_KEY)
			r = sd_bus_message_append(message, "{sv}", secret_name(kind), "t",
						  secrets->value[kind]);
		else
			r = sd_bus_message_append(message, "{sv}", secret_name(kind), "u",
						  (uint32_t)secrets->value[kind]);
	}
	return r;
}

static int append_request(sd_bus_message *message, const void *userdata)
{
	const struct request_context *context = userdata;
	const struct request *request = context->request;
	const struct client *client = context->client;
	const char *family = client->options->value[OPTION_FAMILY];
	const char *mode = client->options->value[OPTION_MODE];
	int r = request->append ? request->append(message, request->userdata) : 0;

	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{sv}");
	if (r >= 0 && request->scope != SCOPE_POLLING)
		r = sd_bus_message_append(message, "{sv}", "timeout-ms", "u", context->timeout_ms);
	if (r >= 0 && request->scope >= SCOPE_POLLING && family)
		r = sd_bus_message_append(message, "{sv}", "families", "as", 1, family);
	if (r >= 0 && request->scope >= SCOPE_FIELD && mode)
		r = sd_bus_message_append(message, "{sv}", "mode", "s", mode);
	if (r >= 0 && request->activity && is_terminal(stderr))
		r = sd_bus_message_append(message, "{sv}", "progress", "b", true);
	if (r >= 0 && request->scope >= SCOPE_TAG && client->id[0])
		r = sd_bus_message_append(message, "{sv}", "id", "s", client->id);
	if (r >= 0 && request->scope >= SCOPE_PAGES)
		r = append_secrets(message, &client->secrets);
	if (r >= 0 && request->emits && dump_has_other_bit_length(request->emits))
		r = sd_bus_message_append(message, "{sv}", "bit-length", "u",
					  request->emits->em4100_bit_t0);
	if (r >= 0 && request->emits && request->emits->has_em4100_extra)
		r = sd_bus_message_append(message, "{sv}", "extra", "t",
					  request->emits->em4100_extra);
	if (r >= 0 && request->dry_run)
		r = sd_bus_message_append(message, "{sv}", "dry-run", "b", true);

	return r < 0 ? r : sd_bus_message_close_container(message);
}

static uint32_t call_timeout_ms(const struct client *client, const struct request *request)
{
	uint64_t timeout_ms = client->is_patient ? 0 : client->options->timeout_ms;

	if (timeout_ms && request->scope >= SCOPE_FIELD && !request->is_repeated)
		return (uint32_t)MIN(timeout_ms, LONGEST_CALL_MS);

	return request->scope == SCOPE_FIELD ? LONGEST_CALL_MS : USUAL_CALL_MS;
}

int client_call(struct client *client, const struct reader *reader, const struct request *request,
		sd_bus_message **ret_reply, struct failure *failure)
{
	const struct request_context context = { client, request,
						 call_timeout_ms(client, request) };
	const struct call call = {
		.path = reader->path,
		.interface = request->interface,
		.method = request->method,
		.append = append_request,
		.userdata = &context,
		.timeout_ms = context.timeout_ms,
		.activity = request->activity,
		.is_change = request->scope == SCOPE_CHANGE && !request->dry_run,
	};

	return connection_call(&client->connection, &call, ret_reply, failure);
}

int client_get_objects(struct client *client, sd_bus_message **ret_reply, struct failure *failure)
{
	static const struct call call = {
		.path = ROOT_PATH,
		.interface = OBJECT_MANAGER,
		.method = "GetManagedObjects",
	};

	return connection_call(&client->connection, &call, ret_reply, failure);
}

uint64_t client_deadline_us(const struct client *client)
{
	return client->options->timeout_ms ? now_us() + client->options->timeout_ms * 1000 : NEVER;
}

uint64_t client_patience_us(const struct client *client)
{
	return client->options->timeout_ms ? client_deadline_us(client) : 0;
}

bool client_pause(uint64_t deadline_us)
{
	if (now_us() >= deadline_us || interrupt_count())
		return false;

	wait_for_fd(-1, 0, MIN(now_us() + PAUSE_US, deadline_us));
	return !interrupt_count();
}

static int list_readers(struct client *client, struct failure *failure)
{
	const char *wanted = client->options->value[OPTION_READER];
	_cleanup_message_ sd_bus_message *reply = NULL;
	int r;

	if (client_get_objects(client, &reply, failure))
		return failure->code;

	r = reader_list_read(reply, wanted, &client->readers);
	if (r < 0)
		return failure_set(failure, EXIT_FAILED, "cannot list hitagd's readers: %s",
				   strerror(-r));
	if (client->readers.count == 0) {
		failure_set(failure, EXIT_NO_READER, "hitagd has no reader%s%s; run hitagctl %s",
			    wanted ? " " : "", wanted ?: "", wanted ? "status" : "doctor");
		strcpy(failure->name, ERROR("NoReader"));
		return failure->code;
	}

	return EXIT_DONE;
}

static int append_recording(sd_bus_message *message, const void *userdata)
{
	return sd_bus_message_append(message, "h", fileno(atomic_file_stream(userdata)));
}

static int start_recording(struct client *client, const char *path, struct failure *failure)
{
	struct request request = { INTERFACE("Record"), "StartRecording", SCOPE_READER,
				   .append = append_recording };
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct hitag_error error;

	if (client->readers.count > 1)
		return failure_set(
			failure, EXIT_USAGE,
			"hitagd has several readers; name the one to record with --reader");
	if (atomic_file_open_keeping(path, true, &client->recording, &error) < 0)
		return failure_set(failure, EXIT_USAGE, "%s", error.message);

	request.userdata = client->recording;
	if (client_call(client, client->readers.items, &request, &reply, failure))
		return failure_set(failure, failure->code, "%s: %s", path, failure->message);

	client->recording_started = true;
	return EXIT_DONE;
}

int client_open(struct client *client, struct failure *failure)
{
	const char *recording = client->options->value[OPTION_RECORD];

	if (connection_open(&client->connection, client->options, failure) ||
	    list_readers(client, failure))
		return failure->code;
	if (client->connection.is_private)
		private_daemon_pass_on_warnings(client->connection.daemon_log);

	return recording ? start_recording(client, recording, failure) : EXIT_DONE;
}

/* Leaving the bus ends a recording too, only without a word on how it went. */
static int finish_recording(struct client *client)
{
	const struct call call = {
		.path = client->readers.items[0].path,
		.interface = INTERFACE("Record"),
		.method = "StopRecording",
	};
	const char *path = client->options->value[OPTION_RECORD];
	struct connection *connection = &client->connection;
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct failure failure = { 0 };
	struct hitag_error error;
	int r;

	if (!connection->call_abandoned && connection->bus && sd_bus_is_open(connection->bus) > 0)
		connection_call(connection, &call, &reply, &failure);
	connection_close(connection);

	r = atomic_file_commit(client->recording, &error);
	if (r < 0)
		return fail_file(r, &error);
	if (failure.code)
		return fail(EXIT_FAILED, "%s: the recording is not complete: %s", path,
			    failure.message);

	say("%s: a recording can hold keys and passwords; mind whom you give it to", path);
	return EXIT_DONE;
}

int client_close(struct client *client, int code)
{
	int recording_code = client->recording_started ? finish_recording(client) : EXIT_DONE;

	connection_close(&client->connection);
	atomic_file_close(client->recording);
	free(client->readers.items);
	key_table_clear(&client->key_file);
	explicit_bzero(client, sizeof(*client));
	return code ?: recording_code;
}
