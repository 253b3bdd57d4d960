/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "link/link.h"

/* The HITAG µ inventory that is under way. */
struct hitag_mu_state {
	uint64_t mask;
	unsigned int mask_bits;
	unsigned int block_count;
	unsigned int slots_left;

	/* The answer to a wake, which holds until the next frame. */
	uint64_t woken_uid;
	unsigned int woken_frame;
	unsigned int ignored_frame; /* or that it was silence */
	uint8_t woken_quality;
	bool woken_has_type;
	enum hitag_type woken_type;
};

static inline struct hitag_mu_state *mu_state(const struct hitag_link *link)
{
	_Static_assert(sizeof(struct hitag_mu_state) <= sizeof(struct link_state), "no room");
	return link_state(link, HITAG_FAMILY_HITAG_MU);
}
