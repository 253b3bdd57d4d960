// SPDX-License-Identifier: LGPL-2.1-or-later
#include <endian.h>
#include <string.h>

#include "../pages/change.h"
#include "../pages/pages.h"
#include "format/text.h"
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

static int take_bytes(const struct options *options, uint8_t *bytes, int capacity, int *ret_size)
{
	const char *path = options->value[OPTION_FILE], *text = options->value[OPTION_TEXT];
	_cleanup_free_ uint8_t *loaded = NULL;
	size_t size = text ? strlen(text) : 0;
	struct hitag_error error;
	int r;

	r = text ? 0 :
		   binary_load(strcmp(path, "-") == 0 ? "/dev/stdin" : path,
			       HITAG_PAGE_LIMIT * sizeof(uint32_t), &loaded, &size, &error);
	if (r < 0)
		return fail_file(r, &error);
	if (size == 0)
		return fail(EXIT_USAGE, "%s: is empty", path);
	if (size > (size_t)capacity)
		return fail(EXIT_USAGE, "%s is too long for any tag, with %zu bytes",
			    path ?: "the text", size);

	for (size_t i = 0; i < size; i++)
		bytes[i] = text ? (uint8_t)text[i] : loaded[i];
	*ret_size = (int)size;
	return EXIT_DONE;
}

/* Nobody means a text to run on into the configuration. */
static int check_room(struct client *client, unsigned int first, int size)
{
	struct result found;
	enum hitag_type type;
	unsigned int end = first;
	int room, code;

	code = find_tag(client, &found);
	if (code)
		return code;

	type = found.tag.dump.type;
	while (hitag_type_has_page(type, end) && (int)end != hitag_type_config_page(type))
		end++;

	room = (int)(end - first) * PAGE_BYTES;
	if (size <= room || hitag_type_page_count(type) == 0)
		return EXIT_DONE;

	if (room == 0)
		return fail(EXIT_USAGE, "page %u of a %s is no place for data", first,
			    hitag_type_name(type));

	return fail(EXIT_USAGE,
		    "%s is too long: it has %d bytes, and a %s has room for %d from page %u on",
		    client->options->value[OPTION_FILE] ?: "the text", size, hitag_type_name(type),
		    room, first);
}

static int run(const struct options *options, struct client *client)
{
	struct dump pages = { 0 };
	const struct change change = { "Write", change_append_pages, .userdata = &pages };
	bool is_hex = !options->value[OPTION_TEXT] && !options->value[OPTION_FILE];
	uint32_t data[HITAG_PAGE_LIMIT] = { 0 };
	unsigned int first;
	int size = 0, code;

	if (is_hex != (options->argument_count > 1))
		return fail(EXIT_USAGE,
			    "usage: hitagctl write PAGE, and one of HEX..., --text and --file");

	code = parse_page(options->arguments[0], &first);
	if (!code)
		code = (is_hex ? parse_data :
				 take_bytes)(options, (uint8_t *)data,
					     (int)(HITAG_PAGE_LIMIT - first) * PAGE_BYTES, &size);
	if (!code)
		code = prepare_for_tag(client);
	if (!code && !is_hex)
		code = check_room(client, first, size);
	if (code)
		return code;

	for (int i = 0; i * PAGE_BYTES < size; i++)
		dump_set_page(&pages, first + (unsigned int)i, be32toh(data[i]));

	return change_run(client, &change);
}

const struct verb verb_write = {
	.name = "write",
	.usage = "PAGE HEX...",
	.summary = "Write pages, and read them back",
	.description =
		"Each page takes 8 hex digits, and more values go to the pages that follow.\n"
		"--text or --file stands for the values, and zeros fill its last page.\n"
		"A change that cannot be undone asks first.\n",
	.examples = "write 4 DEADBEEF 01020304\n"
		    "write --dry-run 6 de:ad:be:ef\n"
		    "write 4 --text 'Shelf 12'\n",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.options = WITH_CHANGING | WITH(TEXT) | WITH(FILE),
	.run = run,
};
