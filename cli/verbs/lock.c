// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "../pages/change.h"
#include "../pages/pages.h"
#include "verb.h"

static int append_pages(sd_bus_message *message, const void *userdata)
{
	const struct page_set *set = userdata;
	int r = sd_bus_message_open_container(message, 'a', "u");

	for (unsigned int page = 0; r >= 0 && page < HITAG_PAGE_LIMIT; page++)
		if (set->has[page])
			r = sd_bus_message_append(message, "u", page);

	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int parse_pages(const struct options *options, struct page_set *set)
{
	_cleanup_free_ char *ranges = options_join_arguments(options, 0);
	char *rest;

	if (!ranges)
		return fail_no_memory();

	for (char *range = strtok_r(ranges, ", ", &rest); range;
	     range = strtok_r(NULL, ", ", &rest)) {
		unsigned int first, last;
		int code = parse_page_range(range, &first, &last);

		if (code)
			return code;
		if (last == HITAG_LAST_PAGE)
			return fail(EXIT_USAGE, "%s: name the last page to lock too", range);

		while (first <= last)
			set->has[first++] = true;
	}
	return page_set_count(set) ? EXIT_DONE : fail(EXIT_USAGE, "name the pages to lock");
}

static int run(const struct options *options, struct client *client)
{
	struct page_set set = { 0 };
	const struct change change = { "Lock", append_pages, &set, .is_lock = true };
	int code = parse_pages(options, &set) ?: prepare_for_tag(client);

	return code ?: change_run(client, &change);
}

const struct verb verb_lock = {
	.name = "lock",
	.usage = "PAGES...",
	.summary = "Make pages read-only for good",
	.description =
		"Takes pages and ranges. Tags lock in groups, and some must freeze their\n"
		"configuration too, so it first shows every page that will be locked, and asks.\n",
	.examples = "lock --dry-run 4-7\n"
		    "lock --irreversible 4 5\n",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.options = WITH_CHANGING,
	.run = run,
};
