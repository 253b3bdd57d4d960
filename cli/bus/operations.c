// SPDX-License-Identifier: LGPL-2.1-or-later
#include "operations.h"

#include <errno.h>
#include <string.h>

#include "../arguments/secrets.h"
#include "../terminal/output.h"
#include "base/array.h"

/* A password wakes a silent T5577, and tells which clone a guarded tag is. */
static const struct request find_request = { INTERFACE("Reader"), "Find", .scope = SCOPE_PAGES };

void tag_list_clear(struct tag_list *list)
{
	free(list->tags);
	*list = (struct tag_list){ 0 };
}

static int read_tags(sd_bus_message *message, const char *id, struct tag_list *list)
{
	int complete = true;
	unsigned int doubts = 0;
	const struct message_field details[] = { FIELD("complete", "b", complete),
						 FIELD_WITH("doubts", "as", doubts_read, &doubts) };
	int r = sd_bus_message_enter_container(message, 'a', "a{sv}");

	while (r >= 0 && (r = sd_bus_message_at_end(message, false)) == 0) {
		struct tag *tag;

		if (ARRAY_RESERVE(list->tags, list->capacity, list->count + 1) < 0)
			return -ENOMEM;

		tag = memset(&list->tags[list->count], 0, sizeof(*tag));
		r = tag_read(message, tag);
		list->count += r >= 0 && tag_matches(tag, id);
	}
	if (r >= 0)
		r = sd_bus_message_exit_container(message);
	if (r >= 0)
		r = message_read_fields(message, details, ARRAY_SIZE(details));

	/* A daemon of another release may give no reason that is known here. */
	list->doubts |= complete || doubts ? doubts : HITAG_DOUBT_UNREADABLE;
	return r;
}

int take_inventory(struct client *client, const struct reader *reader, bool is_repeated,
		   struct tag_list *list, struct failure *failure)
{
	const struct request request = {
		INTERFACE("Reader"),
		"Inventory",
		SCOPE_FIELD,
		.activity = is_repeated ? NULL : "Tags found:",
		.is_repeated = is_repeated,
	};
	_cleanup_message_ sd_bus_message *reply = NULL;
	int r;

	if (client_call(client, reader, &request, &reply, failure))
		return failure->code;

	r = read_tags(reply, client->options->tag, list);
	if (r < 0)
		return failure_set(failure, EXIT_FAILED, "cannot read hitagd's list of tags: %s",
				   strerror(-r));

	return EXIT_DONE;
}

int add_blank_chip(struct client *client, const struct reader *reader, struct tag_list *list)
{
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct request request = find_request;
	struct failure failure;
	struct result found;
	int code;

	request.is_repeated = true;
	memcpy(client->id, client->options->tag, sizeof(client->id));
	client->secrets = client->given;
	if (client_call(client, reader, &request, &reply, &failure))
		return EXIT_DONE;

	code = check_message(result_read(reply, &found));
	if (code || found.tag.dump.has_animal_id || *dump_em4100_id(&found.tag.dump))
		return code;
	if (ARRAY_RESERVE(list->tags, list->capacity, list->count + 1) < 0)
		return fail_no_memory();

	list->tags[list->count++] = found.tag;
	return EXIT_DONE;
}

void take_stock(struct client *client, struct tag_list *list, struct failure *failure)
{
	uint64_t deadline_us = client_patience_us(client);
	bool is_repeated = false;

	do {
		list->doubts = 0;
		for (size_t i = 0; i < client->readers.count && !client->connection.call_abandoned;
		     i++)
			take_inventory(client, &client->readers.items[i], is_repeated, list,
				       failure);
		is_repeated = true;
	} while (list->count == 0 && !failure->code && client_pause(deadline_us));

	/* A list of the one tag that was asked for is not short. */
	if (*client->options->tag && list->count > 0)
		list->doubts = 0;
}

struct columns tag_list_columns(const struct tag_list *list)
{
	struct columns columns = { 0 };

	for (size_t i = 0; i < list->count; i++)
		columns_fit_type(&columns, list->tags[i].dump.type);

	return columns;
}

int start_polling(struct client *client, const struct reader *reader, struct failure *failure)
{
	static const struct request request = { INTERFACE("Reader"), "StartPolling",
						.scope = SCOPE_POLLING };
	_cleanup_message_ sd_bus_message *reply = NULL;

	return client_call(client, reader, &request, &reply, failure);
}

