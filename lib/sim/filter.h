/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The linear part of a receiver: two coils, then noise, two low-passes and two high-passes. */
#pragma once

#include "format/field.h"

enum sim_stage {
	SIM_TAG_COIL,
	SIM_READER_COIL,
	SIM_LOW_PASS_1,
	SIM_LOW_PASS_2,
	SIM_HIGH_PASS_1, /* a high-pass follows its input's baseline, and gives the rest */
	SIM_HIGH_PASS_2,
	SIM_STAGES,
};

/* The longest leap is 2^23 steps: half a minute, in which every stage settles. */
#define SIM_LEAPS 24

struct sim_stages {
	double level[SIM_STAGES];
};

struct sim_filter {
	double step_ns;
	double takes[SIM_STAGES]; /* the share of its input that a stage takes in one step */
	double keeps[SIM_STAGES];
	double noise_gain;  /* rms out for white noise of rms 1 */
	uint64_t rise_ns;   /* until the noise is at its full size */
	uint64_t memory_ns; /* until nothing is left of a signal */
	/* What 2^n steps without input leave of a level of 1 in each stage. */
	struct sim_stages leaps[SIM_LEAPS][SIM_STAGES];
};

void sim_filter_init(struct sim_filter *filter, const struct field_receiver *figures,
		     double period_ns);
/* 2^@order steps at once, with a steady input and no noise. */
void sim_filter_leap(const struct sim_filter *filter, struct sim_stages *stages, double input,
		     unsigned int order);

static inline double sim_filter_output(const struct sim_stages *stages)
{
	return stages->level[SIM_LOW_PASS_2] - stages->level[SIM_HIGH_PASS_1] -
	       stages->level[SIM_HIGH_PASS_2];
}

static inline double sim_filter_follow(const struct sim_filter *filter, struct sim_stages *stages,
				       enum sim_stage stage, double input)
{
	stages->level[stage] =
		filter->keeps[stage] * stages->level[stage] + filter->takes[stage] * input;
	return stages->level[stage];
}

/* Returns the output. */
static inline double sim_filter_step(const struct sim_filter *filter, struct sim_stages *stages,
				     double input, double noise)
{
	double signal = sim_filter_follow(filter, stages, SIM_TAG_COIL, input);

	signal = sim_filter_follow(filter, stages, SIM_READER_COIL, signal) + noise;
	signal = sim_filter_follow(filter, stages, SIM_LOW_PASS_1, signal);
	signal = sim_filter_follow(filter, stages, SIM_LOW_PASS_2, signal);
	signal -= sim_filter_follow(filter, stages, SIM_HIGH_PASS_1, signal);
	return signal - sim_filter_follow(filter, stages, SIM_HIGH_PASS_2, signal);
}
