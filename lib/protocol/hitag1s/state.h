/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "link/link.h"

/* What the commands so far have told the HITAG 1 and HITAG S tags in the field. */
struct hitag1s_state {
	enum hitag_family family;
	enum hitag_mode mode;
	bool selected;
	uint32_t uid, config;
	bool encrypted;
	struct hitag1_cipher cipher;
};

/* The tags that were found since the reset, and cannot be silenced. */
struct hitag1s_stayers {
	bool any, several;
	uint32_t uid; /* of the last */
};

static inline struct hitag1s_stayers *hitag1s_stayers(const struct hitag_link *link)
{
	return link_state(link, HITAG_FAMILY_HITAG1);
}

static inline struct hitag1s_state *hitag1s_state(const struct hitag_link *link)
{
	_Static_assert(sizeof(struct hitag1s_state) <= sizeof(struct link_state), "no room");
	return link_state(link, HITAG_FAMILY_HITAG_S);
}
