// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/receiver.h"

#include <math.h>

#include "base/array.h"
#include "base/edge.h"

/* The filter stands still for this many periods after the field returns, as an EM4095's does. */
#define HOLD_PERIODS 41
/* Leaps start at 2^4 steps and double, so that the comparator misses no swing of a filter. */
#define FIRST_LEAP 4
/* Keeps the coils from dying away into subnormal numbers, which are slow. */
#define TRICKLE 1e-20

static uint64_t ms_to_ns(double ms)
{
	return (uint64_t)(ms * (double)NSEC_PER_MSEC);
}

void sim_receiver_start(struct sim_receiver *receiver, const struct field_receiver *figures,
			double period_ns, uint64_t time_ns, bool field_on)
{
	receiver->figures = *figures;
	receiver->period_ns = period_ns;
	receiver->state = (struct sim_receiver_state){ .now_ns = time_ns };
	receiver->held_until_ns = field_on ? 0 : FIELD_NEVER;
	receiver->blind_until_ns = 0;
	receiver->mark_count = 0;
	sim_filter_init(&receiver->filter, figures, period_ns);
}

void sim_receiver_done(struct sim_receiver *receiver)
{
	free(receiver->flips);
}

bool sim_receiver_output(const struct sim_receiver *receiver)
{
	return receiver->state.high || receiver->state.now_ns < receiver->blind_until_ns;
}

/* Steps */

/* The steps that end within a span of steady input. The first also has what came before. */
struct steps {
	uint64_t count;
	uint64_t from_ns;
	double first_end_ns; /* counted from from_ns */
	double first_input;
	double input;
};

/* Moves the clock on to @to_ns, and leaves it to the caller to take the steps. */
static struct steps cut_into_steps(struct sim_receiver *receiver, double load, uint64_t to_ns)
{
	struct sim_receiver_state *state = &receiver->state;
	double step_ns = receiver->filter.step_ns;
	struct steps steps = {
		.from_ns = MIN(MAX(state->now_ns, receiver->held_until_ns), to_ns),
		.first_end_ns = step_ns - state->into_step_ns,
		.input = load * receiver->figures.amplitude + TRICKLE,
	};
	double span_ns = (double)(to_ns - steps.from_ns);

	state->now_ns = to_ns;
	if (span_ns < steps.first_end_ns) {
		state->into_step_ns += span_ns;
		state->step_area += steps.input * span_ns;
		return steps;
	}

	span_ns -= steps.first_end_ns;
	steps.first_input = (state->step_area + steps.input * steps.first_end_ns) / step_ns;
	steps.count = 1 + (uint64_t)(span_ns / step_ns);
	span_ns -= (double)(steps.count - 1) * step_ns;
	state->into_step_ns = MIN(MAX(span_ns, 0), step_ns - 1);
	state->step_area = steps.input * state->into_step_ns;
	return steps;
}

static void compare(struct sim_receiver_state *state)
{
	double output = sim_filter_output(&state->stages);

	if (fabs(output) > 1)
		state->high = output > 0;
}

static void leap_to(struct sim_receiver *receiver, double load, uint64_t to_ns)
{
	struct steps steps = cut_into_steps(receiver, load, to_ns);
	struct sim_receiver_state *state = &receiver->state;
	uint64_t left;

	if (steps.count == 0)
		return;

	(void)sim_filter_step(&receiver->filter, &state->stages, steps.first_input, 0);
	compare(state);

	left = MIN(steps.count - 1, UINT64_C(1) << SIM_LEAPS);
	for (unsigned int order = FIRST_LEAP; left > 0; order = MIN(order + 1, SIM_LEAPS - 1U)) {
		while (left >> order == 0)
			order--;
		sim_filter_leap(&receiver->filter, &state->stages, steps.input, order);
		compare(state);
		left -= UINT64_C(1) << order;
	}
}

static int add_flip(struct sim_receiver *receiver, uint64_t time_ns)
{
	int r = ARRAY_RESERVE(receiver->flips, receiver->flip_capacity, receiver->flip_count + 1);

	if (r >= 0)
		receiver->flips[receiver->flip_count++] = time_ns;
	return r;
}

