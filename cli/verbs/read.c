// SPDX-License-Identifier: LGPL-2.1-or-later
#include "../bus/operations.h"
#include "../pages/pages.h"
#include "verb.h"

static int run(const struct options *options, struct client *client)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	const struct dump *dump;
	unsigned int first, last;
	struct result result;
	int code;

	code = parse_page_range(options->arguments[0], &first, &last);
	if (!code)
		code = prepare_for_tag(client);
	if (!code)
		code = read_pages(client, first, last, &result);
	if (code)
		return code;

	dump = &result.tag.dump;
	if (options->json)
		code = print_json(dump_to_json(dump, object) < 0 ? NULL : object);
	else
		print_pages(&result);

	return code ?: report_unread_pages(dump, NULL);
}

const struct verb verb_read = {
	.name = "read",
	.usage = "FIRST[-LAST]",
	.summary = "Show pages in hex and as text",
	.description =
		"Page numbers are decimal, or hex after 0x; \"4-\" means from 4 to the end.\n"
		"A page that could not be read is marked, with the reason.\n",
	.examples = "read 4-7\n"
		    "read --json --tag 21A5B473 4\n",
	.min_arguments = 1,
	.max_arguments = 1,
	.options = WITH_READING,
	.run = run,
};
