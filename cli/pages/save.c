// SPDX-License-Identifier: LGPL-2.1-or-later
#include "save.h"

#include "../terminal/output.h"
#include "format/atomic-file.h"

int choose_dump_format(const struct options *options, const char *path,
		       enum dump_format *ret_format)
{
	const char *name = options->value[OPTION_FORMAT];
	int format = name ? dump_format_from_name(name) : (int)dump_format_of_path(path ?: "");

	if (format < 0)
		return fail(EXIT_USAGE,
			    "--format %s: the formats are json, proxmark, bin, eml and rfid", name);

	*ret_format = (enum dump_format)format;
	return EXIT_DONE;
}

/* Also where no key is asked for at present: one may have been stored for later. */
static bool holds_secrets(const struct result *result)
{
	const struct dump *dump = &result->tag.dump;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (dump_has_value(dump, page) &&
		    (result->pages[page].is_secret ||
		     hitag_page_access(dump->type, UINT32_MAX, page) & HITAG_ACCESS_SECRET))
			return true;

	return false;
}

int save_dump(const char *path, const struct result *result, enum dump_format format)
{
	_cleanup_(atomic_file_closep) struct atomic_file *file = NULL;
	struct hitag_error error;
	int r;

	r = atomic_file_open_keeping(path, format != DUMP_FORMAT_RFID && holds_secrets(result),
				     &file, &error);
	if (r < 0)
		return fail_file(r, &error);
	if (dump_write(atomic_file_stream(file), &result->tag.dump, format, &error) < 0)
		return fail(EXIT_USAGE, "%s: %s", path, error.message);

	r = atomic_file_commit(file, &error);
	return r < 0 ? fail_file(r, &error) : EXIT_DONE;
}

char *unused_path(const char *stem, const char *suffix)
{
	char *path;

	if (asprintf(&path, "%s%s", stem, suffix) < 0)
		return NULL;

	for (unsigned int number = 2; access(path, F_OK) == 0; number++) {
		free(path);
		if (asprintf(&path, "%s-%u%s", stem, number, suffix) < 0)
			return NULL;
	}
	return path;
}
