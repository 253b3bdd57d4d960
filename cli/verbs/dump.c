// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>
#include <sys/stat.h>

#include "../bus/operations.h"
#include "../pages/pages.h"
#include "../pages/save.h"
#include "verb.h"

static bool is_proxmark(enum dump_format format)
{
	return format != DUMP_FORMAT_JSON && format != DUMP_FORMAT_RFID;
}

/* A dump that broke off must not take the place of one that may be whole. */
static char *choose_path(const char *wanted, const struct dump *dump, enum dump_format format)
{
	const char *suffix = strrchr(basename(wanted), '.') ?: wanted + strlen(wanted);
	_cleanup_free_ char *stem = NULL;
	struct stat former;

	if (format == DUMP_FORMAT_RFID || !is_incomplete(dump) || stat(wanted, &former) < 0 ||
	    !S_ISREG(former.st_mode) || former.st_size == 0)
		return strdup(wanted);
	if (asprintf(&stem, "%.*s-partial", (int)(suffix - wanted), wanted) < 0)
		return stem = NULL;

	return unused_path(stem, suffix);
}

static int print_dump(const struct options *options, const struct result *result,
		      enum dump_format format)
{
	struct hitag_error error;

	if (!options->value[OPTION_FORMAT]) {
		print_pages(result);
		return EXIT_DONE;
	}
	if (dump_write(stdout, &result->tag.dump, format, &error) < 0)
		return fail(EXIT_USAGE, "%s", error.message);

	return EXIT_DONE;
}

static void print_saved(const struct result *result, const char *path, enum dump_format format)
{
	const struct dump *dump = &result->tag.dump;
	struct page_set known = pages_in_state(dump, HITAG_PAGE_KNOWN);
	unsigned int count = page_set_count(&known);

	tag_print(&result->tag);
	putchar('\n');
	if (format == DUMP_FORMAT_RFID || count == 0)
		print_styled(STYLE_PLAIN, "Saved the ID to %s.", path);
	else
		print_styled(STYLE_PLAIN, "Saved %u page%s to %s.", count, count == 1 ? "" : "s",
			     path);
	putchar('\n');
}

/* @diverted_to is the file's name, if that is not the one that was asked for. */
static int report_losses(struct dump *dump, enum dump_format format, const char *diverted_to)
{
	const char *marking = NULL;
	char both[PATH_MAX + 256];

	if (format == DUMP_FORMAT_RFID)
		return EXIT_DONE;

	if (is_proxmark(format) && hitag_type_family(dump->type) == HITAG_FAMILY_HITAG_MU) {
		say("Proxmark3's formats have no place for a HITAG µ's UID, password and "
		    "configuration");
		for (unsigned int page = hitag_type_page_count(dump->type); page < HITAG_PAGE_LIMIT;
		     page++)
			dump->states[page] = HITAG_PAGE_ABSENT;
	}
	if (is_proxmark(format))
		marking = format == DUMP_FORMAT_PROXMARK ?
				  "this format cannot mark an unread page, so it is left out" :
				  "this format cannot mark an unread page, so zeros stand in its "
				  "place";
	if (!diverted_to)
		return report_unread_pages(dump, marking);

	snprintf(both, sizeof(both), "%s%sthe former file is kept, and this dump is %s",
		 marking ?: "", marking ? "; " : "", diverted_to);
	return report_unread_pages(dump, both);
}

static int check_destination(const struct options *options, const char *path,
			     enum dump_format format)
{
	if (!path && options->json && format != DUMP_FORMAT_JSON)
		return fail(EXIT_USAGE,
			    "--json and --format both want standard output; name a file");
	if (!path && format == DUMP_FORMAT_BIN && isatty(STDOUT_FILENO))
		return fail(EXIT_USAGE, "a .bin dump is not for a terminal; name a file");

	return EXIT_DONE;
}

static int run(const struct options *options, struct client *client)
{
	const char *wanted = options->argument_count && strcmp(options->arguments[0], "-") != 0 ?
				     options->arguments[0] :
				     NULL;
	_cleanup_json_ struct json_object *object = json_object_new_object();
	_cleanup_free_ char *path = NULL;
	enum dump_format format;
	struct result result;
	struct dump *dump = &result.tag.dump;
	int code;

	code = choose_dump_format(options, wanted, &format);
	if (!code)
		code = check_destination(options, wanted, format);
	if (!code)
		code = prepare_for_tag(client);
	if (!code)
		code = format == DUMP_FORMAT_RFID ? find_tag(client, &result) :
						    read_pages(client, 0, HITAG_LAST_PAGE, &result);
	if (!code && wanted) {
		path = choose_path(wanted, dump, format);
		code = path ? save_dump(path, &result, format) : fail_no_memory();
	}
	if (code)
		return code;

	if (options->json)
		code = print_json(dump_to_versioned_json(dump, object) < 0 ? NULL : object);
	else if (path)
		print_saved(&result, path, format);
	else
		code = print_dump(options, &result, format);

	return code ?: report_losses(dump, format, path && strcmp(path, wanted) != 0 ? path : NULL);
}

const struct verb verb_dump = {
	.name = "dump",
	.usage = "[FILE]",
	.summary = "Save or show all that a tag holds",
	.description =
		"The file's suffix or --format chooses the format: json (our own, and the\n"
		"default), Proxmark3's proxmark (its .json), bin or eml, or Flipper's rfid.\n"
		"A file that holds keys can be read by its owner alone.\n",
	.examples = "dump\n"
		    "dump tag.json\n"
		    "dump --format proxmark lf-hitags-21A5B473-dump.json\n",
	.max_arguments = 1,
	.options = WITH_READING | WITH(FORMAT),
	.run = run,
};
