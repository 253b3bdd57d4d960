/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "protocol/emitted/em4100.h"

#include <string.h>

#define HEADER_BITS 9
#define ROWS	    10
#define COLUMNS	    4
/* Bits that are this close to the frame are a spoilt copy of it. */
#define SPOILT_BITS 4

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

void em4100_take_extra(const uint8_t *card, struct emitted_id *id)
{
	const uint8_t *rest = card + EM4100_FRAME_BITS;
	uint64_t extra = 0;
	size_t differences = 0;

	for (size_t i = 0; i < EM4100_FRAME_BITS; i++) {
		extra = extra << 1 | rest[i];
		differences += rest[i] != card[i];
	}

	id->has_extra = differences > SPOILT_BITS && memchr(rest, 0, HEADER_BITS);
	id->extra = id->has_extra ? extra : 0;
}
