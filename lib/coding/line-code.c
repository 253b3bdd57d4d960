/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "coding/line-code.h"

#include "base/macros.h"
#include "coding/chips.h"

#define MAX_CHIPS 4

/* The chips of a 0 and of a 1: +1 where the tag loads the field. Biphase has no fixed patterns. */
static const struct line_code {
	unsigned int chips;
	int pattern[2][MAX_CHIPS];
} line_codes[] = {
	[CODING_MANCHESTER] = { 2, { { -1, 1 }, { 1, -1 } } },
	[CODING_ANTICOLLISION] = { 4, { { 1, 1, -1, -1 }, { 1, -1, 1, -1 } } },
	[CODING_BIPHASE] = { .chips = 2 },
	/* Inferred from anticollision coding, and not confirmed on a real HITAG µ. */
	[CODING_DUAL_PATTERN] = { 4, { { 1, 1, -1, -1 }, { 1, -1, 1, -1 } } },
};

unsigned int line_code_chips(enum line_coding coding)
{
	return line_codes[coding].chips;
}

static int take_chip(struct bit_reader *reader, unsigned int stretch)
{
	int sum = 0;

	if (stretch == 1)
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

static inline struct judged_bit read_pattern(struct bit_reader *reader,
					     const struct line_code *code, unsigned int stretch)
{
	/* Where a 0 and a 1 agree; where they differ; and the load in the latter chips. */
	int frame = 0, lead = 0, load = 0, telling = 0, margin, overlap;

	for (unsigned int i = 0; i < code->chips; i++) {
		int chip = take_chip(reader, stretch);

		if (code->pattern[0][i] == code->pattern[1][i]) {
			frame += chip * code->pattern[1][i];
		} else {
			lead += chip * code->pattern[1][i];
			load += chip;
			telling++;
		}
	}

	if (telling == (int)code->chips)
		return (struct judged_bit){
			.value = lead > 0,
			.collided = load > abs(lead) && load > CHIP_FULL,
			.margin = (uint8_t)(abs(lead) / 2),
			.fit = abs(lead) / 2,
		};

	/* One tag's load is shallower than that of all, and may be sliced to either side. */
	overlap = load > 0 ? load * 4 / 5 : -load * 3 / 5;
	/* A bit whose fixed chips are wrong is of another coding, whatever the others say. */
	margin = MIN(abs(lead), MAX(2 * frame, 0)) / 2;

	return (struct judged_bit){
		.value = lead > 0,
		.collided = abs(load) > abs(lead) && frame > CHIP_FULL / 2,
		.margin = (uint8_t)margin,
		.fit = (frame + MAX(abs(lead), frame > CHIP_FULL / 2 ? overlap : 0)) / 4,
	};
}

struct judged_bit line_code_read(struct bit_reader *reader, enum line_coding coding,
				 unsigned int stretch)
{
	if (coding == CODING_BIPHASE)
		return read_biphase(reader, stretch);
	/* Named apart, so that the compiler unrolls the commonest case. */
	if (coding == CODING_MANCHESTER)
		return read_pattern(reader, &line_codes[CODING_MANCHESTER], stretch);

	return read_pattern(reader, &line_codes[coding], stretch);
}
