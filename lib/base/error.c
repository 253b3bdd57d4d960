// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/error.h"

#include <stdarg.h>

#include "base/printable.h"

void error_describe(struct hitag_error *error, const char *format, ...)
{
	struct hitag_error described;
	va_list arguments;

	if (!error)
		return;

	/* Through a copy, so that the former message may be one of the arguments. */
	va_start(arguments, format);
	(void)vsnprintf(described.message, sizeof(described.message), format, arguments);
	va_end(arguments);
	/* Names and values from a file must not break the line, or steer a terminal. */
	make_printable(described.message);
	*error = described;
}
