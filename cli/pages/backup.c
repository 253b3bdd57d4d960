// SPDX-License-Identifier: LGPL-2.1-or-later
#include "backup.h"

#include <libgen.h>
#include <string.h>
#include <sys/stat.h>

#include "../terminal/output.h"
#include "pages.h"
#include "save.h"

/* Never over an earlier backup: that may be the good one. */
static char *default_path(const char *beside, const char *id, const char *verb)
{
	_cleanup_free_ char *copy = beside ? strdup(beside) : NULL, *stem = NULL;
	const char *directory = copy ? dirname(copy) : ".";
	struct stat file;
	/* Pipes have names like /dev/stdin, beside which no file belongs. */
	bool here = !beside || strcmp(directory, ".") == 0 || lstat(beside, &file) < 0 ||
		    !S_ISREG(file.st_mode) || access(directory, W_OK) < 0;

	if (asprintf(&stem, "%s%s%s-before-%s", here ? "" : directory, here ? "" : "/", id, verb) <
	    0)
		return stem = NULL;

	return unused_path(stem, ".json");
}

int backup_save(const struct client *client, const struct result *former, const char *beside)
{
	const struct options *options = client->options;
	const char *chosen = options->value[OPTION_BACKUP];
	struct page_set missed = pages_in_state(&former->tag.dump, HITAG_PAGE_NO_ANSWER);
	_cleanup_free_ char *path = NULL;
	int code;

	if (page_set_count(&missed))
		return fail(EXIT_FAILED,
			    "cannot save the former contents: no answer for %s; nothing was "
			    "written; try again, or give --no-backup",
			    page_set_in_words(&missed).text);

	if (chosen && access(chosen, F_OK) == 0) {
		say("%s exists and is kept: it may be from before an interrupted %s", chosen,
		    options->verb);
		chosen = NULL;
	}
	path = chosen ? strdup(chosen) : default_path(beside, former->tag.dump.id, options->verb);
	if (!path)
		return fail_no_memory();

	code = save_dump(path, former, DUMP_FORMAT_JSON);
	if (!code && !options->json)
		print_wrapped(STYLE_PLAIN, 0, "Saved the former contents to %s.", path);
	return code;
}

int backup_take(struct client *client, const char *beside)
{
	struct result former;

	return read_pages(client, 0, HITAG_LAST_PAGE, &former) ?:
								 backup_save(client, &former, beside);
}

bool plan_overwrites_data(const struct result *plan)
{
	const struct dump *dump = &plan->tag.dump;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (dump->states[page] == HITAG_PAGE_PLANNED &&
		    (int)page != hitag_type_config_page(dump->type) &&
		    (!plan->pages[page].has_former || plan->pages[page].former != 0))
			return true;

	return false;
}
