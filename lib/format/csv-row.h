/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One line of a table, as logic analysers and spreadsheets write it. */
#pragma once

#include "format/wires.h"

/* A time and the wires, and one more to show that there are too many. */
#define CSV_FIELD_LIMIT (WIRE_LIMIT + 2)

struct csv_row {
	size_t count; /* without empty fields at the end */
	char *field[CSV_FIELD_LIMIT];
};

/* The first of a semicolon, a tab, a bar, a comma and a space that the line has outside quotes. */
char csv_find_separator(const char *line);
/* Cuts @line up in place, and takes quotes and white space off the fields. */
void csv_split(char *line, char separator, struct csv_row *ret_row);
/* A number with a decimal point or comma. Returns what follows it, or NULL if there is none. */
const char *csv_number(const char *field, long double *ret_number);
