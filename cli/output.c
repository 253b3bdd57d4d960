// SPDX-License-Identifier: LGPL-2.1-or-later
#include "output.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>

#define LABEL_WIDTH 14

/* The length of the printable UTF-8 character at @p, or 0. */
static size_t printable_length(const unsigned char *p)
{
	size_t length = *p >= 0xf0 ? 4 : *p >= 0xe0 ? 3 : 2;

	if (*p < 0x80)
		return *p >= ' ' && *p != 0x7f;
	/* C2 80 to C2 9F are control characters too. */
	if (*p < 0xc2 || *p > 0xf4 || (*p == 0xc2 && p[1] < 0xa0))
		return 0;

	for (size_t i = 1; i < length; i++)
		if ((p[i] & 0xc0) != 0x80)
			return 0;
	return length;
}

_printf_(2, 0) static void put_escaped(FILE *stream, const char *format, va_list arguments)
{
	_cleanup_free_ char *text = NULL;

	if (vasprintf(&text, format, arguments) < 0) {
		text = NULL;
		fputs(format, stream);
		return;
	}

	for (const unsigned char *p = (unsigned char *)text; *p;) {
		size_t length = printable_length(p);

		if (length)
			fwrite(p, 1, length, stream);
		else
			fprintf(stream, "\\x%02x", *p);
		p += length ?: 1;
	}
}

void say(const char *format, ...)
{
	int saved_errno = errno;
	va_list arguments;

	fflush(stdout);
	fputs("hitagctl: ", stderr);
	errno = saved_errno;
	va_start(arguments, format);
	put_escaped(stderr, format, arguments);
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
	put_escaped(stdout, format, arguments);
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
	put_escaped(stdout, format, arguments);
	va_end(arguments);
	putchar('\n');
}

int print_json(struct json_object *object)
{
	const char *line =
		object ? json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE) :
			 NULL;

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
