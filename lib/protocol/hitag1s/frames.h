/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames that HITAG S took over from HITAG 1. Every field goes top bit first. */
#pragma once

#include "protocol/hitag1s/state.h"

#define HITAG1S_REQUEST_BITS 5
#define HITAG1S_UID_BITS     32
#define HITAG1S_OPCODE_BITS  4
#define HITAG1S_ADDRESS_BITS 8
#define HITAG1S_PAGE_BITS    32
#define HITAG1S_CRC_BITS     8
#define HITAG1S_ACK_BITS     2
#define HITAG1S_ACK	     1
#define HITAG1S_CONFIG_PAGE  1

enum hitag1s_request {
	HITAG1S_SELECT = 0x00,
	HITAG1S_REQUEST_STANDARD = 0x06, /* SET_CC */
	HITAG_S_REQUEST_ADVANCED = 0x18, /* HITAG 2 takes it for START_AUTH */
	HITAG1S_REQUEST_ADVANCED = 0x19, /* SET_CCNEW */
	HITAG_S_REQUEST_FAST_ADVANCED = 0x1a,
};

/* With HITAG1S_BLOCK and HITAG1S_ENCRYPTED added, these give the other six. */
enum hitag1s_opcode {
	HITAG1S_HALT = 0x7,
	HITAG1S_WRITE = 0x8,
	HITAG1S_READ = 0xc,
};

enum hitag1s_answer {
	HITAG1S_ANSWER_UID,	   /* in anticollision coding */
	HITAG1S_ANSWER_DATA,	   /* in Manchester coding, as are the rest */
	HITAG1S_ANSWER_PROGRAMMED, /* comes after the programming time */
	HITAG1S_ANSWER_ANY_TIME,   /* a clone's, which may come at either time or between */
};

/* The answer of @bit_count bits, CRC included, in a mode. */
struct answer_shape hitag1s_shape(enum hitag_mode mode, enum hitag1s_answer kind,
				  unsigned int bit_count);
/* The bits of CRC behind data in the present mode. */
unsigned int hitag1s_crc_bits(const struct hitag_link *link);

void hitag1s_put_crc(struct bits *frame);
void hitag1s_build_select(uint32_t uid, bool quiet, struct bits *ret_frame);
void hitag1s_build_command(unsigned int opcode, unsigned int page, struct bits *ret_frame);

/* Sends a frame, and expects exactly @bit_count bits in the present mode. */
int hitag1s_exchange(struct hitag_link *link, const struct bits *frame, enum hitag1s_answer kind,
		     unsigned int bit_count);
int hitag1s_exchange_ack(struct hitag_link *link, const struct bits *frame,
			 enum hitag1s_answer kind);
/* Asks for UIDs. Keeps the waits of @family until the next request. */
int hitag1s_request(struct hitag_link *link, enum hitag_family family, enum hitag1s_request request,
		    struct hitag_collision *ret_uid);
/* Completes the top @known_bits of @uid with the last answer. */
void hitag1s_take_uid(const struct hitag_link *link, uint32_t uid, unsigned int known_bits,
		      struct hitag_collision *ret_uid);
