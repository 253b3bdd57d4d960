// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/secret.h"

#include <errno.h>
#include <strings.h>

static const struct {
	const char *name;
	unsigned int bits;
} kinds[SECRET_KINDS] = {
	[HITAG_SECRET_KEY] = { "key", 48 },
	[HITAG_SECRET_PASSWORD] = { "password", 32 },
	[HITAG_SECRET_TAG_PASSWORD] = { "tag-password", 24 },
};

int secret_from_name(const char *name)
{
	for (int kind = 0; kind < SECRET_KINDS; kind++)
		if (strcasecmp(kinds[kind].name, name) == 0)
			return kind;

	return -EINVAL;
}

const char *secret_name(enum hitag_secret kind)
{
	return kinds[kind].name;
}

unsigned int secret_bits(enum hitag_secret kind)
{
	return kinds[kind].bits;
}

const char *secret_fact_name(enum hitag_secret_fact fact)
{
	switch (fact) {
	case HITAG_SECRET_IS_ASKED:
		return "asked";
	case HITAG_SECRET_IS_NEW:
		return "new";
	case HITAG_SECRET_IS_FACTORY:
		return "factory";
	case HITAG_SECRET_IS_PROVED:
		return "proved";
	}

	return NULL;
}
