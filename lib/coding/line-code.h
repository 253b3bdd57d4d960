/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From chips to one bit, in each coding. */
#pragma once

#include "coding/answer.h"

struct judged_bit {
	bool value;
	bool collided;
	uint8_t margin;
	/* How like a tag's 0, 1 or both it is: 100 at best, and 0 if flat. */
	int fit;
};

/* Reads bit after bit. The chip before @next, and the one behind the last bit, must be there. */
struct bit_reader {
	const int8_t *next;
	int sign; /* -1 if the front-end inverts */
};

unsigned int line_code_chips(enum line_coding coding);
/* @stretch is the number of the reader's chips in one chip of this coding. */
struct judged_bit line_code_read(struct bit_reader *reader, enum line_coding coding,
				 unsigned int stretch);
