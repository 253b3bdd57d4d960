// SPDX-License-Identifier: LGPL-2.1-or-later
#include "csv.h"

#include <string.h>

#include "base/printable.h"

#define DIGITS "0123456789"
/* Of the number behind an animal ID's country. */
#define ANIMAL_NUMBER_DIGITS 12

/* Hex such as 12345E67 is one too, and so is 142,45817 where the comma is decimal. */
static bool looks_like_number(const char *text)
{
	const char *rest = text + strspn(text, DIGITS);

	if (rest == text)
		return false;
	if (*rest && strchr(".,", *rest))
		rest += 1 + strspn(rest + 1, DIGITS);
	if (*rest && strchr("Ee", *rest) && rest[1])
		rest += 1 + strspn(rest + 1, DIGITS);

	return !*rest;
}

/* A space keeps it text: behind an animal ID's country or a comma, or else between bytes. */
static bool wants_space_before(const char *text, size_t index)
{
	size_t length = strlen(text);

	if (strpbrk(text, ".,"))
		return strchr(".,", text[index - 1]);
	if (length > ANIMAL_NUMBER_DIGITS)
		return length - index == ANIMAL_NUMBER_DIGITS;

	return (length - index) % 2 == 0;
}

static void print_text(const char *text)
{
	bool is_quoted = strpbrk(text, "\",;"), is_spaced = looks_like_number(text);

	if (is_quoted)
		putchar('"');
	if (*text && strchr("=+-@", *text))
		putchar('\'');
	for (size_t i = 0; text[i]; i++) {
		if (is_spaced && i > 0 && wants_space_before(text, i))
			putchar(' ');
		if (text[i] == '"')
			putchar('"');
		putchar(text[i]);
	}
	if (is_quoted)
		putchar('"');
}

void csv_print_header(const char *const *keys)
{
	for (; *keys; keys++)
		printf("%s%c", *keys, keys[1] ? ',' : '\n');
	fflush(stdout);
}

void csv_print_row(const char *const *keys, struct json_object *object)
{
	for (; *keys; keys++) {
		struct json_object *value = json_object_object_get(object, *keys);
		char text[256];

		snprintf(text, sizeof(text), "%s", json_object_get_string(value) ?: "");
		if (json_object_is_type(value, json_type_string))
			print_text(make_printable(text));
		else
			fputs(text, stdout);
		putchar(keys[1] ? ',' : '\n');
	}
}
