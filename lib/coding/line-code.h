/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From chips to one bit, in each coding. */
#pragma once

#include "coding/answer.h"

struct judged_bit {
	bool value;
	bool collided;
	uint8_t margin;
	uint8_t levels; /* of the line in its chips, the first in bit 0 */
	/* How much more like a tag's 0, 1 or both it is than like noise. */
	int evidence;
};

/* Reads bit after bit. The chip behind the last bit must be there. */
struct bit_reader {
	const struct chip_cost *next;
	bool inverted;
	bool level;    /* of the line in the chip before */
	int certainty; /* of that level, on which a biphase bit rests */
};

unsigned int line_code_chips(enum line_coding coding);
/* The line is taken to be unloaded before the first chip. */
struct bit_reader line_code_begin(const struct chip_cost *first, bool inverted);
/* @last: no bit follows. */
struct judged_bit line_code_read(struct bit_reader *reader, enum line_coding coding, bool last);
/* Reads a bit whose value is known. */
struct judged_bit line_code_expect(struct bit_reader *reader, enum line_coding coding, bool value);
