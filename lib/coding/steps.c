/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "coding/steps.h"

#include <string.h>

#include "coding/weights.h"

/* The parts of the chips before and behind a step. */
#define STEP_PARTS ((size_t)2 * CHIP_PARTS)
/* What the weights of a step's parts add up to. */
#define WHOLE 1024
/* Two chips whose levels add up to this have no step between them. */
#define FLAT_LEVELS (CHIP_FULL * 19 / 10)
/* Both kinds of edge move the same way by so many chips, within so many blocks. */
#define JUMP	    0.15
#define JUMP_BLOCKS 4

/* The chip before a step is number step - 1, which for the first one wraps around. */
static inline const int8_t *parts_of(const struct chips *chips, size_t index)
{
	static const int8_t unheard[CHIP_PARTS];

	return index < chips->count ? chips->part[index] : unheard;
}

static inline int dot(const int weight[static CHIP_PARTS], const int8_t part[static CHIP_PARTS])
{
	return weight[0] * part[0] + weight[1] * part[1] + weight[2] * part[2] +
	       weight[3] * part[3];
}

/* Weights that trust one side more would make half a step of a level that just goes on. */
static inline bool is_flat(const struct chips *chips, size_t step)
{
	return step > 0 && step < chips->count &&
	       abs(chips_level(chips, step - 1) + chips_level(chips, step)) >= FLAT_LEVELS;
}

/* Measures every other step, and returns their mean size. */
static int weigh(const struct chips *chips, size_t offset, const int weight[static STEP_PARTS],
		 struct steps *steps)
{
	int sizes = 0, count = 0;

	for (size_t i = offset; i < steps->count; i += 2, count++) {
		int sum = dot(weight, parts_of(chips, i - 1)) -
			  dot(weight + CHIP_PARTS, parts_of(chips, i));

		steps->fall[i] = (int8_t)(is_flat(chips, i) ? 0 : sum / WHOLE);
		sizes += abs(steps->fall[i]);
	}

	return sizes / MAX(count, 1);
}

static void learn(const struct chips *chips, size_t offset, const struct steps *steps,
		  int ret_weight[static STEP_PARTS])
{
	int agreement[STEP_PARTS] = { 0 }, most = 1;
	double odds[STEP_PARTS], total = 0.01;

	for (size_t i = offset; i < steps->count; i += 2, most += CHIP_FULL) {
		const int8_t *before = parts_of(chips, i - 1), *behind = parts_of(chips, i);
		int sign = steps->fall[i] > 0 ? 1 : -1;

		for (size_t j = 0; j < CHIP_PARTS; j++) {
			agreement[j] += sign * before[j];
			agreement[CHIP_PARTS + j] -= sign * behind[j];
		}
	}

	for (size_t j = 0; j < STEP_PARTS; j++) {
		odds[j] = weights_odds((1 + (double)agreement[j] / most) / 2);
		total += odds[j];
	}
	for (size_t j = 0; j < STEP_PARTS; j++)
		ret_weight[j] = (int)(odds[j] / total * WHOLE + 0.9);
}

/* Where the clock jumps, another tag has taken over, and no frame may reach across. */
static void cut_at_jumps(const struct phases *phases, struct steps *steps)
{
	for (size_t i = 0; i + JUMP_BLOCKS < phases->blocks; i++) {
		size_t first = (i + JUMP_BLOCKS / 2) * CHIPS_PER_BLOCK;
		float fall = phases->late[0][i + JUMP_BLOCKS] - phases->late[0][i];
		float rise = phases->late[1][i + JUMP_BLOCKS] - phases->late[1][i];

		if (fall * rise > JUMP * JUMP)
			memset(&steps->fall[first], 0, CHIPS_PER_BLOCK);
	}
}

void steps_measure(const struct chips *chips, struct steps *ret_steps)
{
	/* Both sides count alike, so that a level which goes on is no step. */
	int weight[STEP_PARTS] = { 144, 144, 128, 96, 144, 160, 128, 80 }, mean[2];

	ret_steps->count = chips->count + 1;
	ret_steps->first_whole = chips->first_live + 1;
	ret_steps->end_whole = MAX(chips->end_heard, 1) - 1;
	ret_steps->start_ns = phases_time_ns(&chips->phases, 0);
	ret_steps->chip_ns = (phases_time_ns(&chips->phases, chips->count) - ret_steps->start_ns) /
			     (double)MAX(chips->count, 1);

	for (size_t offset = 0; offset < 2; offset++)
		mean[offset] = weigh(chips, offset, weight, ret_steps);
	ret_steps->mean = MAX(mean[0], mean[1]);

	learn(chips, mean[1] > mean[0], ret_steps, weight);
	for (size_t offset = 0; offset < 2; offset++)
		weigh(chips, offset, weight, ret_steps);
	cut_at_jumps(&chips->phases, ret_steps);
}
