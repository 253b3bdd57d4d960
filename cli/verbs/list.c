// SPDX-License-Identifier: LGPL-2.1-or-later
#include "../bus/operations.h"
#include "../terminal/csv.h"
#include "../terminal/notations.h"
#include "verb.h"

static const char *const csv_keys[] = { "type",	  "id",	      "animal_id", "em4100_id",
					"reader", "complete", "why_short", NULL };

static int print_csv(const struct tag *tag, const char *notation, const char *why_short)
{
	_cleanup_json_ struct json_object *object = tag_to_json(tag);

	if (json_add_string(object, "reader", reader_name(tag->reader)) < 0 ||
	    json_add_bool(object, "complete", !*why_short) < 0 ||
	    json_add_string(object, "why_short", why_short) < 0 ||
	    notations_rewrite(notation, &tag->dump, object) < 0)
		return fail_no_memory();

	csv_print_row(csv_keys, object);
	return EXIT_DONE;
}

static int print_tag(const struct client *client, const struct tag *tag, unsigned int doubts,
		     struct columns columns)
{
	_cleanup_json_ struct json_object *object = NULL;
	const char *notation = client->options->value[OPTION_NOTATION];
	bool name_reader = client->readers.count > 1;

	if (!client->options->json) {
		if (name_reader)
			print_styled(STYLE_DIM, "%s  ", reader_name(tag->reader));
		if (notation)
			notations_print(notation, &tag->dump, columns);
		else
			tag_print_in_columns(tag, columns);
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

static int run(const struct options *options, struct client *client)
{
	_cleanup_(tag_list_clear) struct tag_list list = { 0 };
	struct failure failure = { 0 };
	struct columns columns;
	int code = EXIT_DONE;

	if (client_open(client, &failure))
		return failure_report(&failure);

	take_stock(client, &list, &failure);
	columns = tag_list_columns(&list);
	if (options->value[OPTION_CSV])
		csv_print_header(csv_keys);
	for (size_t i = 0; !code && i < list.count; i++)
		code = options->value[OPTION_CSV] ?
			       print_csv(&list.tags[i], options->value[OPTION_NOTATION],
					 failure.code ? failure.message :
							doubts_describe(list.doubts)) :
			       print_tag(client, &list.tags[i], list.doubts, columns);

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
		    "list --json --family hitag-s\n"
		    "list --csv > stock.csv\n",
	.options = WITH_AIR | WITH(MODE) | WITH(CSV) | WITH(NOTATION),
	.run = run,
};
