/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * While a receiver's baseline settles, one kind of edge comes late by up to a whole chip, and less
 * so with time. So each kind has a phase of its own: the path through the blocks that lies nearest
 * to its edges, where every move has a price. The more the edges scatter, the higher that is.
 */
#include "coding/phases.h"

#include <math.h>
#include <string.h>

/* In phases, from one block to the next. */
#define LONGEST_MOVE 2
/* For a move of one phase, in edges that are on time: on a clean signal, and on top in noise. */
#define LEAST_PRICE 0.06
#define NOISE_PRICE 6.0
/* On top once the baseline has settled, which takes so many blocks from the first edge. */
#define SETTLED_PRICE	1.0
#define SETTLING_BLOCKS 32

/* The sum of the unit vectors of one kind of edge, in each block. */
struct votes {
	float x[BLOCKS_MAX], y[BLOCKS_MAX];
	size_t first_block; /* that has one */
	/* Of each edge with the one before: how well they agree, and how well they could. */
	double agreement, weight;
};

static double steady_place(const struct phases *phases, double time_ns)
{
	return (time_ns - phases->start_ns) / phases->chip_ns;
}

static size_t block_at(const struct phases *phases, double place)
{
	return MIN((size_t)MAX(place, 0) / CHIPS_PER_BLOCK, phases->blocks - 1);
}

/* Phases count from @usual, where most edges of this kind are. */
static void collect(const struct phases *phases, const struct toggles *toggles, bool rising,
		    double usual, struct votes *ret_votes)
{
	size_t i = toggles_find(toggles, phases->start_ns);
	float last_x = 0, last_y = 0, last_weight = 0;

	memset(ret_votes->x, 0, phases->blocks * sizeof(float));
	memset(ret_votes->y, 0, phases->blocks * sizeof(float));
	ret_votes->agreement = ret_votes->weight = 0;
	ret_votes->first_block = phases->blocks;

	for (i += toggles_level_before(toggles, i) == rising; i < toggles->count; i += 2) {
		double place = steady_place(phases, toggles->time_ns[i]);
		size_t block = (size_t)place / CHIPS_PER_BLOCK;
		size_t phase = (size_t)((place - usual + 1) * CLOCK_PHASES + 0.5) % CLOCK_PHASES;
		float weight = (float)toggles_weight(toggles, i, phases->chip_ns);
		float x = weight * clock_cosine[phase], y = weight * clock_sine[phase];

		if (block >= phases->blocks)
			break;

		ret_votes->first_block = MIN(ret_votes->first_block, block);
		ret_votes->x[block] += x;
		ret_votes->y[block] += y;
		ret_votes->agreement += x * last_x + y * last_y;
		ret_votes->weight += weight * last_weight;
		last_x = x;
		last_y = y;
		last_weight = weight;
	}
}

/* The best that a path can have gathered up to each phase, with its ends wrapped around. */
struct front {
	float score[CLOCK_PHASES + 2 * LONGEST_MOVE];
	float price; /* of the moves from here */
};

static void advance(const struct front *restrict front, float x, float y,
		    struct front *restrict ret_next)
{
	const float *before = front->score;
	float *after = ret_next->score;

	for (size_t i = 0; i < CLOCK_PHASES; i++) {
		float near = MAX(before[i + 1], before[i + 3]) - front->price;
		float far = MAX(before[i], before[i + 4]) - 2 * front->price;
		float moved = MAX(near, far);

		after[i + 2] = MAX(before[i + 2], moved) + x * clock_cosine[i] + y * clock_sine[i];
	}
	memcpy(after, after + CLOCK_PHASES, LONGEST_MOVE * sizeof(float));
	memcpy(after + CLOCK_PHASES + LONGEST_MOVE, after + LONGEST_MOVE,
	       LONGEST_MOVE * sizeof(float));
}

/* The move by which the best path to a phase has left this front. */
static int move_to(const struct front *front, unsigned int phase)
{
	const float *score = &front->score[phase + LONGEST_MOVE];
	float most = score[0];
	int best = 0;

	for (int move = -LONGEST_MOVE; move <= LONGEST_MOVE; move++) {
		if (score[-move] - front->price * (float)abs(move) > most) {
			most = score[-move] - front->price * (float)abs(move);
			best = move;
		}
	}

	return best;
}

