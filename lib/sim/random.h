/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SplitMix64: the same numbers from the same seed on every machine. Not for secrets. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct sim_random {
	uint64_t state;
};

static inline uint64_t sim_random_next(struct sim_random *random)
{
	uint64_t z = random->state += UINT64_C(0x9e3779b97f4a7c15);

	z = (z ^ z >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	z = (z ^ z >> 27) * UINT64_C(0x94d049bb133111eb);
	return z ^ z >> 31;
}

static inline unsigned int sim_random_below(struct sim_random *random, unsigned int limit)
{
	return (unsigned int)((sim_random_next(random) >> 32) * limit >> 32);
}

/* From 0 up to, but not including, 1. */
static inline double sim_random_share(struct sim_random *random)
{
	return (double)(sim_random_next(random) >> 11) * 0x1p-53;
}

static inline bool sim_random_chance(struct sim_random *random, double share)
{
	return share > 0 && sim_random_share(random) < share;
}

/* Mean 0 and rms 1. A sum of four even draws, which is as good as normal once it is filtered. */
static inline double sim_random_normal(struct sim_random *random)
{
	const uint64_t halves = UINT64_C(0x0000ffff0000ffff);
	uint64_t draws = sim_random_next(random);
	uint64_t pairs = (draws & halves) + (draws >> 16 & halves);
	int sum = (int)((pairs + (pairs >> 32)) & UINT32_MAX);

	return (sum - 2 * UINT16_MAX) * (1.7320508075688772 / 0x10000);
}
