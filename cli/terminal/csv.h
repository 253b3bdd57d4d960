/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* CSV that a spreadsheet opens with every digit kept, and with no cell taken for a formula. */
#pragma once

#include "format/json.h"

/* The keys of @object that become columns; the list ends with NULL. */
void csv_print_header(const char *const *keys);
void csv_print_row(const char *const *keys, struct json_object *object);
