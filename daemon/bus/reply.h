/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What goes back to one caller. A failure to send means a broken connection, and is not told. */
#pragma once

#include "../job.h"

/* These two return 1, as a method handler does that has answered. */
int reply_done(sd_bus_message *call);
_printf_(3, 4) int reply_error(sd_bus_message *call, int code, const char *format, ...);

void reply_progress(const struct job *job, struct progress progress);
void reply_to_job(const struct job *job);
