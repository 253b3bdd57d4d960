// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "../arguments/files.h"
#include "../bus/operations.h"
#include "../pages/pages.h"
#include "../pages/save.h"
#include "../terminal/interrupt.h"
#include "format/atomic-file.h"
#include "verb.h"

static bool is_proxmark(enum dump_format format)
{
	return format != DUMP_FORMAT_JSON && format != DUMP_FORMAT_RFID;
}

static bool holds_anything(const char *path)
{
	struct stat file;

	return stat(path, &file) == 0 && S_ISREG(file.st_mode) && file.st_size > 0 &&
	       inherited_stream(path) < 0;
}

/* A dump that broke off must not take the place of one that may be whole. */
static char *choose_path(const char *wanted, const struct dump *dump, enum dump_format format)
{
	const char *suffix = strrchr(basename(wanted), '.') ?: wanted + strlen(wanted);
	_cleanup_free_ char *stem = NULL;

	if (format == DUMP_FORMAT_RFID || !is_incomplete(dump) || !holds_anything(wanted))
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

static void print_saved(const struct result *result, const char *path, enum dump_format format,
			bool has_replaced)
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
	if (has_replaced)
		print_styled(STYLE_PLAIN, " The former file is now %s~.", path);
	putchar('\n');
}

/* @diverted_to is the file's name, if that is not the one that was asked for. */
static int report_losses(const struct client *client, struct result *result,
			 enum dump_format format, const char *diverted_to)
{
	struct dump *dump = &result->tag.dump;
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
				  "Proxmark3 cannot mark an unread page, and will see zeros that "
				  "restore skips" :
				  "this format cannot mark an unread page, so zeros stand in its "
				  "place";
	if (!diverted_to)
		return report_unread_pages(client, result, marking);

	snprintf(both, sizeof(both), "%s%sthe former file is kept, and this dump is %s",
		 marking ?: "", marking ? "; " : "", diverted_to);
	return report_unread_pages(client, result, both);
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

/* With --json, @doubts say that the tag is one of a list that may be short. */
static int dump_tag(struct client *client, const char *wanted, enum dump_format format,
		    unsigned int doubts)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	const struct options *options = client->options;
	_cleanup_free_ char *path = NULL;
	bool replaces = false;
	struct result result;
	struct dump *dump = &result.tag.dump;
	int code;

	code = format == DUMP_FORMAT_RFID ? find_tag(client, &result) :
					    read_pages(client, 0, HITAG_LAST_PAGE, &result);
	if (!code && wanted) {
		path = choose_path(wanted, dump, format);
		replaces = path && holds_anything(path);
		code = path ? save_dump(path, &result, format) : fail_no_memory();
	}
	if (code)
		return code;

	/* Where the dump itself went to standard output, nothing else may. */
	if (path && inherited_stream(path) == STDOUT_FILENO)
		code = EXIT_DONE;
	else if (options->json)
		code = print_json(dump_to_versioned_json(dump, object) < 0 ||
						  doubts_add_json(object, doubts) < 0 ?
					  NULL :
					  object);
	else if (path)
		print_saved(&result, path, format, replaces);
	else
		code = print_dump(options, &result, format);

	return code  ?:
		       report_losses(client, &result, format,
				     path && strcmp(path, wanted) != 0 ? path : NULL);
}

static int dump_into(struct client *client, const char *directory, const struct tag *tag,
		     enum dump_format format, unsigned int doubts)
{
	const char *suffix =
		format == DUMP_FORMAT_PROXMARK ? NULL : client->options->value[OPTION_FORMAT];
	char path[PATH_MAX];

	if (snprintf(path, sizeof(path), "%s/%s.%s", directory, tag->dump.id, suffix ?: "json") >=
	    PATH_MAX)
		return fail(EXIT_USAGE, "%s: the name is too long", directory);

	aim_at_tag(client, tag);
	return files_check_output(client->options, path) ?: dump_tag(client, path, format, doubts);
}

static int make_directory(const char *path)
{
	struct stat found;

	if (mkdir(path, 0777) < 0 && errno != EEXIST)
		return fail(EXIT_USAGE, "%s: cannot make the directory: %m", path);
	if (stat(path, &found) < 0 || !S_ISDIR(found.st_mode))
		return fail(EXIT_USAGE, "%s: is no directory", path);

	return EXIT_DONE;
}

/* One tag that fails does not stop the rest, and the first failure gives the exit code. */
static int dump_all(struct client *client, const char *directory)
{
	_cleanup_(tag_list_clear) struct tag_list list = { 0 };
	struct failure failure = { 0 };
	enum dump_format format;
	int code;

	if (!directory)
		return fail(EXIT_USAGE, "usage: hitagctl dump --all DIRECTORY");

	code = choose_dump_format(client->options, NULL, &format) ?: prepare_for_tags(client);
	if (code)
		return code;

	take_stock(client, &list, &failure);
	if (list.count == 0)
		return failure.code ? failure_report(&failure) :
				      report_no_tag(client->options, list.doubts);

	code = make_directory(directory);
	if (code)
		return code;

	for (size_t i = 0; i < list.count && !interrupt_count(); i++) {
		int own = dump_into(client, directory, &list.tags[i], format, list.doubts);

		code = code ?: own;
	}
	if (interrupt_count())
		return fail(EXIT_FAILED, "interrupted; some tags may not have been saved");
	if (failure.code)
		return failure_report(&failure);
	if (list.doubts)
		say("the list of tags may be short: %s", doubts_describe(list.doubts));

	return code ?: has_unreadable(&list) ? EXIT_FAILED : EXIT_DONE;
}

static int run(const struct options *options, struct client *client)
{
	const char *wanted = options->argument_count && strcmp(options->arguments[0], "-") != 0 ?
				     options->arguments[0] :
				     NULL;
	enum dump_format format;
	int code;

	if (options->value[OPTION_ALL])
		return dump_all(client, wanted);

	code = choose_dump_format(options, wanted, &format);
	if (!code)
		code = check_destination(options, wanted, format);
	if (!code)
		code = prepare_for_tag(client);

	return code ?: dump_tag(client, wanted, format, 0);
}

const struct verb verb_dump = {
	.name = "dump",
	.usage = "[FILE]",
	.summary = "Save or show all that a tag holds",
	.description =
		"The file's suffix or --format chooses the format: json (our own, and the\n"
		"default), Proxmark3's proxmark (its .json), bin or eml, or Flipper's rfid.\n"
		"A file that holds keys can be read by its owner alone. One that is replaced\n"
		"stays as FILE~. With --all, FILE is a directory that gets each tag's ID.json.\n",
	.examples = "dump\n"
		    "dump tag.json\n"
		    "dump --format proxmark lf-hitags-21A5B473-dump.json\n"
		    "dump --all stock\n",
	.max_arguments = 1,
	.writes_argument = true,
	.options = WITH_READING | WITH(FORMAT) | WITH(ALL),
	.run = run,
};
