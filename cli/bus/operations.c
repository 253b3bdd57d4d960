// SPDX-License-Identifier: LGPL-2.1-or-later
#include "operations.h"

#include <errno.h>
#include <string.h>

#include "../arguments/secrets.h"
#include "../terminal/output.h"
#include "base/array.h"

static const struct request find_request = { INTERFACE("Reader"), "Find", .scope = SCOPE_TAG };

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

int report_tag_failure(const struct client *client, const struct failure *failure)
{
	const char *advice = "";

	/* Tags that drown each other have no ID to be named by. */
	if (failure_is(failure, ERROR("SeveralTags")) && strstr(failure->message, "name one"))
		advice = " (--tag)";
	if ((failure_is(failure, ERROR("NeedsKey")) || failure_is(failure, ERROR("WrongKey"))) &&
	    secrets_are_empty(&client->secrets) && !strstr(failure->message, "cipher"))
		advice = "; give --key or --password";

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

static int choose_reader(struct client *client)
{
	struct failure failure = { 0 };

	for (size_t i = 0; i < client->readers.count; i++) {
		_cleanup_message_ sd_bus_message *reply = NULL;
		int code = client_call(client, &client->readers.items[i], &find_request, &reply,
				       &failure);

		if (code == EXIT_NO_TAG || failure_is(&failure, ERROR("NoReader"))) {
			failure.name[0] = '\0';
			continue;
		}
		if (code)
			return report_tag_failure(client, &failure);
		if (client->reader)
			return fail(EXIT_REFUSED, "several readers have %s; choose with --reader%s",
				    client->id[0] ? "that tag" : "a tag",
				    client->id[0] ? "" : " or --tag");

		client->reader = &client->readers.items[i];
	}
	return client->reader ? EXIT_DONE : failure_report(&failure);
}

static int take_keys_from(struct client *client, const struct key_table *table)
{
	struct result result = { 0 };
	int code = find_tag(client, &result);

	if (code)
		return code;

	key_table_fill(table, result.tag.dump.id, &client->secrets);
	key_table_fill(table, hitag_family_name(hitag_type_family(result.tag.dump.type)),
		       &client->secrets);
	return EXIT_DONE;
}

int prepare_for_tag(struct client *client)
{
	_cleanup_(key_table_clear) struct key_table table = { 0 };
	struct failure failure;
	int code;

	code = keys_from_file(client->options, &table);
	if (!code)
		code = secrets_from_options(client->options, &client->secrets);
	if (code)
		return code;
	if (client_open(client, &failure))
		return failure_report(&failure);

	memcpy(client->id, client->options->tag, sizeof(client->id));
	if (client->readers.count == 1)
		client->reader = client->readers.items;
	else
		code = choose_reader(client);

	return code || table.count == 0 ? code : take_keys_from(client, &table);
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
