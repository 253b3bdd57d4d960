// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/selector.h"

#include <string.h>

#include "base/error.h"

static void write_selector(const struct noted_id *id, char ret_selector[static NOTATION_SIZE])
{
	const struct notation *notation;
	char text[NOTATION_SIZE];

	/* Flags are no part of an animal's identity. */
	if (id->family == HITAG_FAMILY_FDX_B) {
		format_animal_id(id->code, ret_selector);
		return;
	}

	for (size_t i = 0; (notation = notation_at(i))->known != id->known; i++)
		continue;

	notation->format(id->code, text);
	/* Ten decimal digits alone would also find the card that is printed so. */
	if (strcmp(notation->name, "hex") == 0 && notation_as_printed(text) < 0)
		memcpy(ret_selector, text, NOTATION_SIZE);
	else
		(void)snprintf(ret_selector, NOTATION_SIZE, "%.12s:%.20s", notation->name, text);
}

int selector_parse(const char *text, char ret_selector[static NOTATION_SIZE],
		   struct hitag_error *error)
{
	struct noted_id id;
	int r = notation_parse(text, &id, error);

	if (r == -ENOTUNIQ)
		return -EINVAL;
	/* Sixteen digits may be a UID, so what else they are is left to the tags at hand. */
	if (parse_any_id(text, ret_selector, NULL) == 0)
		return 0;

	if (r == -ENOENT)
		return error_set(
			error, -EINVAL,
			"an ID has 8, 10, 12 or 16 hex digits, or the 15 digits of an animal "
			"ID, or is in a notation that info shows");
	if (r >= 0)
		write_selector(&id, ret_selector);

	return r;
}

static bool is_noted(const struct noted_id *noted, const char *animal_id, const char *em4100_id)
{
	char text[ID_SIZE];

	if (noted->family == HITAG_FAMILY_EM4100)
		return *em4100_id && (strtoull(em4100_id, NULL, 16) & noted->known) == noted->code;

	format_animal_id(noted->code, text);
	return strcmp(text, animal_id) == 0;
}

bool selector_matches(const char *selector, const char *id, const char *animal_id,
		      const char *em4100_id)
{
	int64_t printed = notation_as_printed(selector);
	struct noted_id noted;

	if (!*selector || strcasecmp(selector, id) == 0)
		return true;
	if (printed >= 0 && *em4100_id && (uint32_t)strtoull(em4100_id, NULL, 16) == printed)
		return true;

	return notation_parse(selector, &noted, NULL) >= 0 &&
	       is_noted(&noted, animal_id, em4100_id);
}
