// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>

#include "base/printable.h"

#define LABEL_WIDTH 14

_printf_(2, 0) static void put_printable(FILE *stream, const char *format, va_list arguments)
{
	_cleanup_free_ char *text = NULL;

	if (vasprintf(&text, format, arguments) < 0) {
		text = NULL;
		fputs(format, stream);
		return;
	}

	fputs(make_printable(text), stream);
}

void say(const char *format, ...)
{
	int saved_errno = errno;
	va_list arguments;

	fflush(stdout);
	fputs("hitagctl: ", stderr);
	errno = saved_errno;
	va_start(arguments, format);
	put_printable(stderr, format, arguments);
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

void print_styled(enum style style, const char *format, ...)
{
	static const char *const codes[] = {
		[STYLE_BOLD] = "1",	  [STYLE_DIM] = "2",	[STYLE_GOOD] = "1;32",
		[STYLE_WARNING] = "1;33", [STYLE_BAD] = "1;31",
	};
	bool coloured = style != STYLE_PLAIN && wants_colour();
	va_list arguments;

	if (coloured)
		printf("\033[%sm", codes[style]);
	va_start(arguments, format);
	put_printable(stdout, format, arguments);
	va_end(arguments);
	if (coloured)
		fputs("\033[0m", stdout);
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
	put_printable(stdout, format, arguments);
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
