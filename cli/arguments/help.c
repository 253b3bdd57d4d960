// SPDX-License-Identifier: LGPL-2.1-or-later
#include "help.h"

#include <string.h>

#define HELP_COLUMN 28

static void print_heading(const char *heading)
{
	putchar('\n');
	print_styled(STYLE_BOLD, "%s:", heading);
	putchar('\n');
}

static void print_row_end(int width, const char *help)
{
	while (*help) {
		int length = (int)strcspn(help, "\n");

		printf("%*s", MAX(HELP_COLUMN - width, 2), "");
		print_wrapped(STYLE_PLAIN, HELP_COLUMN, "%.*s", length, help);
		help += length + (help[length] != '\0');
		width = 0;
	}
}

static void print_options(uint64_t set)
{
	print_heading("Options");
	for (size_t i = 0; i < OPTION_LIMIT; i++) {
		const struct option_row *row = &option_rows[i];
		int width;

		if (!(set >> i & 1))
			continue;

		width = row->letter ? printf("  -%c", row->letter) : printf("    ");
		width += printf(" --%s", row->name);
		if (row->argument)
			width += printf(" %s", row->argument);
		print_row_end(width, row->help);
	}
}

static void print_examples(const char *lines)
{
	print_heading("Examples");
	while (*lines) {
		size_t length = strcspn(lines, "\n");

		printf("  hitagctl %.*s\n", (int)length, lines);
		lines += length + (lines[length] != '\0');
	}
}

void help_print(const struct verb *const *verbs, size_t count)
{
	puts("hitagctl [OPTION...] VERB [ARGUMENT...]\n\n"
	     "Identify, read and program HITAG tags, and read animal IDs and EM4100 tags.");

	print_heading("Verbs");
	for (size_t i = 0; i < count; i++)
		print_row_end(printf("  %s %s", verbs[i]->name, verbs[i]->usage),
			      verbs[i]->summary);

	print_options(WITH_COMMON | WITH(RECORD));
	print_examples("list\n"
		       "--device sim:field.json read 4-7\n"
		       "restore --help\n");
	print_heading("Exit codes");
	puts("  0 done, 1 failed, 2 bad usage or file, 3 no tag, 4 no daemon or reader,\n"
	     "  5 refused (key, lock, rights, consent, several tags)");
}

void help_print_verb(const struct verb *verb)
{
	printf("hitagctl [OPTION...] %s%s%s\n\n%s.\n\n%s", verb->name, *verb->usage ? " " : "",
	       verb->usage, verb->summary, verb->description);
	print_options(verb->options | (verb->run ? WITH_COMMON & ~WITH(VERSION) :
						   WITH(HELP) | WITH(JSON) | WITH(FAMILY)));
	print_examples(verb->examples);
}
