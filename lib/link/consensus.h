/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When an answer can be believed: from its margins, its CRC, and other readings of the same. */
#pragma once

#include "link/link.h"

/* A signal with next to no jitter or noise. */
#define FLAWLESS_QUALITY 99

static inline bool bit_is_sure(const struct answer *answer, size_t index)
{
	return answer->margin[index] >= MARGIN_SAFE && !answer->collided[index];
}

size_t count_sure_bits(const struct answer *answer);

/* Whether the last answer is past doubt: every bit, or all that its CRC cannot vouch for. */
bool answer_is_sure(const struct hitag_link *link);

/* Starts empty when zeroed. */
struct consensus {
	unsigned int readings;
	struct bits bits;
	uint8_t times_sure[BITS_MAX];
};

/*
 * Adds the link's last answer, and says whether that may now be believed. With no CRC, each bit
 * must have been sure in two readings. One that disagrees starts the count again.
 */
bool consensus_add(struct consensus *consensus, const struct hitag_link *link);

/* Whether so many bits end with their right CRC. */
typedef bool (*crc_fits_fn)(const uint8_t *bits, size_t count);

/*
 * Works out the first bits of the last answer from its CRC, where a blind receiver has lost up to
 * eight. The CRC is then spent, so the answer counts as one that has none.
 */
bool answer_restore_first_bits(struct hitag_link *link, size_t count, crc_fits_fn crc_fits);
