/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "coding/line-code.h"

#include "base/macros.h"
#include "coding/chips.h"

#define PATTERN_CHIPS 4

/* The codings that show collisions: +1 where the tag loads the field. */
static const struct patterns {
	int zero[PATTERN_CHIPS], one[PATTERN_CHIPS];
} pattern_table[] = {
	[CODING_ANTICOLLISION] = { { 1, 1, -1, -1 }, { 1, -1, 1, -1 } },
	/* Inferred from anticollision coding, and not confirmed on a real HITAG µ. */
	[CODING_DUAL_PATTERN] = { { 1, 1, -1, -1 }, { 1, -1, 1, -1 } },
};

unsigned int line_code_chips(enum line_coding coding)
{
	return coding == CODING_MANCHESTER || coding == CODING_BIPHASE ? 2 : PATTERN_CHIPS;
}

static inline int take_chip(struct bit_reader *reader, unsigned int stretch)
{
	int sum = 0;

	if (stretch <= 1)
		return *reader->next++ * reader->sign;

	for (unsigned int i = 0; i < stretch; i++)
		sum += *reader->next++;

	return sum * reader->sign / (int)stretch;
}

/*
 * The level changes between any two bits, so each half is known twice: by itself, and by its
 * neighbour. At the ends of an answer the neighbour is idle, and may tell nothing.
 */
static struct judged_bit read_biphase(struct bit_reader *reader, unsigned int stretch)
{
	int before = reader->next[-1] * reader->sign;
	int first = take_chip(reader, stretch), second = take_chip(reader, stretch);
	int opening = first - before, closing = second - reader->next[0] * reader->sign;

	return (struct judged_bit){
		.value = (opening > 0) == (closing > 0),
		.margin = (uint8_t)(MIN(abs(opening), abs(closing)) / 2),
		.fit = abs(opening) / 2,
	};
}

static struct judged_bit read_manchester(struct bit_reader *reader, unsigned int stretch)
{
	int first = take_chip(reader, stretch), second = take_chip(reader, stretch);
	int step = abs(first - second) / 2;

	return (struct judged_bit){
		.value = first > second,
		.collided = first + second > CHIP_FULL,
		.margin = (uint8_t)step,
		.fit = step,
	};
}

static struct judged_bit read_pattern(struct bit_reader *reader, const struct patterns *patterns,
				      unsigned int stretch)
{
	/* Where a 0 and a 1 agree; where they differ; and the load in the latter chips. */
	int frame = 0, lead = 0, load = 0, overlap = 0;

	for (unsigned int i = 0; i < PATTERN_CHIPS; i++) {
		int chip = take_chip(reader, stretch);

		if (patterns->zero[i] == patterns->one[i]) {
			frame += chip * patterns->one[i];
		} else {
			lead += chip * patterns->one[i];
			load += chip;
		}
	}

	/* One tag's load is shallower than that of all, and may be sliced to either side. */
	if (frame > CHIP_FULL / 2)
		overlap = load > 0 ? load * 4 / 5 : -load * 3 / 5;

	return (struct judged_bit){
		.value = lead > 0,
		.collided = abs(load) > abs(lead) && frame > CHIP_FULL / 2,
		/* Wrong fixed chips mean another coding, whatever the others say. */
		.margin = (uint8_t)(MIN(abs(lead), MAX(2 * frame, 0)) / 2),
		.fit = (frame + MAX(abs(lead), overlap)) / 4,
	};
}

struct judged_bit line_code_read(struct bit_reader *reader, enum line_coding coding,
				 unsigned int stretch)
{
	if (coding == CODING_MANCHESTER)
		return read_manchester(reader, stretch);
	if (coding == CODING_BIPHASE)
		return read_biphase(reader, stretch);

	return read_pattern(reader, &pattern_table[coding], stretch);
}