/*
 * A crossing is placed within the step after the one that made it. It is then never in the past,
 * and that also makes up for most of the half step by which each stepped stage runs ahead.
 */
static int step_to(struct sim_receiver *receiver, double load, uint64_t to_ns)
{
	const struct sim_filter *filter = &receiver->filter;
	struct steps steps = cut_into_steps(receiver, load, to_ns);
	double noise = receiver->figures.noise / filter->noise_gain;
	/* Copies, which the compiler can keep in registers. */
	struct sim_stages stages = receiver->state.stages;
	struct sim_random random = receiver->random;
	double threshold = receiver->state.high ? -1 : 1;
	double before = sim_filter_output(&stages);
	double input = steps.first_input;

	for (uint64_t i = 0; i < steps.count; i++) {
		double output =
			sim_filter_step(filter, &stages, input, noise * sim_random_normal(&random));

		if (output * threshold > 1) {
			double share = fmin(fmax((threshold - before) / (output - before), 0), 1);
			double after_ns =
				steps.first_end_ns + ((double)i + share) * filter->step_ns;
			int r = add_flip(receiver, steps.from_ns + (uint64_t)after_ns);

			if (r < 0)
				return r;
			threshold = -threshold;
		}
		before = output;
		input = steps.input;
	}

	receiver->state.stages = stages;
	receiver->state.high = threshold < 0;
	receiver->random = random;
	return 0;
}

/* The tags' load */

static void set_mark(struct sim_receiver *receiver, double load)
{
	receiver->marks[receiver->mark_count++ % SIM_RECEIVER_MARKS] =
		(struct sim_receiver_mark){ receiver->state, load };
}

void sim_receiver_pass(struct sim_receiver *receiver, double load, uint64_t to_ns)
{
	set_mark(receiver, load);
	leap_to(receiver, load, to_ns);
}

int sim_receiver_listen(struct sim_receiver *receiver, double load, uint64_t to_ns)
{
	uint64_t sees_ns = receiver->blind_until_ns;

	set_mark(receiver, load);
	receiver->flip_count = 0;

	if (receiver->state.now_ns < sees_ns) {
		int r = step_to(receiver, load, MIN(sees_ns, to_ns));

		receiver->flip_count = 0;
		if (r >= 0 && !sim_receiver_output(receiver))
			r = add_flip(receiver, sees_ns);
		if (r < 0)
			return r;
	}

	return step_to(receiver, load, to_ns);
}

/* The field */

/* Beyond the oldest mark, that one has to do. */
static void go_back(struct sim_receiver *receiver, uint64_t time_ns)
{
	uint64_t count = receiver->mark_count;
	uint64_t oldest = count - MIN(count, (uint64_t)SIM_RECEIVER_MARKS);
	double load = 0;

	while (receiver->state.now_ns > time_ns && count > oldest) {
		const struct sim_receiver_mark *mark =
			&receiver->marks[--count % SIM_RECEIVER_MARKS];

		receiver->state = mark->state;
		load = mark->load;
	}

	receiver->mark_count = 0;
	leap_to(receiver, load, time_ns);
}

static void blind(struct sim_receiver *receiver, double ms)
{
	receiver->blind_until_ns =
		MAX(receiver->blind_until_ns, receiver->state.now_ns + ms_to_ns(ms));
}

void sim_receiver_field_off(struct sim_receiver *receiver, uint64_t time_ns)
{
	go_back(receiver, time_ns);
	receiver->held_until_ns = FIELD_NEVER;
	blind(receiver, receiver->figures.blind_after_gap_ms);
}

void sim_receiver_field_on(struct sim_receiver *receiver, uint64_t time_ns, bool after_reset)
{
	go_back(receiver, time_ns);
	receiver->held_until_ns = time_ns + (uint64_t)(HOLD_PERIODS * receiver->period_ns);
	if (after_reset)
		blind(receiver, receiver->figures.blind_after_reset_ms);
}
