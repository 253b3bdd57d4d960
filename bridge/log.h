/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <syslog.h>

#include "base/macros.h"

#define LOG_LINE_SIZE 512

/* The last complaint about something that is tried again and again. */
struct complaint {
	char text[LOG_LINE_SIZE];
};

_printf_(2, 3) void log_line(int priority, const char *format, ...);
/* Logs a warning, unless it is the same as the last. */
_printf_(2, 3) void complain(struct complaint *last, const char *format, ...);
/* Logs @news if there has been a complaint, and forgets that. */
void withdraw(struct complaint *last, const char *news);
