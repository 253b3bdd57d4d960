/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "protocol/emitted/em4100.h"

#include <string.h>

#define HEADER_BITS 9
#define ROWS	    10
#define COLUMNS	    4

void em4100_to_frame(const struct emitted_id *id, struct bits *ret_frame)
{
	unsigned int columns = 0;

	ret_frame->count = 0;
	bits_put_msb(ret_frame, UINT64_MAX, HEADER_BITS);
	for (unsigned int row = ROWS; row-- > 0;) {
		unsigned int digit = (id->code >> (row * COLUMNS)) & 0xf;

		bits_put_msb(ret_frame, digit << 1 | (unsigned int)__builtin_parity(digit),
			     COLUMNS + 1);
		columns ^= digit;
	}
	bits_put_msb(ret_frame, columns << 1, COLUMNS + 1);
}

bool em4100_from_frame(const uint8_t *frame, struct emitted_id *ret_id)
{
	struct emitted_id id = { .family = HITAG_FAMILY_EM4100 };
	struct bits expected;

	if (memchr(frame, 0, HEADER_BITS))
		return false;

	for (size_t row = 0; row < ROWS; row++)
		for (size_t column = 0; column < COLUMNS; column++)
			id.code = id.code << 1 | frame[HEADER_BITS + row * (COLUMNS + 1) + column];

	em4100_to_frame(&id, &expected);
	if (memcmp(frame, expected.bit, EM4100_FRAME_BITS) != 0)
		return false;

	*ret_id = id;
	return true;
}
