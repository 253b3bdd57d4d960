/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A HITAG that talks first is itself to a client that asks for its family, and an FDX-B or EM4100
 * tag to one that asks only for that. It then has a second object, an alias, and this decides who
 * sees it. The configuration counts as a client, and stands for all who ask for nothing.
 */
#pragma once

#include "reader.h"

/* Whether a client that asks for @families takes a HITAG of @own for the @emitted ID. */
static inline bool audience_takes_alias(unsigned int families, unsigned int own,
					unsigned int emitted)
{
	return families & emitted && !(families & own);
}

/* Whether anyone does. */
bool audience_wants_alias(const struct reader *reader, unsigned int own, unsigned int emitted);
/* Whether a broadcast of the alias would show someone the same tag twice, and can be avoided. */
bool audience_minds_alias(const struct object *alias);
/* Whether @client may find the object. */
bool audience_includes(const struct object *object, const char *client);
