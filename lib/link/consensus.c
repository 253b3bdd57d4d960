// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/consensus.h"

#include <string.h>

/* No two ways to fill in so many bits in a row have the same CRC-8. */
#define MOST_RESTORED_BITS 8

/* At our frame lengths, CRC-8 finds any 2 wrong bits and CRC-16 any 3. */
static size_t errors_surely_found(const struct hitag_link *link)
{
	/* The caller's cipher may turn one wrong bit into many. */
	if (link->check_bits == 0 || link->check_is_enciphered)
		return 0;

	return link->check_bits == 8 ? 2 : 3;
}

/* A talker's stream is as clean as an answer, and fits a CRC-8 now and then. */
static bool may_be_talker(const struct hitag_link *link)
{
	if (link->check_bits == 0)
		return link->talker_near || link->answer.runs_on;

	return link->talker_near && link->check_bits == 8;
}

size_t count_sure_bits(const struct answer *answer)
{
	size_t count = 0;

	for (size_t i = 0; i < answer->bits.count; i++)
		count += bit_is_sure(answer, i);

	return count;
}

bool answer_is_sure(const struct hitag_link *link)
{
	size_t doubtful = link->answer.bits.count - count_sure_bits(&link->answer);

	return doubtful <= errors_surely_found(link) && !may_be_talker(link);
}

bool consensus_add(struct consensus *consensus, const struct hitag_link *link)
{
	const struct answer *answer = &link->answer;
	size_t count = answer->bits.count;
	unsigned int needed = link->check_bits > 0 ? 1 : 2;
	size_t doubtful = 0;

	if (link->check_bits == 0 && may_be_talker(link))
		return false;

	if (consensus->readings == 0 || consensus->bits.count != count ||
	    memcmp(consensus->bits.bit, answer->bits.bit, count) != 0) {
		consensus->readings = 0;
		consensus->bits.count = count;
		memcpy(consensus->bits.bit, answer->bits.bit, count);
		memset(consensus->times_sure, 0, count);
	}
	consensus->readings++;

	/* Weak readings do not add up: a collision or a bad slicer gives the same one each time. */
	for (size_t i = 0; i < count; i++) {
		if (consensus->times_sure[i] < needed)
			consensus->times_sure[i] += bit_is_sure(answer, i);
		doubtful += consensus->times_sure[i] < needed;
	}

	return doubtful <= errors_surely_found(link) &&
	       (consensus->readings >= 2 || answer_is_sure(link));
}

bool answer_restore_first_bits(struct hitag_link *link, size_t count, crc_fits_fn crc_fits)
{
	struct answer *answer = &link->answer;
	size_t lost = answer->unknown_bits;

	if (lost == 0 || lost > MOST_RESTORED_BITS || answer->bits.count != count)
		return false;

	for (unsigned int guess = 0; guess < 1U << lost; guess++) {
		for (size_t i = 0; i < lost; i++)
			answer->bits.bit[i] = guess >> i & 1;

		if (crc_fits(answer->bits.bit, count)) {
			memset(answer->margin, MARGIN_MAX, lost);
			return true;
		}
	}

	memset(answer->bits.bit, 0, lost);
	return false;
}
