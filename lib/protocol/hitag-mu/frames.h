/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "protocol/hitag-mu/hitag-mu.h"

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
