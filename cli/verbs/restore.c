// SPDX-License-Identifier: LGPL-2.1-or-later
#include <libgen.h>
#include <string.h>
#include <sys/stat.h>

#include "../pages/change.h"
#include "../pages/pages.h"
#include "../pages/save.h"
#include "verb.h"

struct restore {
	struct dump_file file;
	struct dump pages;
	struct result former;
};

/* Beside the dump if possible, and never over an earlier backup: that may be the good one. */
static char *default_backup_path(const struct restore *restore)
{
	_cleanup_free_ char *copy = strdup(restore->file.path), *stem = NULL;
	const char *directory = copy ? dirname(copy) : ".";
	struct stat dump;
	/* Pipes have names like /dev/stdin, beside which no file belongs. */
	bool here = strcmp(directory, ".") == 0 || lstat(restore->file.path, &dump) < 0 ||
		    !S_ISREG(dump.st_mode) || access(directory, W_OK) < 0;

	if (asprintf(&stem, "%s%s%s-before-restore", here ? "" : directory, here ? "" : "/",
		     restore->former.tag.dump.id) < 0)
		return stem = NULL;

	return unused_path(stem, ".json");
}

static int save_former(struct client *client, const void *userdata)
{
	const struct restore *restore = userdata;
	const char *chosen = client->options->value[OPTION_BACKUP];
	struct page_set missed = pages_in_state(&restore->former.tag.dump, HITAG_PAGE_NO_ANSWER);
	_cleanup_free_ char *path = NULL;
	int code;

	if (client->options->value[OPTION_NO_BACKUP])
		return EXIT_DONE;
	if (page_set_count(&missed))
		return fail(EXIT_FAILED,
			    "cannot save the former contents: no answer for %s; nothing was "
			    "written; try again, or give --no-backup",
			    page_set_in_words(&missed).text);

	if (chosen && access(chosen, F_OK) == 0) {
		say("%s exists and is kept: it may be from before an interrupted restore", chosen);
		chosen = NULL;
	}
	path = chosen ? strdup(chosen) : default_backup_path(restore);
	if (!path)
		return fail_no_memory();

	code = save_dump(path, &restore->former, DUMP_FORMAT_JSON);
	if (!code && !client->options->json) {
		print_styled(STYLE_PLAIN, "Saved the former contents to %s.", path);
		putchar('\n');
	}
	return code;
}

static int append_pages(sd_bus_message *message, const void *userdata)
{
	return change_append_pages(message, &((const struct restore *)userdata)->pages);
}

static int load(const struct options *options, struct dump_file *file)
{
	const char *path = options->arguments[0];
	struct page_set known;
	struct hitag_error error;
	enum dump_format format;
	int r;

	if (options->value[OPTION_BACKUP] && options->value[OPTION_NO_BACKUP])
		return fail(EXIT_USAGE, "give --backup or --no-backup, not both");
	if (choose_dump_format(options, path, &format))
		return EXIT_USAGE;

	r = dump_file_load(path, format, file, &error);
	if (r < 0)
		return fail_file(r, &error);

	known = pages_in_state(&file->dump, HITAG_PAGE_KNOWN);
	if (file->has_type && page_set_count(&known) == 0)
		return fail(EXIT_USAGE, "%s: holds no pages; hitagctl set-id programs an ID", path);

	return EXIT_DONE;
}

static int run(const struct options *options, struct client *client)
{
	struct restore restore;
	const struct change change = {
		"Write",
		append_pages,
		&restore,
		.skip_read_only = true,
		.if_broken_off = "run restore again to finish",
		.before_writing = save_former,
	};
	struct hitag_error error;
	struct page_set unread;
	int code;

	code = load(options, &restore.file);
	if (!code)
		code = prepare_for_tag(client);
	if (!code)
		code = read_pages(client, 0, HITAG_LAST_PAGE, &restore.former);
	if (code)
		return code;
	if (dump_file_fit(&restore.file, restore.former.tag.dump.type, &restore.pages, &error) < 0)
		return fail(EXIT_USAGE, "%s", error.message);

	code = change_run(client, &change);
	unread = pages_unread(&restore.pages);
	if (!code && !options->json && page_set_count(&unread))
		printf("Not in the dump, so left alone: %s\n", page_set_in_words(&unread).text);
	return code;
}

const struct verb verb_restore = {
	.name = "restore",
	.usage = "FILE",
	.summary = "Write a dump to a tag",
	.description =
		"Checks that the dump fits, saves the former contents beside it, skips what is\n"
		"read-only, and writes the configuration last. If the tag is taken away, run it\n"
		"again. It reads the formats json, proxmark, bin and eml, by the file's suffix\n"
		"or --format.\n",
	.examples = "restore --dry-run tag.json\n"
		    "restore tag.json\n",
	.min_arguments = 1,
	.max_arguments = 1,
	.options = WITH_CHANGING | WITH(FORMAT) | WITH(BACKUP) | WITH(NO_BACKUP),
	.run = run,
};
