/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "coding/chips.h"

#include <math.h>

#include "base/macros.h"

/* This share at either end of a chip is left out, as even good edges stray into it. */
#define GUARD 0.125

/* How much of a block's mean error goes into the clock's phase, its rate and its skew. */
#define PHASE_GAIN 0.25
#define RATE_GAIN  0.02
#define SKEW_GAIN  0.1

struct sampler {
	const struct wave *wave;
	struct chip_clock clock; /* starts with the block at hand */
	size_t next;		 /* among all toggles */
	size_t next_steady;
};

static double corrected_ns(const struct sampler *sampler, size_t index)
{
	const struct toggles *all = &sampler->wave->all;

	return all->time_ns[index] + (toggles_level_before(all, index) ? sampler->clock.skew_ns :
									 -sampler->clock.skew_ns);
}

/* The time spent high less the time spent low. */
static double integrate(struct sampler *sampler, double from_ns, double to_ns)
{
	const struct toggles *all = &sampler->wave->all;
	double sum = 0;

	from_ns = MAX(from_ns, sampler->wave->start_ns);
	to_ns = MIN(to_ns, sampler->wave->end_ns);
	if (from_ns >= to_ns)
		return 0;

	for (; sampler->next < all->count; sampler->next++) {
		double time_ns = corrected_ns(sampler, sampler->next);

		if (time_ns >= to_ns)
			break;
		if (time_ns > from_ns) {
			sum += toggles_level_before(all, sampler->next) ? time_ns - from_ns :
									  from_ns - time_ns;
			from_ns = time_ns;
		}
	}

	return sum + (toggles_level_before(all, sampler->next) ? to_ns - from_ns : from_ns - to_ns);
}

static void advance_clock(struct sampler *sampler)
{
	const struct toggles *steady = &sampler->wave->steady;
	struct chip_clock *clock = &sampler->clock;
	double late = 0, skew = 0, edges = 0, weight_ns;

	clock->start_ns += CHIPS_PER_BLOCK * clock->chip_ns;

	for (; sampler->next_steady < steady->count &&
	       steady->time_ns[sampler->next_steady] < clock->start_ns;
	     sampler->next_steady++) {
		double error = clock_error(clock, steady, sampler->next_steady);

		late += error;
		skew += toggles_level_before(steady, sampler->next_steady) ? -error : error;
		edges++;
	}

	/* A few edges say less than a block full of them. */
	weight_ns = clock->chip_ns / MAX(edges, CHIPS_PER_BLOCK / 2.0);
	clock->start_ns += PHASE_GAIN * late * weight_ns;
	clock->skew_ns += SKEW_GAIN * skew * weight_ns;
	clock->chip_ns += RATE_GAIN * late * weight_ns / CHIPS_PER_BLOCK;
}

void chips_sample(const struct wave *wave, const struct chip_clock *clock, double from_ns,
		  size_t count, struct chips *ret_chips)
{
	struct sampler sampler = {
		.wave = wave,
		.clock = *clock,
		.next = toggles_find(&wave->all, from_ns - 2 * clock->chip_ns),
		.next_steady = toggles_find(&wave->steady, clock->fitted_until_ns),
	};

	sampler.clock.start_ns +=
		floor((from_ns - clock->start_ns) / clock->chip_ns) * clock->chip_ns;
	ret_chips->count = MIN(count, CHIPS_MAX);
	ret_chips->block_ns[0] = sampler.clock.start_ns;

	for (size_t first = 0; first <= ret_chips->count; first += CHIPS_PER_BLOCK) {
		size_t end = MIN(first + CHIPS_PER_BLOCK, ret_chips->count);
		double chip_ns = sampler.clock.chip_ns, width_ns = chip_ns * (1 - 2 * GUARD);
		double time_ns = sampler.clock.start_ns + GUARD * chip_ns;
		double scale = (CHIP_FULL + 0.5) / width_ns;

		for (size_t i = first; i < end; i++) {
			ret_chips->level[i] =
				(int8_t)(integrate(&sampler, time_ns, time_ns + width_ns) * scale);
			time_ns += chip_ns;
		}

		advance_clock(&sampler);
		ret_chips->block_ns[first / CHIPS_PER_BLOCK + 1] = sampler.clock.start_ns;
	}
}

double chips_time_ns(const struct chips *chips, size_t index)
{
	const double *block_ns = &chips->block_ns[index / CHIPS_PER_BLOCK];

	return block_ns[0] +
	       (block_ns[1] - block_ns[0]) * (double)(index % CHIPS_PER_BLOCK) / CHIPS_PER_BLOCK;
}
