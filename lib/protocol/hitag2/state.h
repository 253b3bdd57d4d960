/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "coding/cipher.h"
#include "link/link.h"

/* The session with a HITAG 2. */
struct hitag2_state {
	uint32_t uid, config;
	unsigned int start_frame; /* how many frames came before the last START_AUTH */
	bool biphase;
	bool logged_in;
	bool encrypted;
	struct cipher cipher;
};

static inline struct hitag2_state *hitag2_state(const struct hitag_link *link)
{
	_Static_assert(sizeof(struct hitag2_state) <= sizeof(struct link_state), "no room");
	return link_state(link, HITAG_FAMILY_HITAG2);
}
