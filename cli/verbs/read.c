// SPDX-License-Identifier: LGPL-2.1-or-later
#include <endian.h>

#include "../bus/operations.h"
#include "../pages/pages.h"
#include "verb.h"

/* Bytes cannot mark a gap, so it is all of the pages or none. */
static int print_raw(const struct client *client, struct result *result, bool to_the_end)
{
	struct dump *dump = &result->tag.dump;
	struct page_set unread;

	/* A HITAG µ's password and configuration lie far behind the end of its data. */
	for (unsigned int page = hitag_type_page_count(dump->type);
	     to_the_end && page < HITAG_PAGE_LIMIT; page++)
		dump->states[page] = HITAG_PAGE_ABSENT;

	unread = pages_unread(dump);
	if (page_set_count(&unread))
		return report_unread_pages(client, result, "so --raw prints nothing") ?:
											EXIT_REFUSED;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		uint32_t bytes = htobe32(dump->values[page]);

		if (dump_has_value(dump, page))
			fwrite(&bytes, sizeof(bytes), 1, stdout);
	}
	return EXIT_DONE;
}

static int run(const struct options *options, struct client *client)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	const struct dump *dump;
	unsigned int first, last;
	struct result result;
	int code;

	if (options->value[OPTION_RAW] && isatty(STDOUT_FILENO))
		return fail(EXIT_USAGE, "--raw is not for a terminal; send it to a file or a pipe");

	code = parse_page_range(options->arguments[0], &first, &last);
	if (!code)
		code = prepare_for_tag(client);
	if (!code)
		code = read_pages(client, first, last, &result);
	if (code)
		return code;
	if (options->value[OPTION_RAW])
		return print_raw(client, &result,
				 last == HITAG_LAST_PAGE &&
					 first < hitag_type_page_count(result.tag.dump.type));

	dump = &result.tag.dump;
	if (options->json)
		code = print_json(dump_to_json(dump, object) < 0 ? NULL : object);
	else
		print_pages(&result);

	return code ?: report_unread_pages(client, &result, NULL);
}

const struct verb verb_read = {
	.name = "read",
	.usage = "FIRST[-LAST]",
	.summary = "Show pages in hex and as text",
	.description =
		"Page numbers are decimal, or hex after 0x; \"4-\" means from 4 to the end.\n"
		"A page that could not be read is marked, with the reason. --raw prints the\n"
		"bytes alone, and nothing unless every page was read.\n",
	.examples = "read 4-7\n"
		    "read --json --tag 21A5B473 4\n"
		    "read --raw 4-7 > data.bin\n",
	.min_arguments = 1,
	.max_arguments = 1,
	.options = WITH_READING | WITH(RAW),
	.run = run,
};
