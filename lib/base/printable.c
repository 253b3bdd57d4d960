// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/printable.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static bool is_printable(uint32_t code)
{
	bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
	bool surrogate = code >= 0xd800 && code <= 0xdfff;
	bool non_character = (code >= 0xfdd0 && code <= 0xfdef) || (code & 0xfffe) == 0xfffe;

	return !control && !surrogate && !non_character && code <= 0x10ffff;
}

/* The length of the printable character at @p, or 0. */
static size_t printable_length(const unsigned char *p)
{
	static const uint32_t lowest[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	size_t length = 0;
	uint32_t code;

	while (p[0] & (0x80 >> length))
		length++;
	if (length == 0)
		return is_printable(p[0]);
	if (length < 2 || length > 4)
		return 0;

	code = p[0] & (0x7fU >> length);
	for (size_t i = 1; i < length; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (p[i] & 0x3fU);
	}
	return code >= lowest[length] && is_printable(code) ? length : 0;
}

char *make_printable(char *text)
{
	for (char *p = text; *p;) {
		size_t length = printable_length((const unsigned char *)p);

		if (length)
			p += length;
		else
			*p++ = '?';
	}
	return text;
}
