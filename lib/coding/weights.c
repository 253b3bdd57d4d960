/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "coding/weights.h"

#include <math.h>

/* No part is trusted further, as spikes and lost edges come unannounced. */
#define MOST_RIGHT  0.985
#define LEAST_RIGHT 0.5
/* What was believed before counts as so many chips. */
#define GUESS_CHIPS 2
#define KNOWN_CHIPS 12
/* Prices are summed with this many bits below the unit. */
#define SCALE 4096

const struct chip_weights any_receiver = {
	.right = { [CHIP_STALE] = { 0.88F, 0.88F, 0.82F, 0.7F },
		   [CHIP_FRESH] = { 0.85F, 0.96F, 0.94F, 0.78F } },
};

static double bounded(double right)
{
	return MIN(MAX(right, LEAST_RIGHT), MOST_RIGHT);
}

double weights_odds(double right)
{
	return log(bounded(right) / (1 - bounded(right)));
}

void weights_price(const struct chip_weights *weights, const struct chips *chips,
		   struct chip_cost *ret_costs)
{
	for (size_t age = 0; age < CHIP_AGES; age++) {
		int middle = SCALE / 2, slope[CHIP_PARTS];

		for (size_t i = 0; i < CHIP_PARTS; i++) {
			double right = bounded(weights->right[age][i]);

			middle -= (int)(log(right * (1 - right)) * COST_PER_NAT * SCALE / 2);
			slope[i] =
				(int)(weights_odds(right) * COST_PER_NAT * SCALE / 2 / CHIP_FULL);
		}

		for (size_t i = 0; i < chips->count; i++) {
			bool live = i >= chips->first_live && i < chips->end_heard;
			int lean = 0;

			for (size_t j = 0; j < CHIP_PARTS; j++)
				lean += slope[j] * chips->part[i][j];
			ret_costs[i].heard = live;
			ret_costs[i].of[age][0] =
				(uint8_t)(live ? (middle + lean) / SCALE : COST_NEUTRAL);
			ret_costs[i].of[age][1] =
				(uint8_t)(live ? (middle - lean) / SCALE : COST_NEUTRAL);
		}
	}
}

struct chip_weights weights_learn(const struct chip_tally *tally, const struct chip_weights *known,
				  unsigned int chip_t0)
{
	const struct chip_weights *before = known->chip_t0 == chip_t0 ? known : &any_receiver;
	double chips = before == known ? KNOWN_CHIPS : GUESS_CHIPS;
	struct chip_weights weights = { .chip_t0 = chip_t0 };

	for (size_t age = 0; age < CHIP_AGES; age++) {
		for (size_t i = 0; i < CHIP_PARTS; i++) {
			double count = tally->count[age];
			double right = (count + (double)tally->agreement[age][i] / CHIP_FULL) / 2;

			weights.right[age][i] =
				(float)((right + chips * before->right[age][i]) / (count + chips));
		}
	}

	return weights;
}

uint8_t weights_quality(const struct chip_weights *weights, const struct chip_tally *tally)
{
	double sum = 0, total = 0;

	for (size_t age = 0; age < CHIP_AGES; age++) {
		for (size_t i = 0; i < CHIP_PARTS; i++) {
			double odds = weights_odds(weights->right[age][i]);

			sum += odds * tally->agreement[age][i];
			total += odds * tally->count[age];
		}
	}

	return total > 0 ? (uint8_t)lround(MAX(sum / total, 0)) : 0;
}
