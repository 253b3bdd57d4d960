/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sigrok's session files (.sr): a zip of the settings and of the samples, in chunks. */
#pragma once

#include "format/wires.h"

#define SIGROK_SIZE_LIMIT     GIB
#define SIGROK_UNPACKED_LIMIT (4 * GIB)

/* Takes the logic channels that have a name. */
int sigrok_open(struct text *file, struct wires **ret_wires, struct hitag_error *error);
