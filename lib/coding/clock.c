/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Finds a tag's clock. At the right rate all rising edges fall at one phase of a chip and all
 * falling edges at another, whatever the data, so their unit vectors add up; those of noise cancel.
 */
#include <math.h>

#include "base/macros.h"
#include "coding/wave.h"

#define MAX_EDGES 1024
/* Between two rates that are tried, the last chip of the search moves by this many chips. */
#define RATE_STEP 0.5
/* Times have 12 bits below the chip and rates 20, so that their product wraps once a chip. */
#define TIME_ONE 4096.0
#define RATE_ONE 1048576.0

const float clock_cosine[CLOCK_PHASES] = {
	1,  0.924F,  0.707F,  0.383F,  0, -0.383F, -0.707F, -0.924F,
	-1, -0.924F, -0.707F, -0.383F, 0, 0.383F,  0.707F,  0.924F,
};
const float clock_sine[CLOCK_PHASES] = {
	0, 0.383F,  0.707F,  0.924F,  1,  0.924F,  0.707F,  0.383F,
	0, -0.383F, -0.707F, -0.924F, -1, -0.924F, -0.707F, -0.383F,
};

struct edge_set {
	uint32_t time[2][MAX_EDGES / 2]; /* falling, rising */
	float weight[2][MAX_EDGES / 2];
	size_t count[2];
	double total, squares; /* of the weights */
	size_t first, end;     /* among the toggles */
};

struct vector {
	double x, y;
};

struct peak {
	double rate; /* 1 is the nominal one */
	double length;
};

/* By how many chips, from -0.5 to 0.5, an edge misses the clock. */
static double clock_error(const struct chip_clock *clock, const struct toggles *toggles,
			  size_t index)
{
	double skew_ns = toggles_level_before(toggles, index) ? -clock->skew_ns : clock->skew_ns;

	return chip_fraction((toggles->time_ns[index] - skew_ns - clock->start_ns) /
			     clock->chip_ns);
}

static void collect_edges(const struct toggles *toggles, const struct clock_search *search,
			  struct edge_set *set)
{
	double scale = TIME_ONE / search->chip_ns;

	set->first = toggles_find(toggles, search->from_ns);
	set->end = MIN(toggles_find(toggles, search->to_ns), set->first + MAX_EDGES);
	set->count[0] = set->count[1] = 0;
	set->total = set->squares = 0;

	for (size_t i = set->first; i < set->end; i++) {
		bool rising = !toggles_level_before(toggles, i);
		double weight = toggles_weight(toggles, i, search->chip_ns);

		set->total += weight;
		set->squares += weight * weight;
		set->weight[rising][set->count[rising]] = (float)weight;
		set->time[rising][set->count[rising]++] =
			(uint32_t)((toggles->time_ns[i] - search->from_ns) * scale);
	}
}

static struct vector add_vectors(const struct edge_set *set, bool rising, double rate)
{
	uint32_t factor = (uint32_t)(rate * RATE_ONE);
	float x = 0, y = 0;

	for (size_t i = 0; i < set->count[rising]; i++) {
		uint32_t phase = (set->time[rising][i] * factor + (1U << 27)) >> 28;

		x += set->weight[rising][i] * clock_cosine[phase];
		y += set->weight[rising][i] * clock_sine[phase];
	}

	return (struct vector){ x, y };
}

static double length_at(const struct edge_set *set, double rate)
{
	struct vector fall = add_vectors(set, false, rate), rise = add_vectors(set, true, rate);

	return sqrt(fall.x * fall.x + fall.y * fall.y) + sqrt(rise.x * rise.x + rise.y * rise.y);
}

static void keep_peak(struct peak peaks[static CLOCK_CANDIDATES], struct peak peak)
{
	for (size_t i = 0; i < CLOCK_CANDIDATES; i++) {
		if (peak.length > peaks[i].length) {
			struct peak displaced = peaks[i];

			peaks[i] = peak;
			peak = displaced;
		}
	}
}

