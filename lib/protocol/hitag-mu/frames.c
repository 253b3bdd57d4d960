// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag-mu/frames.h"

#include <string.h>

#include "coding/crc.h"

#define LEAST_DELAY_T0 204
#define MOST_DELAY_T0  213
#define WAIT_T0	       150
#define STOP_T0	       42

void mu_begin_request(struct bits *ret_frame, unsigned int flags, enum mu_opcode opcode)
{
	ret_frame->count = 0;
	bits_put_lsb(ret_frame, flags | MU_FLAG_CRCT, MU_FLAG_BITS);
	bits_put_lsb(ret_frame, opcode, MU_OPCODE_BITS);
}

int mu_address_flags(uint64_t address)
{
	if (address == HITAG_MU_ANY)
		return 0;
	if (address == HITAG_MU_SELECTED)
		return MU_FLAG_SEL;

	return address >> MU_UID_BITS ? -EINVAL : MU_FLAG_ADR;
}

void mu_put_address(struct bits *frame, uint64_t address)
{
	if (mu_address_flags(address) == MU_FLAG_ADR)
		bits_put_lsb(frame, address, MU_UID_BITS);
}

void mu_put_crc(struct bits *frame)
{
	bits_put_lsb(frame, crc16(frame->bit, frame->count), MU_CRC_BITS);
}

struct link_command mu_command(const struct bits *frame, struct answer_shape shape)
{
	static const struct bits end_of_frame;
	unsigned int start_t0 = (sizeof(MU_START_BITS) - 1) * MU_BIT_T0;

	return (struct link_command){
		.frame = frame ? frame : &end_of_frame,
		.start_of_frame = frame != NULL,
		.shape = shape,
		.least_delay_t0 = LEAST_DELAY_T0,
		.most_delay_t0 = MOST_DELAY_T0,
		.silent_wait_t0 = shape.start_bits ? MOST_DELAY_T0 + start_t0 : STOP_T0 + WAIT_T0,
		/* Several may answer, of which the one that is heard may be the earliest. */
		.wait_t0 = WAIT_T0 + MOST_DELAY_T0 - LEAST_DELAY_T0,
		.tail_t0 = MU_BIT_T0,
	};
}

bool mu_check_crc(struct hitag_link *link, size_t first, size_t count)
{
	struct bits *answer = &link->answer.bits;

	if (answer->count < count || crc16(answer->bit + first, count - first) != 0)
		return false;

	/* Zeros are their own CRC, and a blank tag that talks first sends nothing else. */
	if (link->answer.runs_on && !memchr(answer->bit, 1, count))
		return false;

	answer->count = count;
	link->check_bits = MU_CRC_BITS;
	return true;
}
