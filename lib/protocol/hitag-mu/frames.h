/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "protocol/hitag-mu/hitag-mu.h"

/* How many blocks a tag programs before it answers. */
enum mu_work {
	MU_ANSWERS_AT_ONCE,
	MU_PROGRAMS_FIRST,
	MU_PROGRAMS_FRAME_FIRST = MU_TALK_FIRST_BLOCKS,
};

/* Adds the CRC to a request, and expects so many bits of data from one tag. */
int mu_exchange(struct hitag_link *link, struct bits *frame, enum mu_work work,
		unsigned int data_bits);
/* Flags and command, and nothing else yet. */
void mu_begin_request(struct bits *ret_frame, unsigned int flags, enum mu_opcode opcode);
/* Fails if @address is neither a UID nor one of the two that stand in for one. */
int mu_address_flags(uint64_t address);
void mu_put_address(struct bits *frame, uint64_t address);
void mu_put_crc(struct bits *frame);
/* The timing of a request that gets an answer of @shape; without a frame, of the next slot. */
struct link_command mu_command(const struct bits *frame, struct answer_shape shape);
/* Whether the last answer ends, after @count bits, with the right CRC of those from @first on. */
bool mu_check_crc(struct hitag_link *link, size_t first, size_t count);
