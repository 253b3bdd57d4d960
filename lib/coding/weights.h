/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What each part of a chip can tell. A chip is fresh if the load changed at its start, and stale
 * if not: behind a high-pass a stale chip has sunk into the noise, and behind a low-pass a fresh
 * one is slow to arrive.
 */
#pragma once

#include "coding/chips.h"

/* Costs are negative log likelihoods, in units of which this many make a factor of e. */
#define COST_PER_NAT 4
/* A chip that costs less speaks for a tag, and any other for silence or noise. */
#define COST_NEUTRAL 10

enum chip_age {
	CHIP_STALE,
	CHIP_FRESH,
	CHIP_AGES
};

struct chip_weights {
	unsigned int chip_t0; /* that they hold for; 0 if they are not known */
	/* The share of the time in which the line shows the chip's level. */
	float right[CHIP_AGES][CHIP_PARTS];
};

/* Good enough to find an answer through any receiver. */
extern const struct chip_weights any_receiver;

/* What it costs to take a chip for one of this age that is low, or high. */
struct chip_cost {
	uint8_t of[CHIP_AGES][2];
	bool heard;
};

/* Chips that were not heard, or in which the receiver may be blind, cost the same either way. */
void weights_price(const struct chip_weights *weights, const struct chips *chips,
		   struct chip_cost *ret_costs);

/* Chips whose levels have been decided. Starts empty when zeroed. */
struct chip_tally {
	int count[CHIP_AGES];
	int agreement[CHIP_AGES][CHIP_PARTS];
};

static inline void tally_add(struct chip_tally *tally, const int8_t part[static CHIP_PARTS],
			     enum chip_age age, bool high)
{
	tally->count[age]++;
	for (size_t i = 0; i < CHIP_PARTS; i++)
		tally->agreement[age][i] += high ? part[i] : -part[i];
}

/* What the tally shows, where it has enough chips; otherwise what was @known, if that is. */
struct chip_weights weights_learn(const struct chip_tally *tally, const struct chip_weights *known,
				  unsigned int chip_t0);
/* How well the tally's chips fit their levels, from 0 to 100, with each part at its weight. */
uint8_t weights_quality(const struct chip_weights *weights, const struct chip_tally *tally);
/* The log odds that a part gives which is right so often. */
double weights_odds(double right);
