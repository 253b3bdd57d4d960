// SPDX-License-Identifier: LGPL-2.1-or-later
/* The names and sizes of families and types, which files, the bus and the command line share. */
#include <errno.h>
#include <hitag.h>
#include <string.h>

#include "base/macros.h"

#define NO_PAGE		 (-EOPNOTSUPP)
#define MU_PASSWORD_PAGE 254

static const char *const family_names[] = {
	"hitag1", "hitag2", "hitag-s", "hitag-mu", "fdx-b", "em4100", "t5577", "em4x05",
};

static const struct type {
	const char *name;
	enum hitag_family family;
	unsigned int id_digits;
	unsigned int page_count;
	int config_page;
} types[] = {
	[HITAG_TYPE_HITAG1] = { "hitag1", HITAG_FAMILY_HITAG1, 8, 64, 1 },
	[HITAG_TYPE_HITAG2] = { "hitag2", HITAG_FAMILY_HITAG2, 8, 8, 3 },
	[HITAG_TYPE_S] = { "hitag-s", HITAG_FAMILY_HITAG_S, 8, 64, 1 },
	[HITAG_TYPE_S32] = { "hitag-s32", HITAG_FAMILY_HITAG_S, 8, 1, NO_PAGE },
	[HITAG_TYPE_S256] = { "hitag-s256", HITAG_FAMILY_HITAG_S, 8, 8, 1 },
	[HITAG_TYPE_S2048] = { "hitag-s2048", HITAG_FAMILY_HITAG_S, 8, 64, 1 },
	[HITAG_TYPE_MU] = { "hitag-mu", HITAG_FAMILY_HITAG_MU, 12, 4, 255 },
	[HITAG_TYPE_MU_ADVANCED] = { "hitag-mu-advanced", HITAG_FAMILY_HITAG_MU, 12, 16, 255 },
	[HITAG_TYPE_MU_ADVANCED_PLUS] = { "hitag-mu-advanced-plus", HITAG_FAMILY_HITAG_MU, 12, 55,
					  255 },
	[HITAG_TYPE_MU_ISO18000] = { "hitag-mu-iso18000", HITAG_FAMILY_HITAG_MU, 12, 55, 255 },
	[HITAG_TYPE_FDX_B] = { "fdx-b", HITAG_FAMILY_FDX_B, 15, 0, NO_PAGE },
	[HITAG_TYPE_EM4100] = { "em4100", HITAG_FAMILY_EM4100, 10, 0, NO_PAGE },
	[HITAG_TYPE_T5577] = { "t5577", HITAG_FAMILY_T5577, 16, 12, 0 },
	[HITAG_TYPE_EM4205] = { "em4205", HITAG_FAMILY_EM4X05, 8, 16, 4 },
	[HITAG_TYPE_EM4305] = { "em4305", HITAG_FAMILY_EM4X05, 8, 16, 4 },
	[HITAG_TYPE_S_8211] = { "hitag-s-8211", HITAG_FAMILY_HITAG_S, 8, 64, 1 },
	[HITAG_TYPE_S_8268] = { "hitag-s-8268", HITAG_FAMILY_HITAG_S, 8, 64, 1 },
	[HITAG_TYPE_MU_8265] = { "hitag-mu-8265", HITAG_FAMILY_HITAG_MU, 12, 15, 255 },
};

static const char *const page_state_names[] = {
	[HITAG_PAGE_ABSENT] = "absent",
	[HITAG_PAGE_KNOWN] = "known",
	[HITAG_PAGE_NO_ANSWER] = "no-answer",
	[HITAG_PAGE_NEEDS_KEY] = "needs-key",
	[HITAG_PAGE_NEEDS_CIPHER] = "needs-cipher",
	[HITAG_PAGE_PROTECTED] = "protected",
	[HITAG_PAGE_WITHHELD] = "withheld",
	[HITAG_PAGE_WRITTEN] = "written",
	[HITAG_PAGE_UNCHANGED] = "unchanged",
	[HITAG_PAGE_NOT_WRITTEN] = "not-written",
	[HITAG_PAGE_UNKNOWN] = "unknown",
	[HITAG_PAGE_READ_ONLY] = "read-only",
	[HITAG_PAGE_PLANNED] = "planned",
	[HITAG_PAGE_LOCKED] = "locked",
	[HITAG_PAGE_NEEDS_CONSENT] = "needs-consent",
};

static int index_of(const char *const *names, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (strcasecmp(names[i], name) == 0)
			return (int)i;

	return -EINVAL;
}

static const struct type *type_row(enum hitag_type type)
{
	static const struct type unknown = { .config_page = NO_PAGE };

	return (size_t)type < ARRAY_SIZE(types) ? &types[type] : &unknown;
}

const char *hitag_family_name(enum hitag_family family)
{
	for (size_t i = 0; i < ARRAY_SIZE(family_names); i++)
		if ((unsigned int)family == 1U << i)
			return family_names[i];

	return NULL;
}

int hitag_family_from_name(const char *name)
{
	int index = index_of(family_names, ARRAY_SIZE(family_names), name);

	return index < 0 ? index : 1 << index;
}

const char *hitag_type_name(enum hitag_type type)
{
	return type_row(type)->name;
}

int hitag_type_from_name(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (strcmp(types[i].name, name) == 0)
			return (int)i;

	return -EINVAL;
}

enum hitag_family hitag_type_family(enum hitag_type type)
{
	return type_row(type)->family;
}

unsigned int hitag_type_id_digits(enum hitag_type type)
{
	return type_row(type)->id_digits;
}

unsigned int hitag_type_page_count(enum hitag_type type)
{
	return type_row(type)->page_count;
}

bool hitag_type_has_page(enum hitag_type type, unsigned int page)
{
	if (hitag_type_family(type) == HITAG_FAMILY_HITAG_MU && page >= MU_PASSWORD_PAGE)
		return page < HITAG_PAGE_LIMIT;

	return page < hitag_type_page_count(type);
}

int hitag_type_config_page(enum hitag_type type)
{
	return type_row(type)->config_page;
}

const char *hitag_page_state_name(enum hitag_page_state state)
{
	return (size_t)state < ARRAY_SIZE(page_state_names) ? page_state_names[state] : NULL;
}

int hitag_page_state_from_name(const char *name)
{
	return index_of(page_state_names, ARRAY_SIZE(page_state_names), name);
}

const char *hitag_doubt_name(enum hitag_doubt doubt)
{
	switch (doubt) {
	case HITAG_DOUBT_UNREADABLE:
		return "unreadable";
	case HITAG_DOUBT_NO_ANTICOLLISION:
		return "no-anticollision";
	case HITAG_DOUBT_TALKER:
		return "talker";
	}

	return NULL;
}
