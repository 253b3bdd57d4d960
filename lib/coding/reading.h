/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One way to read chips as an answer: from one start, in one polarity. */
#pragma once

#include "coding/line-code.h"

/* Chips that are looked at behind an answer's end. */
#define TRAIL_CHIPS 18
/* While levels merge, some bits get through. The loss has ended after so many in a row. */
#define RECOVERED_BITS 5
/* Below any real score, and far enough from INT_MIN to subtract. */
#define NO_SCORE (-1000000)

/* The chips, and what is to be found in them. */
struct script {
	const struct answer_shape *shape;
	size_t start_count, bit_count;
	size_t bit_chips; /* of a start bit */
	size_t chip_count;
	unsigned int chip_t0;

	bool quiet;	 /* the line did not move before any answer was due */
	bool fine_noise; /* it moved so often that it will hardly hold a level for a chip */
	struct chips chips;
	struct chip_cost costs[CHIPS_MAX];
};

struct reading {
	size_t first; /* the chip at which the first start bit begins */
	bool inverted;

	int evidence; /* of the bits that are there */
	int start_evidence;
	size_t wrong_start_bits;
	int score;	 /* the same, less what speaks against this start */
	bool start_lost; /* not even the last start bit shows */
	size_t lost;	 /* nor do so many bits behind it */
	size_t count;	 /* up to where the tag seems to have fallen silent */
	struct judged_bit bits[BITS_MAX];
};

/* Takes the shape's measures. -EINVAL if it is not one that can be read. */
int script_init(struct script *script, const struct answer_shape *shape);
/* The chips from the first start bit to the end of so many bits. */
size_t script_chips(const struct script *script, size_t bits);

/* Reads from reading->first on. Gives up, with NO_SCORE, once the score cannot reach @least. */
void reading_read(const struct script *script, struct reading *reading, int least);
/* Counts the chips of its bits that are one tag's, or of all if @collided_too. */
void reading_tally(const struct script *script, const struct reading *reading, bool collided_too,
		   struct chip_tally *ret_tally);
/* Whether the chips behind a whole reading are as much a tag's as its own. */
bool reading_runs_on(const struct script *script, const struct reading *reading);
