// SPDX-License-Identifier: LGPL-2.1-or-later
#include "log.h"

#include <stdarg.h>
#include <string.h>

#include "base/printable.h"

void log_line(int priority, const char *format, ...)
{
	char text[LOG_LINE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	/* The journal takes the priority from the start of the line. */
	if (getenv("JOURNAL_STREAM") && !isatty(STDERR_FILENO))
		fprintf(stderr, "<%d>%s\n", priority, make_printable(text));
	else
		fprintf(stderr, "hitag-mqtt: %s\n", make_printable(text));
}

void complain(struct complaint *last, const char *format, ...)
{
	struct complaint new;
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(new.text, sizeof(new.text), format, arguments);
	va_end(arguments);

	if (strcmp(new.text, last->text) != 0)
		log_line(LOG_WARNING, "%s", new.text);
	*last = new;
}

void withdraw(struct complaint *last, const char *news)
{
	if (last->text[0])
		log_line(LOG_NOTICE, "%s", news);
	last->text[0] = '\0';
}