static void find_peaks(const struct edge_set *set, const struct clock_search *search,
		       struct peak peaks[static CLOCK_CANDIDATES])
{
	double chips = (search->to_ns - search->from_ns) / search->chip_ns;
	double range = search->tolerance / (1 - search->tolerance);
	int steps = (int)ceil(range * chips / RATE_STEP);
	double step = steps > 0 ? range / steps : 0;
	double before = 0, here = length_at(set, 1 - steps * step);

	for (int i = -steps; i <= steps; i++) {
		double after = i < steps ? length_at(set, 1 + (i + 1) * step) : 0;

		if (here >= before && here > after) {
			/* The top of a parabola through the three. */
			double shift = (after - before) / (2 * (2 * here - before - after));

			keep_peak(peaks,
				  (struct peak){ 1 + (i + (abs(i) < steps ? shift : 0)) * step,
						 here });
		}
		before = here;
		here = after;
	}
}

static double phase_at(const struct edge_set *set, bool rising, double rate)
{
	struct vector sum = add_vectors(set, rising, rate);

	return atan2(sum.y, sum.x) / (2 * M_PI);
}

/* Least squares over the edges' errors, which is sharper than their vectors under wide jitter. */
static void refine(struct chip_clock *clock, const struct toggles *toggles,
		   const struct edge_set *set)
{
	double sum_x = 0, sum_xx = 0, sum_xe = 0, sum_e[2] = { 0, 0 }, total[2] = { 0, 0 };
	double slope, mean_x, fall, rise;

	for (size_t i = set->first; i < set->end; i++) {
		double x = (toggles->time_ns[i] - clock->start_ns) / clock->chip_ns;
		double weight = toggles_weight(toggles, i, clock->chip_ns);
		double error = clock_error(clock, toggles, i);
		bool rising = !toggles_level_before(toggles, i);

		sum_x += weight * x;
		sum_xx += weight * x * x;
		sum_xe += weight * x * error;
		sum_e[rising] += weight * error;
		total[rising] += weight;
	}

	mean_x = sum_x / (total[0] + total[1]);
	/* The constant keeps a handful of edges from bending the rate. */
	slope = (sum_xe - mean_x * (sum_e[0] + sum_e[1])) / (sum_xx - mean_x * sum_x + 50);
	fall = sum_e[0] / total[0];
	rise = sum_e[1] / total[1];

	clock->start_ns += ((rise + fall) / 2 - slope * mean_x) * clock->chip_ns;
	clock->skew_ns += (rise - fall) / 2 * clock->chip_ns;
	clock->chip_ns *= 1 + slope;
}

static struct chip_clock clock_at(const struct toggles *toggles, const struct edge_set *set,
				  const struct clock_search *search, struct peak peak)
{
	double chip_ns = search->chip_ns / peak.rate;
	double fall = phase_at(set, false, peak.rate);
	double skew = chip_fraction(phase_at(set, true, peak.rate) - fall) / 2;
	struct chip_clock clock = {
		.start_ns = search->from_ns + (fall + skew) * chip_ns,
		.chip_ns = chip_ns,
		.skew_ns = skew * chip_ns,
		.coherence = peak.length / set->total,
		.strength = peak.length * peak.length / set->squares,
	};

	refine(&clock, toggles, set);
	if (clock.coherence < 0.8)
		refine(&clock, toggles, set);

	return clock;
}

size_t clock_find(const struct wave *wave, const struct clock_search *search,
		  struct chip_clock ret_clocks[static CLOCK_CANDIDATES])
{
	struct peak peaks[CLOCK_CANDIDATES] = { 0 };
	struct edge_set set;
	size_t count = 0;

	collect_edges(&wave->steady, search, &set);
	if (set.end < set.first + 2)
		return 0;

	find_peaks(&set, search, peaks);
	while (count < CLOCK_CANDIDATES && peaks[count].length > 0.6 * peaks[0].length) {
		ret_clocks[count] = clock_at(&wave->steady, &set, search, peaks[count]);
		count++;
	}

	return count;
}
