// SPDX-License-Identifier: LGPL-2.1-or-later
#include <math.h>

#include "base/macros.h"
#include "coding/envelope.h"

#define MAX_BITS   (STEPS_MAX / 2)
#define MAX_BIT_T0 64
/* Between 125 and 134.2 kHz either way, and a little more. */
#define RETIME_RANGE 0.1

/*
 * From a square wave, where all of both half bits counts, to a receiver that leaves only a spike
 * behind each step, where what came before is nothing but noise.
 */
static const struct filter {
	unsigned int eighths; /* of a chip, summed behind the step */
	bool two_sided;	      /* as many before it are taken away */
} filters[ENVELOPE_FILTERS] = {
	{ 8, true }, { 6, true },  { 4, true },	 { 2, true },
	{ 1, true }, { 8, false }, { 4, false }, { 2, false },
};

struct probe {
	const int16_t *value;
	size_t width;
	bool two_sided;
	int offset; /* what the mean adds to a one-sided sum */
};

/* How the step changes from one sample to the next, so that every phase costs the same little. */
static int step_change(const struct probe *probe, size_t at)
{
	int change = probe->value[at + probe->width] - probe->value[at];

	return probe->two_sided ? change - probe->value[at] + probe->value[at - probe->width] :
				  change;
}

static int step_at(const struct probe *probe, size_t at)
{
	int step = -probe->offset;

	for (size_t i = 0; i < probe->width; i++)
		step += probe->value[at + i] - (probe->two_sided ? probe->value[at - 1 - i] : 0);

	return step;
}

/* The phase in a bit at which the steps are largest, and their mean size there. */
static size_t find_phase(const struct probe *probe, size_t count, size_t bit_t0, double *ret_size)
{
	double sum[MAX_BIT_T0] = { 0 }, steps[MAX_BIT_T0] = { 0 };
	int step = step_at(probe, probe->width);
	size_t best = 0;

	for (size_t at = probe->width, phase = 0; at + probe->width < count; at++) {
		sum[phase] += abs(step);
		steps[phase]++;
		step += step_change(probe, at);
		phase = phase + 1 < bit_t0 ? phase + 1 : 0;
	}

	for (size_t phase = 1; phase < bit_t0; phase++)
		if (sum[phase] * steps[best] > sum[best] * steps[phase])
			best = phase;

	*ret_size = MAX(sum[best] / steps[best], 1);
	return probe->width + best;
}

void envelope_to_steps(const struct envelope *envelope, unsigned int chip_t0, unsigned int filter,
		       struct steps *ret_steps)
{
	size_t bit_t0 = 2 * (size_t)chip_t0, count = MIN(envelope->count, MAX_BITS * bit_t0), first;
	struct probe probe = {
		.value = envelope->value,
		.width = MAX(chip_t0 * filters[filter].eighths / 8, 1),
		.two_sided = filters[filter].two_sided,
	};
	double size, sum = 0;

	ret_steps->count = 0;
	if (bit_t0 > MAX_BIT_T0 || count < 4 * bit_t0)
		return;

	for (size_t i = 0; i < count && !probe.two_sided; i++)
		sum += envelope->value[i];
	probe.offset = (int)lround(sum * (double)probe.width / (double)count);

	first = find_phase(&probe, count, bit_t0, &size);
	for (size_t at = first; at + probe.width <= count; at += bit_t0) {
		double step = step_at(&probe, at) * CHIP_FULL / size;

		ret_steps->fall[ret_steps->count++] = 0;
		ret_steps->fall[ret_steps->count++] = (int8_t)-MAX(MIN(step, INT8_MAX), -INT8_MAX);
	}

	ret_steps->first_whole = 0;
	ret_steps->end_whole = ret_steps->count;
	ret_steps->start_ns = ((double)first - chip_t0) * envelope->sample_ns;
	ret_steps->chip_ns = chip_t0 * envelope->sample_ns;
}

/* Steps come only between chips, so their squares beat at the chip rate, whatever the data. */
static double beat_at(const float *power, size_t count, double period)
{
	double factor = 2 * cos(2 * M_PI / period), last = 0, before = 0;

	/* Goertzel's recurrence. */
	for (size_t i = 0; i < count; i++) {
		double next = power[i] + factor * last - before;

		before = last;
		last = next;
	}

	return last * last + before * before - factor * last * before;
}

static double best_ratio(const float *power, size_t count, unsigned int chip_t0, double middle,
			 double step, int steps)
{
	double best = middle, most = 0;

	for (int i = -steps; i <= steps; i++) {
		double beat = beat_at(power, count, (middle + i * step) * chip_t0);

		if (beat > most) {
			most = beat;
			best = middle + i * step;
		}
	}

	return best;
}

size_t envelope_retime(const struct envelope *envelope, unsigned int chip_t0,
		       int16_t ret_values[static ENVELOPE_RETIME_COUNT], double *ret_ratio)
{
	struct probe probe = { envelope->value, MAX(chip_t0 / 4, 1), .two_sided = true };
	size_t count = MIN(envelope->count, ENVELOPE_RETIME_COUNT), written = 0;
	float power[ENVELOPE_RETIME_COUNT];
	double step, ratio;

	*ret_ratio = 1;
	if (count < 8 * (size_t)chip_t0)
		return 0;

	count -= 2 * probe.width;
	for (size_t i = 0; i < count; i++) {
		float size = (float)step_at(&probe, i + probe.width);

		power[i] = size * size;
	}

	step = chip_t0 / (2.0 * (double)count);
	ratio = best_ratio(power, count, chip_t0, 1, step, (int)(RETIME_RANGE / step));
	*ret_ratio = ratio = best_ratio(power, count, chip_t0, ratio, step / 10, 6);

	for (; written < ENVELOPE_RETIME_COUNT; written++) {
		double at = (double)written * ratio;
		size_t whole = (size_t)at;
		const int16_t *value = envelope->value + whole;

		if (whole + 1 >= envelope->count)
			break;
		ret_values[written] =
			(int16_t)(value[0] + (value[1] - value[0]) * (at - (double)whole));
	}

	return written;
}
