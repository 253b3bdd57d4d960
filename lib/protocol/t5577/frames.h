/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The T5577's commands. Every field goes highest bit first, and nothing checks any of them. */
#pragma once

#include "coding/bits.h"
#include "coding/train.h"

/* Pages 0 to 7 are the blocks of the chip's page 0, and 8 to 11 those of its page 1. */
#define T5577_BLOCKS	   8
#define T5577_OPCODE_BITS  2
#define T5577_ADDRESS_BITS 3
#define T5577_BLOCK_BITS   32

/* A bit is the time that the field is on between two gaps. The chip sees it a little longer. */
#define T5577_START_GAP_T0 30
#define T5577_GAP_T0	   18
#define T5577_ZERO_T0	   22
#define T5577_ONE_T0	   54
/*
 * The leading zero, and each 0 behind it. To a chip with the fixed-length downlink this is neither
 * a 0 nor a 1. With the usual 0, that chip would take every such command for test mode.
 */
#define T5577_REFERENCE_T0 38
/* So long without a gap ends a command. */
#define T5577_END_T0 64

enum t5577_downlink {
	T5577_FIXED_LENGTH,
	T5577_LEADING_ZERO,
	T5577_DOWNLINKS,
};

enum t5577_operation {
	T5577_RESET,
	T5577_SEND_PAGE, /* the chip's page that @page lies in, as its ordinary stream */
	T5577_WAKE,
	T5577_READ, /* with a password, this is a write to a chip that has none */
	T5577_WRITE,
};

struct t5577_command {
	enum t5577_operation operation;
	enum t5577_downlink downlink;
	unsigned int page;
	bool has_password;
	uint32_t password;
	bool lock;
	uint32_t value;
};

/* The leading zero counts as a bit. */
void t5577_frame(const struct t5577_command *command, struct bits *ret_frame);
void t5577_train(const struct t5577_command *command, struct train *ret_train);
