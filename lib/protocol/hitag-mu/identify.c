// SPDX-License-Identifier: LGPL-2.1-or-later
/* Telling the variants of HITAG µ apart, and reading the ID that a tag emits. */
#include "link/consensus.h"
#include "protocol/hitag-mu/hitag-mu.h"

#define READINGS 5
/* A plain µ may not know GET SYSTEM INFORMATION, and shows that by silence alone. */
#define SILENCES_OF_A_PLAIN_TAG 2

static int read_type(struct hitag_link *link, struct hitag_tag *tag, uint64_t address)
{
	struct consensus votes = { 0 };
	/* The wake asked too, just before the READ UID that this tag has answered. */
	unsigned int silences = address == HITAG_MU_ANY && mu_state(link)->ignored_frame > 0 &&
				mu_state(link)->ignored_frame + 1 == link->frames_since_reset;
	bool heard = false;

	for (int i = 0; i < READINGS; i++) {
		uint8_t ic_reference;
		uint64_t uid;
		int r = hitag_mu_get_system_information(link, address, &uid, &ic_reference);

		if (is_fatal(r))
			return r;
		if (r >= 0 && address == HITAG_MU_ANY && uid != tag->uid)
			return -EBADMSG;
		if (r >= 0 && consensus_add(&votes, link)) {
			tag->type = mu_type(ic_reference);
			return 0;
		}

		heard |= r >= 0 || r == -EBADMSG;
		silences += r == -ENODATA || r == -EREMOTEIO;
		if (silences >= SILENCES_OF_A_PLAIN_TAG + (heard ? 1U : 0U)) {
			tag->type = HITAG_TYPE_MU;
			return 0;
		}
	}

	return -EBADMSG;
}

/* It stays unknown where the configuration is closed. */
static int read_bit_length(struct hitag_link *link, struct hitag_tag *tag)
{
	static const unsigned int bit_t0_by_rate[] = { 64, 32, 16, 0 };
	unsigned int block = (unsigned int)hitag_type_config_page(tag->type);
	uint32_t config;
	int r = -EBADMSG;

	for (int i = 0; i < READINGS && r == -EBADMSG; i++)
		r = hitag_mu_read_blocks(link, tag->uid, block, 1, &config);
	if (r >= 0)
		tag->emitted.bit_t0 = bit_t0_by_rate[config & MU_RATE];

	return is_fatal(r) ? r : 0;
}

int mu_read_surely(struct hitag_link *link, uint64_t address, unsigned int first,
		   unsigned int count, uint32_t *ret_blocks)
{
	struct consensus votes = { 0 };

	for (int i = 0; i < READINGS; i++) {
		int r = hitag_mu_read_blocks(link, address, first, count, ret_blocks);

		if (r >= 0 ? consensus_add(&votes, link) : r == -ENODATA || is_fatal(r))
			return r;
	}

	return -EBADMSG;
}

int mu_read_emission(struct hitag_link *link, struct hitag_tag *tag)
{
	uint32_t blocks[MU_TALK_FIRST_BLOCKS];
	struct bits repeated = { 0 };
	int r;

	tag->emission = EMISSION_NONE;
	if (tag->type == HITAG_TYPE_MU_ISO18000)
		return 0;

	r = mu_read_surely(link, tag->uid, 0, MU_TALK_FIRST_BLOCKS, blocks);
	if (r < 0)
		return r;

	for (size_t block = 0; block < MU_TALK_FIRST_BLOCKS; block++)
		bits_put_lsb(&repeated, blocks[block], MU_BLOCK_BITS);
	tag_set_emitted_bits(tag, &repeated);
	return hitag_tag_get_em4100_id(tag) ? read_bit_length(link, tag) : 0;
}

int mu_identify(struct hitag_link *link, struct hitag_tag *tag, uint64_t address)
{
	int r = read_type(link, tag, address);

	/* Last, since it also shows that a tag which kept silent before had not just left. */
	if (r >= 0)
		r = mu_read_emission(link, tag);

	tag->identified = r >= 0;
	return r;
}
