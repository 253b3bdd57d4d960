// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/filter.h"

#include <math.h>

#include "base/edge.h"

#define STEPS_PER_PERIOD 2
/* In time constants. */
#define RISE   3
#define MEMORY 10
/* Bounds the work that a corner near 0 Hz makes. */
#define LONGEST_MEMORY_NS 2e9
/* Anything smaller becomes 0, as subnormal numbers are slow. */
#define NEGLIGIBLE 1e-30

/* A corner of 0 leaves the stage out, which takes a time constant of @without_ns. */
static double time_constant_ns(double corner_hz, double without_ns)
{
	return corner_hz > 0 ? (double)NSEC_PER_SEC / (2 * M_PI * corner_hz) : without_ns;
}

static struct sim_stages decay(const struct sim_stages leap[SIM_STAGES],
			       const struct sim_stages *before)
{
	struct sim_stages after = { 0 };

	for (int to = 0; to < SIM_STAGES; to++) {
		for (int from = 0; from <= to; from++)
			after.level[to] += leap[from].level[to] * before->level[from];
		if (fabs(after.level[to]) < NEGLIGIBLE)
			after.level[to] = 0;
	}

	return after;
}

static void plan_leaps(struct sim_filter *filter)
{
	for (int stage = 0; stage < SIM_STAGES; stage++) {
		filter->leaps[0][stage].level[stage] = 1;
		(void)sim_filter_step(filter, &filter->leaps[0][stage], 0, 0);
	}

	for (int order = 1; order < SIM_LEAPS; order++)
		for (int stage = 0; stage < SIM_STAGES; stage++)
			filter->leaps[order][stage] =
				decay(filter->leaps[order - 1], &filter->leaps[order - 1][stage]);
}

/* From the answer to one impulse. The long tail of a slow high-pass holds next to no power. */
static double measure_noise_gain(const struct sim_filter *filter)
{
	size_t steps = 100 + (size_t)(3 * (double)filter->rise_ns / filter->step_ns);
	struct sim_stages stages = { 0 };
	double power = 0;

	for (size_t i = 0; i < steps; i++) {
		double output = sim_filter_step(filter, &stages, 0, i == 0);

		power += output * output;
	}

	return sqrt(power);
}

void sim_filter_init(struct sim_filter *filter, const struct field_receiver *figures,
		     double period_ns)
{
	const double constants_ns[SIM_STAGES] = {
		[SIM_TAG_COIL] = figures->tag_q / M_PI * period_ns,
		[SIM_READER_COIL] = figures->reader_q / M_PI * period_ns,
		[SIM_LOW_PASS_1] = time_constant_ns(figures->low_pass_1_hz, 0),
		[SIM_LOW_PASS_2] = time_constant_ns(figures->low_pass_2_hz, 0),
		[SIM_HIGH_PASS_1] = time_constant_ns(figures->high_pass_1_hz, INFINITY),
		[SIM_HIGH_PASS_2] = time_constant_ns(figures->high_pass_2_hz, INFINITY),
	};

	*filter = (struct sim_filter){ .step_ns = period_ns / STEPS_PER_PERIOD };
	for (int stage = 0; stage < SIM_STAGES; stage++) {
		double constant_ns = constants_ns[stage];

		filter->keeps[stage] = constant_ns > 0 ? exp(-filter->step_ns / constant_ns) : 0;
		filter->takes[stage] = 1 - filter->keeps[stage];
		if (isfinite(constant_ns))
			filter->memory_ns += (uint64_t)MIN(MEMORY * constant_ns, LONGEST_MEMORY_NS);
	}

	filter->rise_ns =
		(uint64_t)(RISE * (constants_ns[SIM_LOW_PASS_1] + constants_ns[SIM_LOW_PASS_2]));
	filter->noise_gain = measure_noise_gain(filter);
	plan_leaps(filter);
}

void sim_filter_leap(const struct sim_filter *filter, struct sim_stages *stages, double input,
		     unsigned int order)
{
	struct sim_stages settled = { { input, input, input, input } };
	struct sim_stages distance;

	/* The first high-pass that is there takes all of a steady input. */
	if (filter->takes[SIM_HIGH_PASS_1] > 0)
		settled.level[SIM_HIGH_PASS_1] = input;
	else if (filter->takes[SIM_HIGH_PASS_2] > 0)
		settled.level[SIM_HIGH_PASS_2] = input;

	for (int stage = 0; stage < SIM_STAGES; stage++)
		distance.level[stage] = stages->level[stage] - settled.level[stage];
	distance = decay(filter->leaps[order], &distance);
	for (int stage = 0; stage < SIM_STAGES; stage++)
		stages->level[stage] = settled.level[stage] + distance.level[stage];
}
