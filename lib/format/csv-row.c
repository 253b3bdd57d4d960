// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/csv-row.h"

#include <math.h>
#include <string.h>

/* The end of the field that starts here. */
static size_t field_length(const char *text, char separator)
{
	bool quoted = false;
	size_t i = 0;

	for (; text[i] && (quoted || text[i] != separator); i++)
		quoted ^= text[i] == '"';

	return i;
}

char csv_find_separator(const char *line)
{
	for (const char *separator = ";\t|, "; *separator; separator++)
		if (line[field_length(line, *separator)])
			return *separator;

	return ',';
}

/* A spreadsheet can put an apostrophe or an equals sign before what it is to keep as text. */
static char *trim(char *field, char *end)
{
	static const char no_break_space[] = "\u00a0";

	for (;;) {
		if (field < end && strchr(" \t\"'=", *field))
			field++;
		else if (field < end && strchr(" \t\"", end[-1]))
			end--;
		else if (end - field >= 2 && memcmp(field, no_break_space, 2) == 0)
			field += 2;
		else if (end - field >= 2 && memcmp(end - 2, no_break_space, 2) == 0)
			end -= 2;
		else
			break;
	}

	*end = '\0';
	return field;
}

void csv_split(char *line, char separator, struct csv_row *ret_row)
{
	size_t count = 0;

	ret_row->count = 0;
	for (bool more = true; more && count < CSV_FIELD_LIMIT;) {
		char *end = line + field_length(line, separator);

		more = *end;
		ret_row->field[count] = trim(line, end);
		if (*ret_row->field[count++])
			ret_row->count = count;

		line = end + more;
		if (separator == ' ')
			line += strspn(line, " ");
	}
}

const char *csv_number(const char *field, long double *ret_number)
{
	static const char minus[] = "\u2212";
	bool negative = strncmp(field, minus, strlen(minus)) == 0;
	char copy[64], *end;
	size_t length;

	field += negative ? strlen(minus) : 0;
	length = strspn(field, "+-0123456789.,eE");
	if (length >= sizeof(copy))
		return NULL;

	for (size_t i = 0; i < length; i++)
		copy[i] = (char)(field[i] == ',' ? '.' : field[i]);
	copy[length] = '\0';

	*ret_number = strtold(copy, &end) * (negative ? -1 : 1);
	return end > copy && isfinite(*ret_number) ? field + (end - copy) : NULL;
}
