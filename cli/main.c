// SPDX-License-Identifier: LGPL-2.1-or-later
#include <fcntl.h>
#include <string.h>

#include "arguments/files.h"
#include "arguments/help.h"
#include "bus/client.h"
#include "terminal/interrupt.h"
#include "verbs/verb.h"

static const struct verb *const verbs[] = {
	&verb_status, &verb_list,    &verb_monitor, &verb_info,	   &verb_read,	&verb_write,
	&verb_dump,   &verb_restore, &verb_config,  &verb_protect, &verb_reset, &verb_set_id,
	&verb_lock,   &verb_decode,  &verb_plot,    &verb_doctor,  &verb_tune,	&verb_setup,
};

static int find_verb(const char *name, const struct verb **ret_verb)
{
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++) {
		if (strcmp(verbs[i]->name, name) == 0) {
			*ret_verb = verbs[i];
			return EXIT_DONE;
		}
	}
	return fail(EXIT_USAGE, "unknown verb \"%s\"; see hitagctl --help", name);
}

static int show_help(const char *name)
{
	const struct verb *verb = NULL;
	int code = name ? find_verb(name, &verb) : EXIT_DONE;

	if (verb)
		help_print_verb(verb);
	else if (!code)
		help_print(verbs, ARRAY_SIZE(verbs));
	return code;
}

static int check_usage(const struct verb *verb, const struct options *options)
{
	for (size_t i = 0; i < OPTION_LIMIT; i++)
		if (options->value[i] && !((verb->options | WITH_COMMON) >> i & 1))
			return fail(EXIT_USAGE, "%s does not take --%s; see hitagctl %s --help",
				    verb->name, option_rows[i].name, verb->name);

	if (options->argument_count > 0 && verb->max_arguments == 0)
		return fail(EXIT_USAGE, "%s takes no arguments", verb->name);
	if (options->argument_count < verb->min_arguments ||
	    options->argument_count > verb->max_arguments)
		return fail(EXIT_USAGE, "usage: hitagctl %s %s", verb->name, verb->usage);

	return files_check(options, verb->writes_argument);
}

static int run_as_client(const struct verb *verb, const struct options *options)
{
	struct client client = { .options = options };
	int code;

	interrupt_catch();
	code = verb->run(options, &client);
	code = client_close(&client, code);
	if (code) {
		fflush(stdout);
		interrupt_raise();
	}
	return code;
}

static int dispatch(const struct options *options)
{
	const struct verb *verb;
	int code;

	if (options->value[OPTION_VERSION]) {
		puts("hitagctl " HITAG_VERSION);
		return EXIT_DONE;
	}
	if (options->verb && strcmp(options->verb, "help") == 0)
		return show_help(options->argument_count ? options->arguments[0] : NULL);
	if (options->value[OPTION_HELP])
		return show_help(options->verb);

	code = find_verb(options->verb ?: "status", &verb) ?: check_usage(verb, options);
	if (code)
		return code;

	return verb->run ? run_as_client(verb, options) : verb->run_on_files(options);
}

/* Or a socket would get the number of a closed one, and be taken for it. */
static void open_standard_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
			exit(EXIT_FAILED);
}

int main(int argc, char **argv)
{
	_cleanup_(options_clear) struct options options = { 0 };
	int code;

	open_standard_streams();
	setvbuf(stderr, NULL, _IOLBF, 0);

	code = options_parse(argc, argv, &options) ?: dispatch(&options);
	if (!code && (fflush(stdout) != 0 || ferror(stdout)) && !output_is_unwanted())
		return fail(EXIT_FAILED, "cannot write to standard output");

	return code;
}
