// SPDX-License-Identifier: LGPL-2.1-or-later
#include "../bus/operations.h"
#include "../terminal/notations.h"
#include "verb.h"

static int print_tag(const struct client *client, const struct tag *tag, unsigned int doubts)
{
	_cleanup_json_ struct json_object *object = NULL;
	const char *notation = client->options->value[OPTION_NOTATION];
	bool name_reader = client->readers.count > 1;

	if (!client->options->json) {
		if (name_reader)
			print_styled(STYLE_DIM, "%s  ", reader_name(tag->reader));
		if (notation)
			notations_print(notation, &tag->dump);
		else
			tag_print(tag);
		putchar('\n');
		return EXIT_DONE;
	}

	object = tag_to_json(tag);
	if ((name_reader && json_add_string(object, "reader", reader_name(tag->reader)) < 0) ||
	    doubts_add_json(object, doubts) < 0 ||
	    notations_rewrite(notation, &tag->dump, object) < 0)
		return fail_no_memory();

	return print_json(object);
}

/* With no tag to carry them, the doubts are an object of their own. */
static int report_no_tag(const struct options *options, unsigned int doubts)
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

static int run(const struct options *options, struct client *client)
{
	_cleanup_(tag_list_clear) struct tag_list list = { 0 };
	struct failure failure = { 0 };
	int code = EXIT_DONE;

	if (client_open(client, &failure))
		return failure_report(&failure);

	/* A reader that is out of order does not hide the tags of the others. */
	for (size_t i = 0; i < client->readers.count && !client->connection.call_abandoned; i++)
		take_inventory(client, &client->readers.items[i], false, &list, &failure);
	/* A list of the one tag that was asked for is not short. */
	if (*options->tag && list.count > 0)
		list.doubts = 0;
	for (size_t i = 0; !code && i < list.count; i++)
		code = print_tag(client, &list.tags[i], list.doubts);

	if (failure.code)
		return failure_report(&failure);
	if (list.count == 0)
		return report_no_tag(options, list.doubts);
	if (list.doubts)
		say("the list may be short: %s", doubts_describe(list.doubts));

	return code;
}

const struct verb verb_list = {
	.name = "list",
	.usage = "",
	.summary = "List every tag in the field",
	.description =
		"Looks for all families, unless --family names one. With fdx-b or em4100 the\n"
		"reader only listens, so a HITAG that talks first shows as what it emits.\n"
		"An empty field gives exit code 3. If the list may be short, it says so and why.\n",
	.examples = "list\n"
		    "list --json --family hitag-s\n",
	.options = WITH_AIR | WITH(MODE) | WITH(NOTATION),
	.run = run,
};
