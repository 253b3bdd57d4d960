// SPDX-License-Identifier: LGPL-2.1-or-later
#include "coding/stream.h"

/* The clock is looked for in so many chips. */
#define SEARCH_CHIPS 320
/* The mean step, of CHIP_FULL. A tag at half the rate reaches 50. */
#define LEAST_STEP 56
#define FLAT_STEP  15
/* A terminator behind every block makes one bit in 18 flat. */
#define MOST_FLAT_PERCENT 10
/* A faster rate must fit this much better than a slower one. */
#define BETTER_STEP 10
/* The place of the steps is taken here, as the first ones may have no edges near them. */
#define ANCHOR_CHIP 64

/* Streams are compared over so many bits, of which noise may spoil a few. */
#define COMPARED_BITS 80
#define LEAST_BITS    40
#define SPOILT_BITS   3

const unsigned int stream_chip_t0[STREAM_RATES] = { 64, 50, 32, 25, 20, 16, 8 };

bool stream_rate_is_readable(unsigned int bit_t0)
{
	for (size_t i = 0; i < STREAM_RATES; i++)
		if (2 * stream_chip_t0[i] == bit_t0)
			return true;

	return false;
}

void stream_source_end_at(struct stream_source *source, double until_t0)
{
	double until_ns = until_t0 * source->t0_ns * (1 + source->t0_tolerance);

	source->end_ns = MIN(source->end_ns, source->origin_ns + (uint64_t)until_ns);
	while (source->edge_count > 0 &&
	       source->edges[source->edge_count - 1].time_ns > source->end_ns)
		source->edge_count--;
}

static void take_steps(const struct wave *wave, const struct chip_clock *clock, double from_ns,
		       struct stream *stream)
{
	size_t count = (size_t)MIN(MAX((wave->end_ns - from_ns) / clock->chip_ns, 1), CHIPS_MAX);
	size_t anchor = MIN(count / 2, ANCHOR_CHIP);
	struct chips chips;

	phases_follow(wave, clock, from_ns, count, &chips.phases);
	chips_sample(wave, count, &chips);
	steps_measure(&chips, &stream->steps);
	/*
	 * Where two tags differ, the line is flat, and weights that trust one side would hide that.
	 * Steps that were left out for a jump of the clock count too: the end of blindness is one.
	 */
	for (size_t i = 1; i < count; i++) {
		int even = (chips_level(&chips, i - 1) - chips_level(&chips, i)) / 2;

		if (abs(even) < FLAT_STEP || stream->steps.fall[i] == 0)
			stream->steps.fall[i] = (int8_t)even;
	}

	stream->t0_ns = clock->chip_ns / stream->chip_t0;
	stream->first_place =
		phases_time_ns(&chips.phases, anchor) / clock->chip_ns - (double)anchor;
	stream->is_clean = stream->steps.mean >= LEAST_STEP;
}

static int load(const struct stream_source *source, unsigned int chip_t0, struct wave *ret_wave,
		struct stream *ret_stream)
{
	int r = wave_init(ret_wave, source->edges, source->edge_count, source->origin_ns,
			  source->end_ns);

	*ret_stream = (struct stream){ .chip_t0 = chip_t0, .t0_ns = source->t0_ns };
	if (r >= 0)
		wave_set_chip(ret_wave, chip_t0 * source->t0_ns);

	return r;
}

int stream_measure(const struct stream_source *source, unsigned int chip_t0,
		   struct stream *ret_stream)
{
	_cleanup_(wave_done) struct wave wave;
	struct chip_clock clocks[CLOCK_CANDIDATES];
	struct clock_search search = {
		.from_ns = source->from_t0 * source->t0_ns,
		.chip_ns = chip_t0 * source->t0_ns,
		.tolerance = source->t0_tolerance,
	};
	size_t count;
	int r = load(source, chip_t0, &wave, ret_stream);

	if (r < 0 || wave.end_ns <= search.from_ns)
		return r;

	search.to_ns = MIN(search.from_ns + SEARCH_CHIPS * search.chip_ns, wave.end_ns);
	count = clock_find(&wave, &search, clocks);
	for (size_t i = 0; i < count && clocks[i].strength >= CLOCK_WORTH_TRYING; i++) {
		struct stream stream = { .chip_t0 = chip_t0 };

		take_steps(&wave, &clocks[i], search.from_ns, &stream);
		if (stream.steps.mean > ret_stream->steps.mean)
			*ret_stream = stream;
	}

	return 0;
}

int stream_measure_any(const struct stream_source *source, struct stream *ret_stream)
{
	for (size_t i = 0; i < STREAM_RATES; i++) {
		struct stream stream;
		int r = stream_measure(source, stream_chip_t0[i], &stream);

		if (r < 0)
			return r;
		if (i == 0 || !ret_stream->is_clean ||
		    stream.steps.mean > ret_stream->steps.mean + BETTER_STEP)
			*ret_stream = stream;
		if (ret_stream->steps.mean + BETTER_STEP >= CHIP_FULL)
			break;
	}

	return 0;
}

