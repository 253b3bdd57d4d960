/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sets of enum hitag_family. */
#pragma once

#include <hitag.h>

static inline unsigned int families_all(void)
{
	unsigned int bit = 1;

	while (hitag_family_name((enum hitag_family)bit))
		bit <<= 1;
	return bit - 1;
}

/* What a listen-only front-end can find. */
#define FAMILIES_HEARD ((unsigned int)(HITAG_FAMILY_FDX_B | HITAG_FAMILY_EM4100))

/* Whether a search for these sends a HITAG no commands, and so takes it for what it emits. */
static inline bool families_only_listen(unsigned int families)
{
	unsigned int heard = FAMILIES_HEARD | HITAG_FAMILY_T5577 | HITAG_FAMILY_EM4X05;

	return families && !(families & ~heard);
}

static inline enum hitag_family tag_family_of(const struct hitag_tag *tag)
{
	return hitag_type_family(hitag_tag_get_type(tag));
}
