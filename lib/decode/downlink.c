// SPDX-License-Identifier: LGPL-2.1-or-later
#include "decode/downlink.h"

#include <math.h>

#define MOST_GAP_T0 80

/* HITAG: from the start of one gap to the start of the next. */
#define MOST_HITAG_GAP_T0 24
#define ZERO_OR_ONE_T0	  24.8
#define STOP_T0		  41

/* T5577: the time with field. The longest is a 1 behind the longest leading zero. */
#define ZERO_OR_ONE_ON_T0 42
#define MOST_ON_T0	  104

/* EM4x05: a 1 is a time without a gap, and its parities allow 16 of them in a row. */
#define COUNTED_ONE_T0	   32
#define MOST_COUNTED_ON_T0 600
#define COUNTED_LEEWAY	   0.25
#define COUNTED_UNITS	   40

/* Times that differ by less are the same one, sent unevenly. */
#define JITTER_T0 5

static double t0_between(uint64_t from_ns, uint64_t to_ns)
{
	return (double)(to_ns - from_ns) / ANY_T0_NS;
}

static double width_t0(const struct gap *gap)
{
	return t0_between(gap->start_ns, gap->end_ns);
}

static double on_time_t0(const struct gap *gap)
{
	return t0_between(gap[0].end_ns, gap[1].start_ns);
}

static double period_t0(const struct gap *gap)
{
	return t0_between(gap[0].start_ns, gap[1].start_ns);
}

/* The time with field, and the gap behind it. Unlike its start, a gap's end is always sharp. */
static double cycle_t0(const struct gap *gap)
{
	return t0_between(gap[0].end_ns, gap[1].end_ns);
}

bool downlink_is_gap(const struct gap *gap)
{
	return width_t0(gap) < MOST_GAP_T0;
}

/* Every command that is no HITAG's has a long gap or a long bit at its very start. */
static bool is_hitag(const struct gap *gaps, size_t count)
{
	for (size_t i = 0; i < 2 && i + 1 < count; i++)
		if (period_t0(&gaps[i]) >= STOP_T0)
			return false;

	return width_t0(gaps) < MOST_HITAG_GAP_T0;
}

bool downlink_goes_on(const struct gap *gaps, size_t count, uint64_t start_ns)
{
	const struct gap *last = &gaps[count - 1];

	if (!is_hitag(gaps, count))
		return t0_between(last->end_ns, start_ns) < MOST_COUNTED_ON_T0;

	return count <= 2 ? t0_between(last->end_ns, start_ns) < MOST_ON_T0 :
			    t0_between(last->start_ns, start_ns) < STOP_T0;
}

/* Where both values occur, the reader's own lengths decide. Returns whether they do. */
static bool find_threshold(const struct gap *gaps, size_t count,
			   double (*length_t0)(const struct gap *gap), double *ret_threshold)
{
	double least = INFINITY, most = 0;

	for (size_t i = 0; i + 1 < count; i++) {
		least = MIN(least, length_t0(&gaps[i]));
		most = MAX(most, length_t0(&gaps[i]));
	}

	*ret_threshold = (least + most) / 2;
	return most - least > JITTER_T0;
}

/* HITAG µ opens with a 0 and a period longer than any 1. */
static bool has_start_of_frame(const struct gap *gaps, size_t count)
{
	if (count <= 12 || period_t0(&gaps[1]) < 1.5 * period_t0(&gaps[0]))
		return false;

	for (size_t i = 2; i + 1 < count; i++)
		if (period_t0(&gaps[i]) + 2 > period_t0(&gaps[1]))
			return false;

	return true;
}

static void read_periods(const struct gap *gaps, size_t count, struct bits *command)
{
	double threshold;

	if (!find_threshold(gaps, count, period_t0, &threshold))
		threshold = ZERO_OR_ONE_T0;

	for (size_t i = 0; i + 1 < count; i++)
		bits_put_msb(command, period_t0(&gaps[i]) > threshold, 1);
}

static void read_on_times(const struct gap *gaps, size_t count, struct bits *command)
{
	double threshold;
	bool has_both = find_threshold(gaps, count, cycle_t0, &threshold);

	for (size_t i = 0; i + 1 < count; i++)
		bits_put_msb(command,
			     has_both ? cycle_t0(&gaps[i]) > threshold :
					on_time_t0(&gaps[i]) > ZERO_OR_ONE_ON_T0,
			     1);
}

size_t downlink_read(const struct gap *gaps, size_t count, struct bits *ret_command,
		     enum framing *ret_framing)
{
	size_t used = 1;

	while (used < count && downlink_goes_on(gaps, used, gaps[used].start_ns) &&
	       on_time_t0(&gaps[used - 1]) < MOST_ON_T0)
		used++;

	ret_command->count = 0;
	if (!is_hitag(gaps, used)) {
		*ret_framing = FRAMING_ON_TIMES;
		read_on_times(gaps, used, ret_command);
	} else if (has_start_of_frame(gaps, used)) {
		*ret_framing = FRAMING_START_OF_FRAME;
		read_periods(gaps + 2, used - 2, ret_command);
	} else {
		*ret_framing = FRAMING_PERIODS;
		read_periods(gaps, used, ret_command);
	}

	return used;
}

/* The first bit is a 0, and so shows how long a cycle without ones is. */
static double count_ones(const struct gap *gaps, size_t index, double one_t0)
{
	return (cycle_t0(&gaps[index]) - cycle_t0(&gaps[0])) / one_t0;
}

/* A long run of ones can only be counted on the reader's own carrier. */
static double fit_one_t0(const struct gap *gaps, size_t count)
{
	double best_t0 = COUNTED_ONE_T0, least_error = INFINITY;

	for (int step = 0; step <= COUNTED_UNITS; step++) {
		double one_t0 =
			COUNTED_ONE_T0 * (1 + ANY_TOLERANCE * (2.0 * step / COUNTED_UNITS - 1));
		double error = 0;

		for (size_t i = 1; i + 1 < count; i++)
			error += pow(remainder(count_ones(gaps, i, one_t0), 1), 2);
		if (error < least_error) {
			least_error = error;
			best_t0 = one_t0;
		}
	}

	return best_t0;
}

size_t downlink_read_counted(const struct gap *gaps, size_t count, struct bits *ret_command)
{
	size_t used = 2;
	double one_t0;

	if (count < used || is_hitag(gaps, count) || on_time_t0(gaps) > ZERO_OR_ONE_ON_T0)
		return 0;

	/* The next command shows by its long first gap. */
	while (used < count && width_t0(&gaps[used]) < 1.6 * width_t0(&gaps[1]))
		used++;

	one_t0 = fit_one_t0(gaps, used);
	ret_command->count = 0;
	for (size_t i = 0; i + 1 < used; i++) {
		double ones = count_ones(gaps, i, one_t0);

		if (ones < -COUNTED_LEEWAY || fabs(remainder(ones, 1)) > COUNTED_LEEWAY)
			return 0;

		for (long left = lround(ones); left > 0; left--)
			bits_put_msb(ret_command, 1, 1);
		bits_put_msb(ret_command, 0, 1);
	}

	return used;
}
