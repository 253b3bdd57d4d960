// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The period is the one that describes the stream most briefly: one bit for each place in it, and
 * the noise that is left once its repeats are taken for equal. So a longer period wins as soon as
 * repeats contradict each other by more than the noise explains, even in three places.
 */
#include "protocol/emitted/period.h"

#include <math.h>

#include "base/macros.h"

#define BLOCK_BITS 32
/* A long period is not seen until so many bits have come again. */
#define LEAST_OVERLAP 16
/* However clean the signal, its steps vary by this share. */
#define LEAST_DEVIATION (1.0 / 7)

struct search {
	const struct stream *stream;
	size_t least;
	double heard, squares;
	size_t period;
	double cost;
};

size_t stream_heard(const struct stream *stream)
{
	size_t heard = 0;

	for (size_t bit = 0; bit < stream_length(stream); bit++)
		heard += stream_step(stream, bit) != 0;

	return heard;
}

bool stream_has_every_step(const struct stream *stream)
{
	int sizes[2] = { 0 };

	for (size_t i = 0; i < stream->steps->count; i++)
		sizes[i % 2] += abs(stream->steps->fall[i]);

	return 5 * sizes[stream->phase] > 4 * sizes[!stream->phase];
}

void period_fold(const struct stream *stream, size_t period, struct fold *ret_fold)
{
	size_t length = stream_length(stream);
	int sign = 1;

	*ret_fold = (struct fold){ .period = period };
	for (size_t first = 0; first < length; first += period, sign *= stream->turn) {
		for (size_t i = 0; i < MIN(period, length - first); i++) {
			int step = stream_step(stream, first + i);

			ret_fold->sum[i] += sign * step;
			ret_fold->count[i] += step != 0;
		}
	}
}

/* Of so many @places, whose sums have these @sizes in all. */
static double cost_of(const struct search *search, double places, double sizes)
{
	double mean = sizes / search->heard;
	double variance = search->squares / search->heard - mean * mean;

	return places * M_LN2 + search->heard / 2 * log(variance + pow(LEAST_DEVIATION * mean, 2));
}

static void try_period(struct search *search, size_t period)
{
	double sizes = 0, places = 0, cost;
	struct fold fold;

	period_fold(search->stream, period, &fold);
	for (size_t i = 0; i < period; i++) {
		sizes += abs(fold.sum[i]);
		places += fold.count[i] > 0;
	}

	cost = cost_of(search, places, sizes);
	if (cost <= search->cost &&
	    (period == search->least || search->heard - places >= LEAST_OVERLAP)) {
		search->cost = cost;
		search->period = period;
	}
}

size_t period_find(const struct stream *stream, size_t least)
{
	struct search search = { stream, least, .heard = (double)stream_heard(stream) };
	size_t length = stream_length(stream);
	double sizes = 0;

	if (search.heard == 0)
		return 0;

	for (size_t bit = 0; bit < length; bit++) {
		sizes += abs(stream_step(stream, bit));
		search.squares += stream_step(stream, bit) * stream_step(stream, bit);
	}

	search.cost = cost_of(&search, search.heard, sizes);
	for (size_t period = least; period <= MIN(length, MOST_PERIOD); period += BLOCK_BITS)
		try_period(&search, period);

	/* Cards send whole blocks, unless they put a mark between the repeats. */
	if (search.period == 0)
		for (size_t period = least; period <= MOST_PERIOD && period + least <= length;
		     period++)
			try_period(&search, period);

	return search.period;
}
