// SPDX-License-Identifier: LGPL-2.1-or-later
#include "../pages/backup.h"
#include "../pages/change.h"
#include "../pages/pages.h"
#include "../pages/save.h"
#include "verb.h"

struct restore {
	struct dump_file file;
	struct dump pages;
	struct result former;
};

static int save_former(struct client *client, const struct result *plan, const void *userdata)
{
	const struct restore *restore = userdata;

	(void)plan;
	return backup_save(client, &restore->former, restore->file.path);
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
	const struct change change = { "Restore", append_pages, &restore,
				       .save_backup = save_former };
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
		"Checks that the dump fits, and saves the former contents beside it. Locks that\n"
		"the dump lifts go first, and its configuration last. If more than the UID still\n"
		"differs, the exit code is 5. If the tag is taken away, run it again. It reads\n"
		"the formats json, proxmark, bin, eml and rfid, by the suffix or --format.\n",
	.examples = "restore --dry-run tag.json\n"
		    "restore tag.json\n",
	.min_arguments = 1,
	.max_arguments = 1,
	.options = WITH_CHANGING | WITH(FORMAT) | WITH_BACKUP,
	.run = run,
};
