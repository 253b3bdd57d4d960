/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reading is a tag's if its evidence, less what is surprising in it, is more than noise gathers.
 */
#include "coding/credence.h"

#include <math.h>

/* How late a receiver shows an answer, and how far it and the tag stray from that at no cost. */
#define USUAL_LAG_T0	9
#define ANY_LEEWAY_T0	12
#define KNOWN_LEEWAY_T0 5
#define MOST_LATE_COST	150
/* The most that it costs to differ from what is known of the receiver. */
#define SURPRISE_COST 70

/* What noise hardly ever gathers in a long answer. */
#define EVIDENCE_ENOUGH 120
/* For each chip of a short one, which counts as no less than so many. */
#define EVIDENCE_PER_CHIP      4.0
#define EVIDENCE_IN_FINE_NOISE 3.0
#define LEAST_CHIPS	       5
/* The evidence of each chip in start bits that are clean, and in ones of another kind. */
#define CLEAN_CHIP 5
#define WRONG_CHIP (-5)

static double squared_beyond(double off, double leeway)
{
	return pow(MAX(fabs(off) - leeway, 0), 2);
}

int cost_of_surprise(const struct answer_timing *timing, double lag_t0, bool inverted)
{
	const struct receiver_traits *receiver = &timing->receiver;
	double cost = receiver->polarity == (inverted ? 1 : -1) ? SURPRISE_COST : 0;
	double late = MIN(squared_beyond(lag_t0 - USUAL_LAG_T0, ANY_LEEWAY_T0) / 2, MOST_LATE_COST);

	if (receiver->lag_known)
		late = MIN(squared_beyond(lag_t0 - receiver->lag_t0, KNOWN_LEEWAY_T0),
			   late + SURPRISE_COST);

	return (int)(timing->due_t0 > 0 ? cost + late : cost);
}

/* On a quiet line, chips in which the receiver was blind need not make up for it. */
static int evidence_needed(const struct script *script, const struct reading *reading)
{
	size_t end = reading->first + script->chip_count, first = reading->first;
	double per_chip = script->fine_noise ? EVIDENCE_IN_FINE_NOISE : EVIDENCE_PER_CHIP;

	if (script->quiet)
		first = MIN(MAX(first, script->chips.first_live), end);

	return (int)MIN(EVIDENCE_ENOUGH, (double)MAX(end - first, LEAST_CHIPS) * per_chip);
}

/* On a quiet line, a clean beginning is enough: it is all that many tags have in common. */
bool reading_shows_tags(const struct script *script, const struct reading *reading, int cost)
{
	return reading->evidence >= EVIDENCE_ENOUGH ||
	       (script->quiet && reading->evidence - cost >= EVIDENCE_ENOUGH * 3 / 8 &&
		reading->start_evidence >= (int)script_chips(script, 0) * CLEAN_CHIP);
}

bool reading_is_credible(const struct script *script, const struct reading *reading,
			 const struct chip_clock *clock, int cost)
{
	if (reading->wrong_start_bits > script->start_count / 4 ||
	    reading->start_evidence < (int)script_chips(script, 0) * WRONG_CHIP ||
	    (reading->start_lost && reading_runs_on(script, reading)))
		return false;
	if (reading->evidence - cost >= evidence_needed(script, reading))
		return true;

	/* A collision or an early end leaves few good bits, so the clock must be sure. */
	return clock->strength >= (clock->coherence > 0.9 ? CLOCK_AUDIBLE - 3 : CLOCK_CERTAIN) &&
	       !reading->start_lost && reading->start_evidence > 0 &&
	       reading->evidence >= EVIDENCE_ENOUGH / 3;
}
