/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A signal as soft values for the parts of each chip, with the receiver's duty error taken out. */
#pragma once

#include "coding/phases.h"

#define CHIP_PARTS 4
/* The value of a part that is high throughout. A low one has its negative, an unheard one 0. */
#define CHIP_FULL 100

struct chips {
	struct phases phases;
	size_t count;
	/* The line first moves in this chip: until then the receiver may have been blind. */
	size_t first_live;
	size_t end_heard;
	int8_t part[CHIPS_MAX][CHIP_PARTS];
};

/* Takes @count chips, along the phases that @chips already has. */
void chips_sample(const struct wave *wave, size_t count, struct chips *chips);

/* The mean of a chip's parts. */
static inline int chips_level(const struct chips *chips, size_t index)
{
	const int8_t *part = chips->part[index];

	return (part[0] + part[1] + part[2] + part[3]) / CHIP_PARTS;
}
