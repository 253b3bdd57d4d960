// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/em4x05/frames.h"

#include <string.h>

#define ROWS	 4
#define ROW_BITS 8

static void put_with_parity(struct bits *bits, unsigned int value, unsigned int width)
{
	bits_put_lsb(bits, value, width);
	bits_put_lsb(bits, (uint64_t)__builtin_parity(value), 1);
}

static void put_data(struct bits *bits, uint32_t value)
{
	uint8_t columns = 0;

	for (unsigned int row = 0; row < ROWS; row++) {
		uint8_t byte = (uint8_t)(value >> row * ROW_BITS);

		put_with_parity(bits, byte, ROW_BITS);
		columns ^= byte;
	}
	bits_put_lsb(bits, columns, ROW_BITS + 1);
}

bool em4x05_get_data(const struct bits *bits, size_t offset, uint32_t *ret_value)
{
	struct bits right = { 0 };
	uint32_t value = 0;

	if (bits->count < offset + EM4X05_DATA_BITS)
		return false;

	for (size_t row = 0; row < ROWS; row++)
		value |= (uint32_t)bits_get_lsb(bits, offset + row * (ROW_BITS + 1), ROW_BITS)
			 << row * ROW_BITS;

	put_data(&right, value);
	*ret_value = value;
	return memcmp(right.bit, bits->bit + offset, EM4X05_DATA_BITS) == 0;
}

void em4x05_frame(const struct em4x05_command *command, struct bits *ret_frame)
{
	ret_frame->count = 0;
	bits_put_msb(ret_frame, command->code, 1 + EM4X05_CODE_BITS);
	if (command->code == EM4X05_READ || command->code == EM4X05_WRITE)
		put_with_parity(ret_frame, command->word, EM4X05_ADDRESS_BITS - 1);
	if (command->code != EM4X05_READ)
		put_data(ret_frame, command->value);
}

void em4x05_train(const struct em4x05_command *command, struct train *ret_train)
{
	unsigned int ones_t0 = 0;
	struct bits frame;

	em4x05_frame(command, &frame);
	train_start(ret_train, EM4X05_FIRST_STOP_T0);
	for (size_t i = 0; i < frame.count; i++) {
		if (!frame.bit[i])
			train_add(ret_train, ones_t0 + EM4X05_ZERO_T0, EM4X05_GAP_T0);
		ones_t0 = frame.bit[i] ? ones_t0 + EM4X05_ONE_T0 : 0;
	}
	ret_train->tail_t0 = ones_t0;
}
