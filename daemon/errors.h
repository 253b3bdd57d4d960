/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a negative errno from libhitag or from the daemon means to a client. */
#pragma once

#include <stdbool.h>

/* The D-Bus error for it. */
const char *error_bus_name(int code);
/* Whether the device is at fault, and not a tag, the signal or the request. */
bool error_blames_reader(int code, bool in_job);
