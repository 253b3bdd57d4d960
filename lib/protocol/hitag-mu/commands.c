// SPDX-License-Identifier: LGPL-2.1-or-later
/* The requests of HITAG µ that one tag answers. */
#include "coding/crc.h"
#include "link/consensus.h"
#include "link/receive.h"
#include "protocol/hazard.h"
#include "protocol/hitag-mu/frames.h"
#include "protocol/inferred.h"

/* One data sheet answers a write "after" 20 ms, the other "at the latest"; allow for both. */
#define PROGRAMMING_NS (24 * NSEC_PER_MSEC)

#define ERROR_RESPONSE_BITS (1 + MU_ERROR_CODE_BITS + MU_CRC_BITS)

/* The data follow the error flag. */
#define DATA_OFFSET 1

static bool is_success(const uint8_t *bits, size_t count)
{
	return bits[0] == 0 && crc16(bits, count) == 0;
}

static bool is_error_response(struct hitag_link *link)
{
	const struct bits *answer = &link->answer.bits;

	/* Zeros are their own CRC, and a bare success that is read a bit early is 1 and zeros. */
	if (answer->count < ERROR_RESPONSE_BITS || answer->bit[0] == 0 ||
	    bits_get_lsb(answer, DATA_OFFSET, MU_ERROR_CODE_BITS) == 0)
		return false;

	return mu_check_crc(link, 0, ERROR_RESPONSE_BITS) ||
	       mu_check_crc(link, INFERRED_MU_ERROR_CRC_FIRST_BIT, ERROR_RESPONSE_BITS);
}

int mu_exchange(struct hitag_link *link, struct bits *frame, enum mu_work work,
		unsigned int data_bits)
{
	unsigned int bit_count = DATA_OFFSET + data_bits + MU_CRC_BITS;
	struct answer_shape shape = {
		.start_bits = MU_START_BITS,
		.parts = { { CODING_MANCHESTER, MU_BIT_T0, MAX(bit_count, ERROR_RESPONSE_BITS) } },
	};
	struct link_command command = mu_command(frame, shape);
	int r;

	mu_put_crc(frame);
	if (work != MU_ANSWERS_AT_ONCE)
		command.most_delay_t0 = work * (unsigned int)(PROGRAMMING_NS / link->clock.t0_ns);

	r = link_exchange(link, &command);
	if (r < 0)
		return r;
	if (is_error_response(link))
		return -EREMOTEIO;

	/* Read as the longer error response, an answer that may come at any time can slip. */
	shape.parts[0].bit_count = bit_count;
	if (bit_count < ERROR_RESPONSE_BITS && link_decode_as(link, &shape) < 0)
		return -EBADMSG;

	if (data_bits > 0 && answer_restore_first_bits(link, bit_count, is_success))
		return 0;

	if (!mu_check_crc(link, 0, bit_count) || link->answer.bits.bit[0] != 0)
		return -EBADMSG;

	link_learn_from_crc(link);
	return 0;
}

static int begin_addressed(struct bits *ret_frame, enum mu_opcode opcode, uint64_t address)
{
	int flags = mu_address_flags(address);

	if (flags < 0)
		return flags;

	mu_begin_request(ret_frame, (unsigned int)flags, opcode);
	mu_put_address(ret_frame, address);
	return 0;
}

static int begin_for_block(struct bits *ret_frame, enum mu_opcode opcode, uint64_t address,
			   unsigned int block)
{
	int r = block < HITAG_PAGE_LIMIT ? begin_addressed(ret_frame, opcode, address) : -EINVAL;

	if (r >= 0)
		bits_put_lsb(ret_frame, block, MU_BYTE_BITS);

	return r;
}

int hitag_mu_switch(struct hitag_link *link)
{
	struct bits frame = { 0 };
	struct link_command command = mu_command(&frame, (struct answer_shape){ 0 });

	bits_put_msb(&frame, INFERRED_MU_SWITCH_ON_AIR, MU_SWITCH_BITS);
	command.start_of_frame = false;
	return link_exchange(link, &command);
}

int hitag_mu_stay_quiet(struct hitag_link *link, uint64_t address)
{
	struct bits frame = { 0 };
	struct link_command command = mu_command(&frame, (struct answer_shape){ 0 });
	int r = address == HITAG_MU_ANY ? -EINVAL : begin_addressed(&frame, MU_STAY_QUIET, address);

	if (r < 0)
		return r;

	mu_put_crc(&frame);
	return link_exchange(link, &command);
}

int hitag_mu_read_uid(struct hitag_link *link, uint64_t *ret_uid)
{
	struct bits frame;
	int r;

	mu_begin_request(&frame, 0, MU_READ_UID);
	r = mu_exchange(link, &frame, MU_ANSWERS_AT_ONCE, MU_UID_BITS);
	if (r < 0)
		return r;

	*ret_uid = bits_get_lsb(&link->answer.bits, DATA_OFFSET, MU_UID_BITS);
	return 0;
}

