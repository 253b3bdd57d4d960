// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/printable.h"

#define LABEL_WIDTH 14
#define PREFIX	    "hitagctl: "
/* With less room than this, lines are left to the terminal. */
#define NARROWEST_TEXT 16
#define NO_WRAPPING    (-1)

/* How many characters fit behind @column. Files and pipes get whole lines, for grep's sake. */
static size_t room_behind(FILE *stream, int column)
{
	struct winsize window;

	if (column < 0 || ioctl(fileno(stream), TIOCGWINSZ, &window) < 0 ||
	    window.ws_col < column + NARROWEST_TEXT)
		return SIZE_MAX;

	return (size_t)(window.ws_col - column);
}

/* The bytes of @text that go on a line: whole words, and at least one. */
static size_t line_length(const char *text, size_t room)
{
	size_t length, fitting = 0, characters = 0;

	for (length = 0; text[length]; length++) {
		if (text[length] == ' ' && length > 0)
			fitting = length;
		characters += (text[length] & 0xc0) != 0x80;
		if (characters > room && fitting > 0)
			return fitting;
	}
	return length;
}

/* The text starts at @column, and so do its further lines. */
_printf_(3, 0) static void put_printable(FILE *stream, int column, const char *format,
					 va_list arguments)
{
	_cleanup_free_ char *text = NULL;
	const char *rest;

	if (vasprintf(&text, format, arguments) < 0) {
		text = NULL;
		fputs(format, stream);
		return;
	}

	for (rest = make_printable(text); *rest;) {
		size_t length = line_length(rest, room_behind(stream, column));

		fwrite(rest, 1, length, stream);
		rest += length + strspn(rest + length, " ");
		if (*rest)
			fprintf(stream, "\n%*s", column, "");
	}
}

void say(const char *format, ...)
{
	int saved_errno = errno;
	va_list arguments;

	fflush(stdout);
	fputs(PREFIX, stderr);
	errno = saved_errno;
	va_start(arguments, format);
	put_printable(stderr, (int)strlen(PREFIX), format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
}

int fail_file(int r, const struct hitag_error *error)
{
	return fail(r == -ENOMEM || r == -EIO ? EXIT_FAILED : EXIT_USAGE, "%s", error->message);
}

bool is_terminal(FILE *stream)
{
	return isatty(fileno(stream)) && strcmp(getenv("TERM") ?: "dumb", "dumb") != 0;
}

static bool wants_colour(void)
{
	static int answer = -1;

	if (answer < 0)
		answer = is_terminal(stdout) && !*(getenv("NO_COLOR") ?: "");
	return answer;
}

_printf_(3, 0) static void put_styled(enum style style, int column, const char *format,
				      va_list arguments)
{
	static const char *const codes[] = {
		[STYLE_BOLD] = "1",	  [STYLE_DIM] = "2",	[STYLE_GOOD] = "1;32",
		[STYLE_WARNING] = "1;33", [STYLE_BAD] = "1;31",
	};
	bool coloured = style != STYLE_PLAIN && wants_colour();

	if (coloured)
		printf("\033[%sm", codes[style]);
	put_printable(stdout, column, format, arguments);
	if (coloured)
		fputs("\033[0m", stdout);
}

void print_styled(enum style style, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	put_styled(style, NO_WRAPPING, format, arguments);
	va_end(arguments);
}

void print_wrapped(enum style style, int column, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	put_styled(style, column, format, arguments);
	va_end(arguments);
	putchar('\n');
}

void print_label(const char *label)
{
	printf("%*s%c ", LABEL_WIDTH, label, *label ? ':' : ' ');
}

void print_field(const char *label, const char *format, ...)
{
	va_list arguments;

	print_label(label);
	va_start(arguments, format);
	put_printable(stdout, LABEL_WIDTH + 2, format, arguments);
	va_end(arguments);
	putchar('\n');
}

int print_json(struct json_object *object)
{
	const char *line = json_to_line(object);

	if (!line)
		return fail_no_memory();

	puts(line);
	fflush(stdout);
	return EXIT_DONE;
}

bool output_is_unwanted(void)
{
	struct pollfd output = { .fd = STDOUT_FILENO };

	return poll(&output, 1, 0) > 0 && (output.revents & (POLLERR | POLLHUP));
}
