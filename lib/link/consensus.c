// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/consensus.h"

#include <string.h>

#define SMOOTH_QUALITY 92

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

bool answer_is_sure(const struct hitag_link *link)
{
	size_t doubtful = 0;

	for (size_t i = 0; i < link->answer.bits.count; i++)
		doubtful += !bit_is_sure(&link->answer, i);

	return doubtful <= errors_surely_found(link) && !may_be_talker(link);
}

bool answer_is_rough(const struct hitag_link *link)
{
	return link->answer.bits.count > 0 && link->answer.quality < SMOOTH_QUALITY;
}

bool consensus_add(struct consensus *consensus, const struct hitag_link *link)
{
	const struct answer *answer = &link->answer;
	size_t count = answer->bits.count;
	size_t never_sure = 0;

	if (link->check_bits == 0 && may_be_talker(link))
		return false;

	if (consensus->readings == 0 || consensus->bits.count != count ||
	    memcmp(consensus->bits.bit, answer->bits.bit, count) != 0) {
		consensus->readings = 0;
		consensus->bits.count = count;
		memcpy(consensus->bits.bit, answer->bits.bit, count);
		memset(consensus->sure, 0, count * sizeof(bool));
	}
	consensus->readings++;

	/* Weak readings do not add up: a collision or a bad slicer gives the same one each time. */
	for (size_t i = 0; i < count; i++) {
		consensus->sure[i] |= bit_is_sure(answer, i);
		never_sure += !consensus->sure[i];
	}

	if (never_sure > errors_surely_found(link))
		return false;
	/* CRC-16 starts from zero, and so also fits an answer that has slipped by a bit. */
	if (link->check_bits == 16 && answer_is_rough(link))
		return consensus->readings >= 2;
	if (link->check_bits > 0)
		return consensus->readings >= 2 || answer_is_sure(link);

	/* With no CRC, a rough signal now and then turns the same bit over twice. */
	return consensus->readings >= (answer_is_rough(link) ? 3U : 2U);
}
