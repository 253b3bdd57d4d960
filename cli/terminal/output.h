/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Results go to stdout, and everything else to stderr. Functions of hitagctl return exit codes. */
#pragma once

#include "format/json.h"

enum exit_code {
	EXIT_DONE,
	EXIT_FAILED,
	EXIT_USAGE, /* or a bad file */
	EXIT_NO_TAG,
	EXIT_NO_READER,
	EXIT_REFUSED,
};

/* One line on stderr, with "?" for control characters and broken UTF-8. */
_printf_(1, 2) void say(const char *format, ...);
/* Says why, and yields @code. */
#define fail(code, ...)	 (say(__VA_ARGS__), (code))
#define fail_no_memory() fail(EXIT_FAILED, "out of memory")
/* For a negative errno of lib/format: a file that is bad, or that could not be written. */
int fail_file(int r, const struct hitag_error *error);

#define ERASE_TO_END "\033[K"

enum style {
	STYLE_PLAIN,
	STYLE_BOLD,
	STYLE_DIM,
	STYLE_GOOD,
	STYLE_WARNING,
	STYLE_BAD,
};

/* Whether @stream is a terminal that can move its cursor. */
bool is_terminal(FILE *stream);
/* To stdout, made safe as by say(), so without "\n". In colour on a terminal, but for NO_COLOR. */
_printf_(2, 3) void print_styled(enum style style, const char *format, ...);
/* Ends a line that has come to @column. On a terminal the text wraps at words, back to there. */
_printf_(3, 4) void print_wrapped(enum style style, int column, const char *format, ...);
/* One line of a listing like systemctl's, with the labels aligned at their colons. */
_printf_(2, 3) void print_field(const char *label, const char *format, ...);
/* The start of such a line. An empty label continues the one above. */
void print_label(const char *label);
/* One line, flushed at once. @object may be NULL, as from a failed allocation. */
int print_json(struct json_object *object);
/* Whether stdout is a pipe whose reader has gone, as head does once it has enough. */
bool output_is_unwanted(void);
