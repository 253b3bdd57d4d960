// SPDX-License-Identifier: LGPL-2.1-or-later
#include <endian.h>

#include "../pages/change.h"
#include "../pages/pages.h"
#include "verb.h"

#define PAGE_BYTES ((int)sizeof(uint32_t))

/* An argument ends where a page does, or holds a part of one, as in "DE AD BE EF". */
static int parse_data(const struct options *options, uint8_t *bytes, int capacity, int *ret_size)
{
	struct hitag_error error;
	int size = 0;

	for (size_t i = 1; i < options->argument_count; i++) {
		int r = parse_hex_bytes(options->arguments[i], bytes + size,
					(size_t)(capacity - size), &error);

		if (r < 0)
			return fail(EXIT_USAGE, "value %zu: %s", i, error.message);
		if (r == 0 ||
		    (size % PAGE_BYTES + r > PAGE_BYTES && (size % PAGE_BYTES || r % PAGE_BYTES)))
			return fail(
				EXIT_USAGE,
				"value %zu does not fit the pages, which have 8 hex digits each",
				i);
		size += r;
	}
	if (size % PAGE_BYTES)
		return fail(EXIT_USAGE, "a page needs 8 hex digits, not %d", size % PAGE_BYTES * 2);

	*ret_size = size;
	return EXIT_DONE;
}

static int run(const struct options *options, struct client *client)
{
	struct dump pages = { 0 };
	const struct change change = { "Write", change_append_pages, .userdata = &pages };
	uint32_t data[HITAG_PAGE_LIMIT];
	unsigned int first;
	int size, code;

	code = parse_page(options->arguments[0], &first);
	if (!code)
		code = parse_data(options, (uint8_t *)data,
				  (int)(HITAG_PAGE_LIMIT - first) * PAGE_BYTES, &size);
	if (code)
		return code;

	for (int i = 0; i < size / PAGE_BYTES; i++)
		dump_set_page(&pages, first + (unsigned int)i, be32toh(data[i]));

	return prepare_for_tag(client) ?: change_run(client, &change);
}

const struct verb verb_write = {
	.name = "write",
	.usage = "PAGE HEX...",
	.summary = "Write pages, and read them back",
	.description =
		"Each page takes 8 hex digits, and more values go to the pages that follow.\n"
		"A change that cannot be undone asks first.\n",
	.examples = "write 4 DEADBEEF 01020304\n"
		    "write --dry-run 6 de:ad:be:ef\n",
	.min_arguments = 2,
	.max_arguments = ANY_NUMBER,
	.options = WITH_CHANGING,
	.run = run,
};
