/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The line before the answer is due shows what it does in an empty field: toggle, or rest. */
#include "coding/crowding.h"

#include <math.h>

/* Log odds that two sets of levels differ, which noise reaches once in ten thousand times. */
#define ODDS_ENOUGH 7.5

struct levels {
	double count, total_ns;
};

static double length_behind(const struct wave *wave, size_t index)
{
	const struct toggles *steady = &wave->steady;

	return (index + 1 < steady->count ? steady->time_ns[index + 1] : wave->end_ns) -
	       steady->time_ns[index];
}

static struct levels joined(struct levels a, struct levels b)
{
	return (struct levels){ a.count + b.count, a.total_ns + b.total_ns };
}

/* Noise has levels of any length, but the longer ones exponentially seldom. */
static double log_likelihood(struct levels levels)
{
	return -levels.count * log(levels.total_ns / levels.count);
}

static bool are_longer(struct levels during, struct levels before, double least_ns)
{
	if (before.count == 0 || during.total_ns <= during.count * least_ns ||
	    during.total_ns * before.count < before.total_ns * during.count)
		return false;

	return log_likelihood(during) + log_likelihood(before) -
		       log_likelihood(joined(during, before)) >
	       ODDS_ENOUGH;
}

static bool outlasts_noise(const struct wave *wave, const struct crowd_search *search, size_t first)
{
	size_t end = toggles_find(&wave->steady, search->end_ns);
	struct levels before[2] = { 0 }, during[2] = { 0 };

	for (size_t i = 0; i < end; i++) {
		struct levels *levels = i + 1 < first ? &before[i % 2] : &during[i % 2];

		*levels = joined(*levels, (struct levels){ 1, length_behind(wave, i) });
	}

	for (size_t i = 0; i < 2; i++) {
		/* Unless the line has a level of rest, noise makes both alike. */
		bool even = 4 * before[1 - i].total_ns > before[i].total_ns;

		if (are_longer(during[i], even ? joined(before[0], before[1]) : before[i],
			       search->long_ns * 2 / 3))
			return true;
	}

	return false;
}

/* A level that never ends, or a low one, may be that of a receiver which has woken up. */
static bool leaves_rest(const struct wave *wave, const struct crowd_search *search)
{
	const struct toggles *steady = &wave->steady;

	if (steady->time_ns[0] > search->latest_start_ns ||
	    steady->first_level != search->loads_low)
		return false;

	for (size_t i = 0; i + 1 < steady->count && steady->time_ns[i] < search->end_ns; i += 2) {
		if (length_behind(wave, i) > search->long_ns)
			return true;
		if (length_behind(wave, i + 1) > search->long_ns / 2)
			break;
	}

	return false;
}

bool wave_is_crowded(const struct wave *wave, const struct crowd_search *search)
{
	size_t first = toggles_find(&wave->steady, 0);

	if (wave->steady.count == 0)
		return false;

	return first == 0 ? leaves_rest(wave, search) : outlasts_noise(wave, search, first);
}
