// SPDX-License-Identifier: LGPL-2.1-or-later
#include "files.h"

#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "../terminal/output.h"
#include "base/spec.h"

static const enum option output_options[] = { OPTION_RECORD, OPTION_OUTPUT, OPTION_BACKUP,
					      OPTION_LOG };

static const struct {
	enum option option;
	const char *prefix; /* before the file's name */
} input_options[] = {
	{ OPTION_DEVICE, SIMULATOR_PREFIX },
	{ OPTION_CONFIG, "" },
	{ OPTION_KEY_FILE, "" },
	{ OPTION_FILE, "" },
	{ OPTION_KEY, "@" },
	{ OPTION_PASSWORD, "@" },
	{ OPTION_TAG_PASSWORD, "@" },
};

static bool is_same_inode(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static int stat_directory(const char *path, struct stat *ret_status)
{
	char copy[PATH_MAX];

	snprintf(copy, sizeof(copy), "%s", path);
	return stat(dirname(copy), ret_status);
}

/* Under whatever names, and also if it is yet to be made. Devices and pipes lose nothing. */
static bool is_same_file(const char *output, const char *other)
{
	struct stat a, b;

	if (stat(output, &a) == 0)
		return S_ISREG(a.st_mode) &&
		       (strcmp(other, "-") == 0 ? fstat(STDIN_FILENO, &b) : stat(other, &b)) == 0 &&
		       is_same_inode(&a, &b);

	return strcmp(strrchr(output, '/') ? strrchr(output, '/') + 1 : output,
		      strrchr(other, '/') ? strrchr(other, '/') + 1 : other) == 0 &&
	       stat_directory(output, &a) == 0 && stat_directory(other, &b) == 0 &&
	       is_same_inode(&a, &b);
}

/* The file that an output replaces takes the place of "OUTPUT~". */
static int check_input(const char *output, const char *input)
{
	char kept[PATH_MAX + 1];

	if (access(output, F_OK) < 0)
		return EXIT_DONE;

	snprintf(kept, sizeof(kept), "%s~", output);
	if (!is_same_file(output, input) && !is_same_file(kept, input))
		return EXIT_DONE;

	return fail(EXIT_USAGE, "%s: writing it would destroy %s, which this command reads", output,
		    input);
}

int files_check_output(const struct options *options, const char *path)
{
	int code = EXIT_DONE;

	for (size_t i = 0; !code && i < ARRAY_SIZE(input_options); i++) {
		const char *value = options->value[input_options[i].option];
		size_t length = strlen(input_options[i].prefix);

		if (value && strncmp(value, input_options[i].prefix, length) == 0)
			code = check_input(path, value + length);
	}
	for (size_t i = 0; !code && i < ARRAY_SIZE(output_options); i++) {
		const char *other = options->value[output_options[i]];

		if (other && other != path && is_same_file(path, other))
			return fail(EXIT_USAGE, "%s: --%s writes to the same file", path,
				    option_rows[output_options[i]].name);
	}
	return code;
}

/* An argument names a file as it stands, or as "@FILE" or "NAME=@FILE". */
static int check_against_arguments(const struct options *options, const char *path)
{
	int code = EXIT_DONE;

	for (size_t i = 0; !code && i < options->argument_count; i++) {
		const char *argument = options->arguments[i], *at = strchr(argument, '@');

		code = check_input(path, argument) ?: at ? check_input(path, at + 1) : EXIT_DONE;
	}
	return code;
}

int files_check(const struct options *options, bool writes_argument)
{
	int code = EXIT_DONE;

	if (writes_argument && options->argument_count > 0)
		code = files_check_output(options, options->arguments[0]);

	for (size_t i = 0; !code && i < ARRAY_SIZE(output_options); i++) {
		const char *path = options->value[output_options[i]];

		if (path)
			code = files_check_output(options, path);
		if (path && !code && !writes_argument)
			code = check_against_arguments(options, path);
	}
	return code;
}
