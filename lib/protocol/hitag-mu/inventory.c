// SPDX-License-Identifier: LGPL-2.1-or-later
/* The requests of HITAG µ that many tags answer at once. */
#include <string.h>

#include "link/consensus.h"
#include "link/receive.h"
#include "protocol/hitag-mu/frames.h"
#include "protocol/inferred.h"

#define ANIMAL_CODE_BLOCKS 2
/* So many bits in the dual pattern settle its form. */
#define TELLING_BITS 8

static void take_uid(const struct hitag_link *link, struct hitag_collision *ret_uid)
{
	const struct answer *answer = &link->answer;
	unsigned int known = mu_state(link)->mask_bits;
	unsigned int count = INFERRED_MU_INVENTORY_BITS(known);

	*ret_uid = (struct hitag_collision){
		.uid = mu_state(link)->mask | bits_get_lsb(&answer->bits, 1, count) << known,
	};
	for (unsigned int i = 0; i < count; i++) {
		ret_uid->collided |= (uint64_t)answer->collided[1 + i] << (known + i);
		ret_uid->doubtful |= (uint64_t)!bit_is_sure(answer, 1 + i) << (known + i);
	}
}

static struct answer_shape shape_of(const struct hitag_link *link, bool inverted)
{
	const struct hitag_mu_state *state = mu_state(link);

	return (struct answer_shape){
		.start_bits = MU_START_BITS,
		.parts = { { CODING_MANCHESTER, MU_BIT_T0, 1 },
			   { inverted ? CODING_DUAL_INVERTED : CODING_DUAL_PATTERN, MU_DUAL_BIT_T0,
			     INFERRED_MU_INVENTORY_BITS(state->mask_bits) },
			   { CODING_MANCHESTER, MU_BIT_T0,
			     state->block_count * MU_BLOCK_BITS + MU_CRC_BITS } },
	};
}

/* Takes the form of the pattern that fits the edges better, given the result @r of the other. */
static int choose_inversion(struct hitag_link *link, int r, bool *inverted)
{
	struct answer_shape first = shape_of(link, *inverted), other = shape_of(link, !*inverted);
	int score = link->answer.score;

	if (link_decode_as(link, &other) < 0 || (r >= 0 && link->answer.score <= score))
		return link_decode_as(link, &first);

	*inverted = !*inverted;
	return 0;
}

static void swap_values(struct hitag_link *link, unsigned int uid_bits)
{
	for (size_t i = 1; i <= uid_bits; i++)
		link->answer.bits.bit[i] ^= 1;
}

static bool is_proven(struct hitag_link *link, const struct answer_shape *shape)
{
	size_t count = 1 + shape->parts[1].bit_count + shape->parts[2].bit_count;

	return !memchr(link->answer.collided + 1, true, shape->parts[1].bit_count) &&
	       mu_check_crc(link, INFERRED_MU_CRC_FIRST_BIT, count) && answer_is_sure(link);
}

/*
 * No data sheet draws the dual pattern. Until a right CRC has shown its form, it may also be
 * inverted, or have its two values swapped. Returns 1 for one tag's answer with a right CRC.
 */
static int read_answer(struct hitag_link *link, int r)
{
	struct dual_pattern_form form = link->dual_pattern;
	struct answer_shape shape = shape_of(link, form.inverted);
	unsigned int uid_bits = shape.parts[1].bit_count;

	if (!form.known && uid_bits > 0 && (r >= 0 || r == -EBADMSG))
		r = choose_inversion(link, r, &form.inverted);
	if (r < 0)
		return r;
	if (link->answer.bits.count < 1 + uid_bits || link->answer.bits.bit[0] != 0)
		return -EBADMSG;

	if (form.swapped)
		swap_values(link, uid_bits);
	if (!is_proven(link, &shape)) {
		if (form.known)
			return 0;

		swap_values(link, uid_bits);
		form.swapped = true;
		if (!is_proven(link, &shape)) {
			swap_values(link, uid_bits);
			return 0;
		}
	}

	form.known = true;
	if (uid_bits >= TELLING_BITS)
		link->dual_pattern = form;
	return 1;
}

static int run_slot(struct hitag_link *link, const struct bits *frame,
		    struct hitag_collision *ret_uid, uint32_t *ret_blocks)
{
	unsigned int uid_bits = INFERRED_MU_INVENTORY_BITS(mu_state(link)->mask_bits);
	struct link_command command =
		mu_command(frame, shape_of(link, link->dual_pattern.inverted));
	const struct bits *answer = &link->answer.bits;
	int r;

	mu_state(link)->slots_left--;
	r = read_answer(link, link_exchange(link, &command));
	if (r >= 0)
		take_uid(link, ret_uid);
	if (r <= 0)
		return r;

	for (size_t i = 0; i < mu_state(link)->block_count; i++)
		ret_blocks[i] = (uint32_t)bits_get_lsb(answer, 1 + uid_bits + i * MU_BLOCK_BITS,
						       MU_BLOCK_BITS);

	return 1;
}

int hitag_mu_inventory(struct hitag_link *link, enum hitag_mu_inventory kind, unsigned int slots,
		       uint64_t mask, unsigned int mask_bits, unsigned int first,
		       unsigned int count, struct hitag_collision *ret_uid, uint32_t *ret_blocks)
{
	static const enum mu_opcode opcodes[] = {
		[HITAG_MU_INVENTORY_UID] = MU_INVENTORY,
		[HITAG_MU_INVENTORY_ISO11785] = MU_INVENTORY_ISO11785,
		[HITAG_MU_INVENTORY_BLOCKS] = MU_READ_BLOCKS,
	};
	bool reads = kind == HITAG_MU_INVENTORY_BLOCKS;
	struct bits frame;

	if ((size_t)kind >= ARRAY_SIZE(opcodes) || (slots != 1 && slots != HITAG_MU_SLOTS) ||
	    mask_bits > (slots == 1 ? MU_UID_BITS : MU_UID_BITS - MU_SLOT_BITS))
		return -EINVAL;
	if (reads && (first >= HITAG_PAGE_LIMIT || count < 1 || count > HITAG_MU_MAX_READ_BLOCKS))
		return -EINVAL;

	*mu_state(link) = (struct hitag_mu_state){
		.mask = mask & ((UINT64_C(1) << mask_bits) - 1),
		.mask_bits = mask_bits,
		.block_count = kind == HITAG_MU_INVENTORY_ISO11785 ? ANIMAL_CODE_BLOCKS : 0,
		.slots_left = slots,
	};

	mu_begin_request(&frame, MU_FLAG_INV | (slots == 1 ? MU_FLAG_NOS : 0), opcodes[kind]);
	bits_put_lsb(&frame, mask_bits, MU_MASK_LENGTH_BITS);
	bits_put_lsb(&frame, mask, mask_bits);
	if (reads) {
		mu_state(link)->block_count = count;
		bits_put_lsb(&frame, first, MU_BYTE_BITS);
		bits_put_lsb(&frame, count - 1, MU_BYTE_BITS);
	}
	mu_put_crc(&frame);

	return run_slot(link, &frame, ret_uid, ret_blocks);
}

int hitag_mu_next_slot(struct hitag_link *link, struct hitag_collision *ret_uid,
		       uint32_t *ret_blocks)
{
	return mu_state(link)->slots_left > 0 ? run_slot(link, NULL, ret_uid, ret_blocks) : -EINVAL;
}