int hitag_mu_read_blocks(struct hitag_link *link, uint64_t address, unsigned int first,
			 unsigned int count, uint32_t *ret_blocks)
{
	struct bits frame;
	int r;

	if (count < 1 || count > HITAG_MU_MAX_READ_BLOCKS)
		return -EINVAL;

	r = begin_for_block(&frame, MU_READ_BLOCKS, address, first);
	if (r < 0)
		return r;

	bits_put_lsb(&frame, count - 1, MU_BYTE_BITS);
	r = mu_exchange(link, &frame, MU_ANSWERS_AT_ONCE, count * MU_BLOCK_BITS);
	if (r < 0)
		return r;

	for (size_t i = 0; i < count; i++)
		ret_blocks[i] = (uint32_t)bits_get_lsb(
			&link->answer.bits, DATA_OFFSET + i * MU_BLOCK_BITS, MU_BLOCK_BITS);

	return 0;
}

int hitag_mu_write_block(struct hitag_link *link, uint64_t address, unsigned int block,
			 uint32_t value)
{
	struct proposal proposal = {
		.family = HITAG_FAMILY_HITAG_MU,
		.config_unknown = true,
		.new_config = value,
	};
	struct bits frame;
	int r;

	r = block == MU_CONFIG_BLOCK ? hazard_guard(link, &proposal) : 0;
	if (r >= 0)
		r = begin_for_block(&frame, MU_WRITE_BLOCK, address, block);
	if (r < 0)
		return r;

	bits_put_lsb(&frame, value, MU_BLOCK_BITS);
	return mu_exchange(link, &frame, MU_PROGRAMS_FIRST, 0);
}

static int guard_lock(const struct hitag_link *link)
{
	struct proposal proposal = { .family = HITAG_FAMILY_HITAG_MU, .sends_lock = true };

	return hazard_guard(link, &proposal);
}

int hitag_mu_lock_block(struct hitag_link *link, uint64_t address, unsigned int block)
{
	struct bits frame;
	int r = guard_lock(link);

	if (r >= 0)
		r = begin_for_block(&frame, MU_LOCK_BLOCK, address, block);

	return r < 0 ? r : mu_exchange(link, &frame, MU_PROGRAMS_FIRST, 0);
}

int hitag_mu_select(struct hitag_link *link, uint64_t uid)
{
	struct bits frame;
	int r = uid >> MU_UID_BITS ? -EINVAL : begin_addressed(&frame, MU_SELECT, uid);

	return r < 0 ? r : mu_exchange(link, &frame, MU_ANSWERS_AT_ONCE, 0);
}

int hitag_mu_write_iso11785(struct hitag_link *link, const uint32_t *blocks, bool lock)
{
	struct bits frame;
	int r = lock ? guard_lock(link) : 0;

	if (r < 0)
		return r;

	mu_begin_request(&frame, 0, lock ? MU_WRITE_ISO11785_LOCK : MU_WRITE_ISO11785);
	for (size_t i = 0; i < MU_TALK_FIRST_BLOCKS; i++)
		bits_put_lsb(&frame, blocks[i], MU_BLOCK_BITS);

	return mu_exchange(link, &frame, MU_PROGRAMS_FRAME_FIRST, 0);
}

int hitag_mu_get_system_information(struct hitag_link *link, uint64_t address, uint64_t *ret_uid,
				    uint8_t *ret_ic_reference)
{
	const struct bits *answer = &link->answer.bits;
	struct bits frame;
	int r = begin_addressed(&frame, MU_GET_SYSTEM_INFORMATION, address);

	if (r >= 0)
		r = mu_exchange(link, &frame, MU_ANSWERS_AT_ONCE, MU_SYSTEM_BITS);
	if (r < 0)
		return r;

	*ret_uid = bits_get_lsb(answer, DATA_OFFSET, MU_UID_BITS);
	*ret_ic_reference = (uint8_t)bits_get_lsb(answer, DATA_OFFSET + MU_UID_BITS, MU_BYTE_BITS);
	return 0;
}

int hitag_mu_login(struct hitag_link *link, uint64_t address, uint8_t manufacturer,
		   uint32_t password)
{
	int flags = mu_address_flags(address);
	struct bits frame;

	if (flags < 0)
		return flags;

	mu_begin_request(&frame, (unsigned int)flags, MU_LOGIN);
	bits_put_lsb(&frame, manufacturer, MU_BYTE_BITS);
	mu_put_address(&frame, address);
	bits_put_lsb(&frame, password, MU_BLOCK_BITS);
	return mu_exchange(link, &frame, MU_ANSWERS_AT_ONCE, 0);
}
