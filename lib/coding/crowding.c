/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The line before the answer is due shows what it does in an empty field: toggle, or rest. */
#include "coding/crowding.h"

#include <math.h>

/* A line that leaves its rest in this way is as good as certain. */
#define REST_ODDS 10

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

static double odds_of_longer(struct levels during, struct levels before, double least_ns)
{
	if (before.count == 0 || during.total_ns <= during.count * least_ns ||
	    during.total_ns * before.count < before.total_ns * during.count)
		return 0;

	return log_likelihood(during) + log_likelihood(before) -
	       log_likelihood(joined(during, before));
}

static double outlasts_noise(const struct wave *wave, const struct crowd_search *search,
			     size_t first)
{
	size_t end = toggles_find(&wave->steady, search->end_ns);
	struct levels before[2] = { 0 }, during[2] = { 0 };
	double most = 0;

	for (size_t i = 0; i < end; i++) {
		struct levels *levels = i + 1 < first ? &before[i % 2] : &during[i % 2];

		*levels = joined(*levels, (struct levels){ 1, length_behind(wave, i) });
	}

	for (size_t i = 0; i < 2; i++) {
		/* Unless the line has a level of rest, noise makes both alike. */
		bool even = 4 * before[1 - i].total_ns > before[i].total_ns;
		double odds =
			odds_of_longer(during[i], even ? joined(before[0], before[1]) : before[i],
				       search->long_ns / 4);

		most = MAX(most, odds);
	}

	return most;
}

/*
 * The line leaves its rest when the answer is due, and comes back only for moments, where the tags
 * share an unloaded chip. A receiver that wakes up, or that noise just manages to flip, does not.
 */
static bool leaves_rest(const struct wave *wave, const struct crowd_search *search, size_t first)
{
	const struct toggles *steady = &wave->steady;
	size_t end = toggles_find(steady, search->end_ns), moments = 0;
	bool long_level = false;

	first += toggles_level_before(steady, first) != search->loads_low;
	if (first >= end || steady->time_ns[first] > search->latest_start_ns)
		return false;

	for (size_t i = first; i < end; i += 2, moments++) {
		long_level |= length_behind(wave, i) > search->long_ns;
		if (i + 2 >= steady->count || length_behind(wave, i + 1) > search->long_ns / 3)
			break;
	}

	return long_level && moments >= (search->end_ns > 4 * search->long_ns ? 2U : 1U);
}

double wave_crowd_odds(const struct wave *wave, const struct crowd_search *search)
{
	size_t first = toggles_find(&wave->steady, 0);

	if (search->quiet && first <= 1 && leaves_rest(wave, search, first))
		return REST_ODDS;

	return outlasts_noise(wave, search, first);
}
