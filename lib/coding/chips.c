/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "coding/chips.h"

struct sampler {
	int8_t *part;
	size_t count; /* of parts */
	size_t next;
	double at;  /* in parts: the signal is taken up to here */
	double sum; /* of the next part, so far */
};

/* The line keeps a level up to a place, if it has not passed that already. */
static void hold(struct sampler *sampler, int level, double until_chips)
{
	double until = MIN(until_chips * CHIP_PARTS, (double)sampler->count);

	if (until <= sampler->at)
		return;

	while ((double)(sampler->next + 1) <= until) {
		sampler->sum += level * ((double)(sampler->next + 1) - sampler->at);
		sampler->part[sampler->next++] = (int8_t)(sampler->sum * (CHIP_FULL + 0.5));
		sampler->at = (double)sampler->next;
		sampler->sum = 0;
	}
	sampler->sum += level * (until - sampler->at);
	sampler->at = until;
}

static double rough_place(const struct phases *phases, double time_ns, size_t near_chip)
{
	return (double)near_chip + (time_ns - phases_time_ns(phases, near_chip)) / phases->chip_ns;
}

static size_t chip_at(double place, size_t count)
{
	return (size_t)MIN(MAX(place, 0), (double)count);
}

void chips_sample(const struct wave *wave, size_t count, struct chips *chips)
{
	const struct phases *phases = &chips->phases;
	const struct toggles *steady = &wave->steady;
	struct sampler sampler = { (int8_t *)chips->part, .count = count * CHIP_PARTS };
	size_t i = toggles_find(steady, phases->start_ns - 2 * phases->chip_ns);
	double end = rough_place(phases, wave->end_ns, count);

	chips->count = count;
	chips->first_live = i > 0 ? 0 : count;
	chips->end_heard = chip_at(end + 0.25, count);
	hold(&sampler, 0, rough_place(phases, wave->start_ns, 0));

	for (; i < steady->count && sampler.next < sampler.count; i++) {
		double place = phases_place(phases, steady, i);

		chips->first_live = MIN(chips->first_live, chip_at(place + 0.5, count));
		hold(&sampler, toggles_level_before(steady, i) ? 1 : -1, place);
	}

	hold(&sampler, toggles_level_before(steady, i) ? 1 : -1, end);
	hold(&sampler, 0, (double)count);
}
