/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stdint.h>

/* The HITAG µ inventory that is under way. */
struct hitag_mu_state {
	uint64_t mask;
	unsigned int mask_bits;
	unsigned int block_count;
	unsigned int slots_left;
};
