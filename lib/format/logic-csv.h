/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A logic analyser's table: a row for each change or each sample, with the time and then a 0 or 1
 * for each wire. sigrok can leave the time out, and gives its rate in a comment.
 */
#pragma once

#include "format/wires.h"

#define LOGIC_CSV_SIZE_LIMIT (16 * GIB)

/* Whether a text that starts so has such rows. It is cut up. */
bool logic_csv_begins(char *head);
int logic_csv_open(struct text *file, struct wires **ret_wires, struct hitag_error *error);
