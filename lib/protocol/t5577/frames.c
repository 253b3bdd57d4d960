// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/t5577/frames.h"

#define OPCODE_RESET  0U
#define OPCODE_PAGE_0 2U

void t5577_frame(const struct t5577_command *command, struct bits *ret_frame)
{
	enum t5577_operation operation = command->operation;
	bool leading_zero = command->downlink == T5577_LEADING_ZERO;

	ret_frame->count = 0;
	bits_put_msb(ret_frame, 0, leading_zero);
	bits_put_msb(ret_frame,
		     operation == T5577_RESET ? OPCODE_RESET :
						OPCODE_PAGE_0 + command->page / T5577_BLOCKS,
		     T5577_OPCODE_BITS);
	if (operation == T5577_RESET || operation == T5577_SEND_PAGE)
		return;

	if (command->has_password) {
		bits_put_msb(ret_frame, 0, leading_zero ? 2 : 0);
		bits_put_msb(ret_frame, command->password, T5577_BLOCK_BITS);
	}
	if (operation == T5577_WAKE)
		return;

	bits_put_msb(ret_frame, operation == T5577_WRITE && command->lock, 1);
	if (operation == T5577_WRITE)
		bits_put_msb(ret_frame, command->value, T5577_BLOCK_BITS);
	bits_put_msb(ret_frame, command->page % T5577_BLOCKS, T5577_ADDRESS_BITS);
}

void t5577_train(const struct t5577_command *command, struct train *ret_train)
{
	unsigned int zero_t0 =
		command->downlink == T5577_LEADING_ZERO ? T5577_REFERENCE_T0 : T5577_ZERO_T0;
	struct bits frame;

	t5577_frame(command, &frame);
	train_start(ret_train, T5577_START_GAP_T0);
	for (size_t i = 0; i < frame.count; i++)
		train_add(ret_train, frame.bit[i] ? T5577_ONE_T0 : zero_t0, T5577_GAP_T0);
}
