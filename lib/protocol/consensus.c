// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/consensus.h"

#include <string.h>

/* At our frame lengths, CRC-8 finds any 2 wrong bits and CRC-16 any 3. */
static size_t errors_surely_found(unsigned int check_bits)
{
	if (check_bits == 0)
		return 0;

	return check_bits == 8 ? 2 : 3;
}

bool answer_is_sure(const struct hitag_link *link)
{
	size_t doubtful = 0;

	for (size_t i = 0; i < link->answer.bits.count; i++)
		doubtful += !bit_is_sure(&link->answer, i);

	return doubtful <= errors_surely_found(link->check_bits);
}

bool consensus_add(struct consensus *consensus, const struct hitag_link *link)
{
	const struct answer *answer = &link->answer;
	size_t count = answer->bits.count;
	size_t doubtful = 0;

	if (consensus->readings == 0 || consensus->bits.count != count ||
	    memcmp(consensus->bits.bit, answer->bits.bit, count) != 0) {
		consensus->readings = 0;
		consensus->bits.count = count;
		memcpy(consensus->bits.bit, answer->bits.bit, count);
		memset(consensus->evidence, 0, count);
	}
	consensus->readings++;

	for (size_t i = 0; i < count; i++) {
		/* A collision repeats itself, so seeing it again proves nothing. */
		int sum = consensus->evidence[i] + (answer->collided[i] ? 0 : answer->margin[i]);

		consensus->evidence[i] = (uint8_t)MIN(sum, MARGIN_MAX);
		doubtful += sum < MARGIN_SAFE;
	}

	if (link->check_bits > 0)
		return consensus->readings >= 2 || answer_is_sure(link);

	return consensus->readings >= 2 && doubtful == 0;
}