static int append_reader_interface(sd_bus_message *message, const void *userdata)
{
	(void)userdata;
	return sd_bus_message_append(message, "s", INTERFACE("Reader"));
}

int get_reader(struct client *client, const struct reader *reader, struct reader *ret_reader,
	       struct failure *failure)
{
	const struct call call = { reader->path, "org.freedesktop.DBus.Properties", "GetAll",
				   .append = append_reader_interface };
	_cleanup_message_ sd_bus_message *reply = NULL;

	if (connection_call(&client->connection, &call, &reply, failure))
		return failure->code;
	if (reader_read(reply, reader->path, ret_reader) < 0)
		return failure_set(failure, EXIT_FAILED, "cannot read the reader's properties");

	return EXIT_DONE;
}

int get_gauges(struct client *client, const struct reader *reader, struct gauges *ret_gauges,
	       struct failure *failure)
{
	struct reader now = { 0 };

	if (get_reader(client, reader, &now, failure))
		return failure->code;

	*ret_gauges = now.gauges;
	return EXIT_DONE;
}

/* With no tag to carry them, the doubts are an object of their own. */
int report_no_tag(const struct options *options, unsigned int doubts)
{
	_cleanup_json_ struct json_object *object = NULL;

	if (options->json && doubts) {
		object = json_object_new_object();
		if (doubts_add_json(object, doubts) < 0)
			return fail_no_memory();

		(void)print_json(object);
	}

	return fail(EXIT_NO_TAG, "no tag %s%sin the field%s%s", options->tag,
		    *options->tag ? " " : "", doubts ? ", but " : "",
		    doubts ? doubts_describe(doubts) : "");
}

const char *secret_hint(const struct client *client)
{
	return secrets_are_empty(&client->secrets) ? "; give --key or --password" : "";
}

int report_tag_failure(const struct client *client, const struct failure *failure)
{
	const char *advice = "";

	/* Tags that drown each other have no ID to be named by. */
	if (failure_is(failure, ERROR("SeveralTags")) && strstr(failure->message, "name one"))
		advice = " (--tag)";
	if ((failure_is(failure, ERROR("NeedsKey")) || failure_is(failure, ERROR("WrongKey"))) &&
	    !strstr(failure->message, "cipher"))
		advice = secret_hint(client);

	return fail(failure->code, "%s%s", failure->message, advice);
}

static int take_result(struct client *client, sd_bus_message *reply, struct result *ret_result)
{
	int code = check_message(result_read(reply, ret_result));

	if (!code)
		memcpy(client->id, ret_result->tag.dump.id, ID_SIZE);
	return code;
}

int find_tag(struct client *client, struct result *ret_result)
{
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct failure failure;

	if (client_call(client, client->reader, &find_request, &reply, &failure))
		return report_tag_failure(client, &failure);

	return take_result(client, reply, ret_result);
}

int revive_chip(struct client *client)
{
	static const struct request request = { INTERFACE("Irreversible"), "Revive",
						.scope = SCOPE_PAGES };
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct failure failure;

	return client_call(client, client->reader, &request, &reply, &failure) ?
		       report_tag_failure(client, &failure) :
		       EXIT_DONE;
}

/* Leaves a failure that another look may not have in @absence, and prints any other. */
static int look_at_readers(struct client *client, struct result *ret_found, struct failure *absence)
{
	struct request request = find_request;

	request.is_repeated = true;
	for (size_t i = 0; i < client->readers.count; i++) {
		_cleanup_message_ sd_bus_message *reply = NULL;
		int code =
			client_call(client, &client->readers.items[i], &request, &reply, absence);

		if (code == EXIT_NO_TAG || (code && failure_is(absence, ERROR("NoReader"))) ||
		    (code && client->readers.count == 1 &&
		     failure_is(absence, ERROR("PoorSignal"))))
			continue;
		if (code)
			return report_tag_failure(client, absence);
		if (client->reader)
			return fail(EXIT_REFUSED, "several readers have %s; choose with --reader%s",
				    client->id[0] ? "that tag" : "a tag",
				    client->id[0] ? "" : " or --tag");

		client->reader = &client->readers.items[i];
		code = check_message(result_read(reply, ret_found));
		if (code)
			return code;
	}
	return EXIT_DONE;
}