/* Returns the path's mean, by the edges that are on it. */
static double find_path(const struct votes *votes, size_t blocks, double usual, float *ret_late)
{
	double scatter = 1 - MAX(votes->agreement, 0) / (votes->weight + 0.1);
	double least_price = LEAST_PRICE + NOISE_PRICE * scatter * scatter * scatter;
	double sum = 0, total = 0, settled = 0, whole;
	struct front fronts[BLOCKS_MAX + 1];
	const float *last = fronts[blocks].score + LONGEST_MOVE;
	int phase = 0;

	fronts[0] = (struct front){ 0 };
	for (size_t i = 0; i < blocks; i++) {
		fronts[i].price = (float)(least_price + SETTLED_PRICE * settled * settled);
		advance(&fronts[i], votes->x[i], votes->y[i], &fronts[i + 1]);
		if (i >= votes->first_block)
			settled = MIN(settled + 1.0 / SETTLING_BLOCKS, 1);
	}
	for (int i = 1; i < CLOCK_PHASES; i++)
		if (last[i] > last[phase])
			phase = i;

	for (size_t i = blocks; i-- > 0;) {
		unsigned int at = (unsigned int)phase % CLOCK_PHASES;
		double support = votes->x[i] * clock_cosine[at] + votes->y[i] * clock_sine[at];

		ret_late[i] = (float)(usual + (double)phase / CLOCK_PHASES);
		sum += MAX(support, 0) * ret_late[i];
		total += MAX(support, 0);
		phase -= move_to(&fronts[i], at);
	}

	whole = ret_late[0] - chip_fraction(ret_late[0]);
	for (size_t i = 0; i < blocks; i++)
		ret_late[i] -= (float)whole;

	return (total > 0 ? sum / total : usual) - whole;
}

static void shorten_excess(struct phases *phases, double chips)
{
	for (size_t i = 0; i < phases->blocks; i++)
		phases->late[0][i] -= (float)chips;
	phases->excess -= chips;
}

void phases_follow(const struct wave *wave, const struct chip_clock *clock, double from_ns,
		   size_t count, struct phases *ret_phases)
{
	double mean[2];

	ret_phases->chip_ns = clock->chip_ns;
	ret_phases->start_ns = clock->start_ns +
			       floor((from_ns - clock->start_ns) / clock->chip_ns) * clock->chip_ns;
	ret_phases->blocks = MIN(count, CHIPS_MAX) / CHIPS_PER_BLOCK + 1;

	for (int rising = 0; rising < 2; rising++) {
		double usual = chip_fraction((rising ? 1 : -1) * clock->skew_ns / clock->chip_ns);
		struct votes votes;

		collect(ret_phases, &wave->steady, rising, usual, &votes);
		mean[rising] =
			find_path(&votes, ret_phases->blocks, usual, ret_phases->late[rising]);
	}

	ret_phases->excess = mean[0] - mean[1];
	shorten_excess(ret_phases, round(ret_phases->excess));
}

void phases_take_other_excess(struct phases *phases)
{
	shorten_excess(phases, phases->excess > 0 ? 1 : -1);
}

double phases_place(const struct phases *phases, const struct toggles *toggles, size_t index)
{
	double place = steady_place(phases, toggles->time_ns[index]);

	return place - phases->late[!toggles_level_before(toggles, index)][block_at(phases, place)];
}

double phases_time_ns(const struct phases *phases, size_t chip)
{
	size_t block = block_at(phases, (double)chip);
	double late = MIN(phases->late[0][block], phases->late[1][block]);

	return phases->start_ns + ((double)chip + late) * phases->chip_ns;
}

double phases_excess_at(const struct phases *phases, size_t chip)
{
	size_t block = block_at(phases, (double)chip);

	return phases->late[0][block] - phases->late[1][block];
}

double phases_chip_ns(const struct phases *phases, const struct toggles *toggles, size_t first,
		      size_t end)
{
	size_t from = toggles_find(toggles, phases_time_ns(phases, first));
	size_t to = toggles_find(toggles, phases_time_ns(phases, end));
	/* The constant keeps a handful of edges from bending the rate. */
	double covariance = 0, variance = 10;

	/* Least squares, with one slope for both kinds of edge. */
	for (size_t kind = 0; kind < 2; kind++) {
		double count = 0, sum_x = 0, sum_y = 0;

		for (size_t i = from + kind; i < to; i += 2) {
			double place = phases_place(phases, toggles, i);
			double x = place - chip_fraction(place);
			double y = steady_place(phases, toggles->time_ns[i]) - x;

			count++;
			sum_x += x;
			sum_y += y;
			covariance += x * y;
			variance += x * x;
		}
		covariance -= sum_x * sum_y / MAX(count, 1);
		variance -= sum_x * sum_x / MAX(count, 1);
	}

	return phases->chip_ns * (1 + covariance / variance);
}
