// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands that HITAG 1 and HITAG S have in common. */
#include "coding/crc.h"
#include "link/consensus.h"
#include "protocol/hazard.h"
#include "protocol/hitag1s/frames.h"
#include "protocol/inferred.h"

/* HALT wants an address in the plain area, and QUIET one that even an S32 has. */
#define HITAG1_HALT_PAGE   32
#define HITAG_S_QUIET_PAGE 0

/* The top two bits of an address must be 0, and a chip may not look at them. */
#define ADDRESSED_PAGES 64

#define TRANSFER_FLAGS (HITAG1S_BLOCK | HITAG1S_ENCRYPTED)

int hitag1s_anticollision(struct hitag_link *link, uint32_t uid, unsigned int known_bits,
			  struct hitag_collision *ret_uid)
{
	struct bits frame = { 0 };
	int r;

	if (known_bits < 1 || known_bits > INFERRED_HITAG1S_MOST_KNOWN_BITS)
		return -EINVAL;

	bits_put_msb(&frame, known_bits, HITAG1S_REQUEST_BITS);
	bits_put_msb(&frame, uid >> (HITAG1S_UID_BITS - known_bits), known_bits);
	hitag1s_put_crc(&frame);
	r = hitag1s_exchange(link, &frame, HITAG1S_ANSWER_UID, HITAG1S_UID_BITS - known_bits);
	if (r < 0)
		return r;

	hitag1s_take_uid(link, uid, known_bits, ret_uid);
	return 0;
}

static bool crc_fits(const uint8_t *bits, size_t count)
{
	return crc8(bits, count) == 0;
}

static int exchange_pages(struct hitag_link *link, const struct bits *frame, unsigned int count,
			  uint32_t *ret_values)
{
	struct hitag1s_state *state = hitag1s_state(link);
	struct bits *answer = &link->answer.bits;
	unsigned int crc_bits = hitag1s_crc_bits(link);
	int r;

	r = hitag1s_exchange(link, frame, HITAG1S_ANSWER_DATA,
			     count * HITAG1S_PAGE_BITS + crc_bits);
	if (r < 0)
		return r;

	if (state->encrypted)
		state->cipher.decrypt(state->cipher.userdata, answer->bit, answer->count);
	if (crc_bits > 0 && !state->encrypted &&
	    answer_restore_first_bits(link, answer->count, crc_fits))
		crc_bits = 0;
	if (crc_bits > 0 && !crc_fits(answer->bit, answer->count))
		return -EBADMSG;

	link->check_bits = crc_bits;
	link->check_is_enciphered = state->encrypted;
	for (size_t i = 0; i < count; i++)
		ret_values[i] =
			(uint32_t)bits_get_msb(answer, i * HITAG1S_PAGE_BITS, HITAG1S_PAGE_BITS);

	return 0;
}

int hitag1s_select(struct hitag_link *link, uint32_t uid, uint32_t *ret_config)
{
	struct hitag1s_state *state = hitag1s_state(link);
	struct bits frame;
	int r;

	state->selected = state->encrypted = false;
	hitag1s_build_select(uid, false, &frame);
	r = exchange_pages(link, &frame, 1, ret_config);
	if (r < 0)
		return r;

	state->selected = true;
	state->uid = uid;
	state->config = *ret_config;
	return 0;
}

static void encrypt_if_agreed(struct hitag1s_state *state, struct bits *frame)
{
	if (state->encrypted)
		state->cipher.encrypt(state->cipher.userdata, frame->bit, frame->count);
}

/* The plain command that ends an encrypted session is itself still sent encrypted. */
static void build_command(struct hitag1s_state *state, unsigned int opcode, unsigned int flags,
			  unsigned int page, struct bits *ret_frame)
{
	hitag1s_build_command(opcode | flags, page, ret_frame);
	encrypt_if_agreed(state, ret_frame);
	state->encrypted = flags & HITAG1S_ENCRYPTED;
}

int hitag1s_halt(struct hitag_link *link)
{
	struct hitag1s_state *state = hitag1s_state(link);
	bool hitag1 = state->family == HITAG_FAMILY_HITAG1;
	struct bits frame;

	build_command(state, HITAG1S_HALT, 0, hitag1 ? HITAG1_HALT_PAGE : HITAG_S_QUIET_PAGE,
		      &frame);
	state->selected = false;
	return hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_DATA);
}

static int pages_in_transfer(const struct hitag_link *link, unsigned int flags, unsigned int page)
{
	if (flags & ~(unsigned int)TRANSFER_FLAGS || page >= HITAG_PAGE_LIMIT)
		return -EINVAL;
	if (flags & HITAG1S_ENCRYPTED && !hitag1s_state(link)->encrypted)
		return -ENOKEY;

	return flags & HITAG1S_BLOCK ? (int)(HITAG1S_BLOCK_PAGES - page % HITAG1S_BLOCK_PAGES) : 1;
}

int hitag1s_read(struct hitag_link *link, unsigned int flags, unsigned int page,
		 uint32_t *ret_values)
{
	int count = pages_in_transfer(link, flags, page);
	struct bits frame;
	int r;

	if (count < 0)
		return count;

	build_command(hitag1s_state(link), HITAG1S_READ, flags, page, &frame);
	r = exchange_pages(link, &frame, (unsigned int)count, ret_values);
	return r < 0 ? r : count;
}

static int guard_config(const struct hitag_link *link, uint32_t new_config)
{
	const struct hitag1s_state *state = hitag1s_state(link);
	bool only_hitag_s =
		state->family == HITAG_FAMILY_HITAG_S && state->mode != HITAG_MODE_STANDARD;
	struct proposal proposal = {
		.family = HITAG_FAMILY_HITAG_S,
		.config_unknown = !state->selected,
		.config = state->config,
		.new_config = new_config,
	};
	int r = hazard_guard(link, &proposal);

	/* Both families answer the other requests, whichever of them the caller had in mind. */
	proposal.family = HITAG_FAMILY_HITAG1;
	return r < 0 || only_hitag_s ? r : hazard_guard(link, &proposal);
}

int hitag1s_write(struct hitag_link *link, unsigned int flags, unsigned int page,
		  const uint32_t *values)
{
	int count = pages_in_transfer(link, flags, page);
	unsigned int first = page % ADDRESSED_PAGES;
	bool reaches_config =
		first <= HITAG1S_CONFIG_PAGE && (int)(HITAG1S_CONFIG_PAGE - first) < count;
	struct bits frame;
	int r;

	if (count < 0)
		return count;
	if (reaches_config) {
		r = guard_config(link, values[HITAG1S_CONFIG_PAGE - first]);
		if (r < 0)
			return r;
		/* What the tag now holds is no longer what SELECT said. */
		hitag1s_state(link)->selected = false;
	}

	build_command(hitag1s_state(link), HITAG1S_WRITE, flags, page, &frame);
	r = hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_DATA);

	for (int i = 0; i < count && r >= 0; i++) {
		frame.count = 0;
		bits_put_msb(&frame, values[i], HITAG1S_PAGE_BITS);
		hitag1s_put_crc(&frame);
		encrypt_if_agreed(hitag1s_state(link), &frame);
		r = hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_PROGRAMMED);
	}

	return r < 0 ? r : count;
}