int stream_measure_at(const struct stream_source *source, unsigned int chip_t0, double place,
		      struct stream *ret_stream)
{
	_cleanup_(wave_done) struct wave wave;
	double chip_ns = chip_t0 * source->t0_ns;
	struct chip_clock clock = { .start_ns = place * chip_ns, .chip_ns = chip_ns };
	int r = load(source, chip_t0, &wave, ret_stream);

	if (r >= 0)
		take_steps(&wave, &clock, source->from_t0 * source->t0_ns, ret_stream);

	return r;
}

static int fall(const struct stream *stream, long step)
{
	return step > 0 && step + 1 < (long)stream->steps.count ? stream->steps.fall[step] : 0;
}

int stream_bit(const struct stream *stream, struct stream_code code, long step)
{
	int first = fall(stream, step), next = fall(stream, step + 2);
	int size = MIN(abs(first), abs(next));
	int bit = !code.biphase ? fall(stream, step + 1) : first * next < 0 ? size : -size;

	return code.inverted ? -bit : bit;
}

bool stream_fold(const struct stream *stream, struct stream_code code, long step,
		 unsigned int period, unsigned int count, unsigned int least_passes,
		 struct bits *ret_bits)
{
	long period_steps = 2 * (long)period;
	int mean = stream->steps.mean;

	ret_bits->count = 0;
	for (long bit = 0; bit < (long)count && stream->is_clean; bit++) {
		long at = ((step + 2 * bit - 1) % period_steps + period_steps) % period_steps + 1;
		int sum = 0, least = 0, most = 0, passes = 0;

		for (; at + 3 < (long)stream->steps.count; at += period_steps, passes++) {
			int value = stream_bit(stream, code, at);

			sum += value;
			least = MIN(least, value);
			most = MAX(most, value);
		}
		/* Noise weakens a pass now and then. One that is firmly opposed is another bit. */
		if (passes < (int)least_passes || abs(sum) < passes * mean / 3 ||
		    (sum > 0 ? -least : most) > mean * 2 / 3)
			return false;

		bits_put_msb(ret_bits, sum > 0, 1);
	}

	return stream->is_clean;
}

/* Which steps every bit has: the even or the odd ones. */
static long firm_parity(const struct stream *stream)
{
	int sizes[2] = { 0, 0 };

	for (size_t i = 0; i < stream->steps.count; i++)
		sizes[i % 2] += abs(stream->steps.fall[i]);

	return sizes[1] > sizes[0];
}

bool stream_is_mixed(const struct stream *stream)
{
	size_t flat = 0;

	for (size_t i = (size_t)firm_parity(stream); i < stream->steps.count; i += 2)
		flat += abs(stream->steps.fall[i]) < FLAT_STEP;

	return stream->is_clean && 200 * flat > MOST_FLAT_PERCENT * stream->steps.count;
}

int stream_size_until(const struct stream *stream, double place)
{
	int sizes = 0, count = 0;

	for (long i = 2 - firm_parity(stream); i < stream_step_at(stream, place); i += 2, count++)
		sizes += abs(fall(stream, i));

	return sizes / MAX(count, 1);
}

/* Step i of @part against step i + @offset. A biphase stream may start at either level. */
static bool agrees(const struct stream *stream, const struct stream *part, long parity, long offset)
{
	int firm = part->steps.mean / 2, spoilt[2] = { 0, 0 }, compared = 0;
	long first = MAX(-offset, 0) / 2 * 2 + 4 + parity;

	for (long i = first; i < first + 2L * COMPARED_BITS; i += 2) {
		int own = fall(part, i), other = fall(stream, i + offset);

		if (i + offset + 1 >= (long)stream->steps.count)
			return false;
		if (abs(own) < firm)
			continue;

		other = own > 0 ? other : -other;
		spoilt[0] += other <= firm / 4;
		spoilt[1] += other >= -firm / 4;
		compared++;
		if (MIN(spoilt[0], spoilt[1]) > SPOILT_BITS)
			return false;
	}

	return compared >= LEAST_BITS;
}

static bool are_comparable(const struct stream *a, const struct stream *b)
{
	return a->is_clean && b->is_clean && a->chip_t0 == b->chip_t0;
}

bool stream_follows(const struct stream *stream, const struct stream *part, double shift)
{
	return are_comparable(stream, part) &&
	       agrees(stream, part, firm_parity(part),
		      stream_step_at(stream, part->first_place + shift));
}

bool stream_contains(const struct stream *stream, const struct stream *part)
{
	long parity = firm_parity(part);

	for (long i = 0; are_comparable(stream, part) && i < (long)stream->steps.count; i++)
		if (agrees(stream, part, parity, i))
			return true;

	return false;
}