int prepare_for_tags(struct client *client)
{
	struct failure failure;
	int code;

	code = keys_from_file(client->options, &client->key_file);
	if (!code)
		code = secrets_from_options(client->options, &client->given);
	if (code)
		return code;

	client->secrets = client->given;
	return client_open(client, &failure) ? failure_report(&failure) : EXIT_DONE;
}

void aim_at_tag(struct client *client, const struct tag *tag)
{
	for (size_t i = 0; i < client->readers.count; i++)
		if (strcmp(client->readers.items[i].path, tag->reader) == 0)
			client->reader = &client->readers.items[i];

	memcpy(client->id, tag->dump.id, ID_SIZE);
	client->secrets = client->given;
	key_table_fill(&client->key_file, tag->dump.id, &client->secrets);
	key_table_fill(&client->key_file, hitag_family_name(hitag_type_family(tag->dump.type)),
		       &client->secrets);
}

int prepare_for_tag(struct client *client)
{
	struct failure absence = { 0 };
	struct result found = { 0 };
	uint64_t deadline_us;
	int code;

	code = prepare_for_tags(client);
	if (code)
		return code;

	memcpy(client->id, client->options->tag, sizeof(client->id));
	deadline_us = client_patience_us(client);
	if (client->readers.count == 1 && client->key_file.count == 0 && !deadline_us) {
		client->reader = client->readers.items;
		return EXIT_DONE;
	}

	do
		code = look_at_readers(client, &found, &absence);
	while (!code && !client->reader && client_pause(deadline_us));
	if (code || !client->reader)
		return code ?: failure_report(&absence);

	aim_at_tag(client, &found.tag);
	return EXIT_DONE;
}

static int append_range(sd_bus_message *message, const void *userdata)
{
	const unsigned int *range = userdata;

	return sd_bus_message_append(message, "uu", range[0], range[1]);
}

/* Whether the tag in the field is one that only talks. */
static bool find_pageless_tag(struct client *client, struct result *ret_result)
{
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct failure failure;

	return !client_call(client, client->reader, &find_request, &reply, &failure) &&
	       result_read(reply, ret_result) >= 0 &&
	       hitag_type_page_count(ret_result->tag.dump.type) == 0;
}

/* Only root may give consent, so it is given only where a page needs it. */
static int read_with_consent(struct client *client, struct request *request, struct result *result)
{
	_cleanup_message_ sd_bus_message *reply = NULL;
	bool is_needed = false;
	struct failure failure;

	for (size_t page = 0; page < HITAG_PAGE_LIMIT; page++)
		is_needed |= result->tag.dump.states[page] == HITAG_PAGE_NEEDS_CONSENT;
	if (!is_needed || !client->options->value[OPTION_IRREVERSIBLE])
		return EXIT_DONE;

	request->interface = INTERFACE("Irreversible");
	request->method = "ReadWithSecrets";
	if (client_call(client, client->reader, request, &reply, &failure))
		return report_tag_failure(client, &failure);

	return take_result(client, reply, result);
}

int read_pages(struct client *client, unsigned int first, unsigned int last,
	       struct result *ret_result)
{
	const unsigned int range[] = { first, last };
	struct request request = {
		INTERFACE("Write"),    "ReadWithSecrets", SCOPE_PAGES, append_range, range,
		.activity = "Reading",
	};
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct failure failure;
	int code;

	code = client_call(client, client->reader, &request, &reply, &failure);
	if (code && failure_is(&failure, SD_BUS_ERROR_ACCESS_DENIED)) {
		request.interface = INTERFACE("Read");
		request.method = "Read";
		code = client_call(client, client->reader, &request, &reply, &failure);
	}
	if (!code)
		return take_result(client, reply, ret_result) ?:
			       read_with_consent(client, &request, ret_result);

	if (first == 0 && last == HITAG_LAST_PAGE &&
	    (failure_is(&failure, ERROR("NotSupported")) ||
	     failure_is(&failure, ERROR("NoSuchPage"))) &&
	    find_pageless_tag(client, ret_result))
		return EXIT_DONE;

	return report_tag_failure(client, &failure);
}
