// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reading the ID that an 8265 emits, which is all that tells one from another. */
#include "protocol/hitag-mu-8265/hitag-mu-8265.h"

int mu8265_identify(struct hitag_link *link, struct hitag_tag *tag, uint64_t address)
{
	static const unsigned int bit_t0_by_rate[] = { 64, 32, 16, 64 };
	struct bits repeated = { 0 };
	unsigned int count = 0;
	uint32_t config, value;
	int r;

	r = mu_read_surely(link, address, MU_CONFIG_BLOCK, 1, &config);
	if (r >= 0 && config & MU8265_TALKS_FIRST)
		count = MU_TALK_FIRST_BLOCKS /
			((config & MU8265_LENGTH) == MU8265_LENGTH_SHORT ? 2U : 1U);

	/* Several blocks at once come back shifted. */
	for (unsigned int block = 0; block < count && r >= 0; block++) {
		r = mu_read_surely(link, address, block, 1, &value);
		bits_put_lsb(&repeated, value, MU_BLOCK_BITS);
	}
	if (r < 0)
		return r;

	tag->type = HITAG_TYPE_MU_8265;
	tag->chip = hitag_type_name(tag->type);
	tag->identified = true;
	tag_set_emitted_bits(tag, &repeated);
	tag->emitted.bit_t0 = bit_t0_by_rate[config & MU8265_FORCE_2K ? 0 : config & MU8265_RATE];
	return 0;
}
