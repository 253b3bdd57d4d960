// SPDX-License-Identifier: LGPL-2.1-or-later
/* A file that keeps the length of each pulse, and not its time, adds up the errors of them all. */
#include "protocol/emitted/wandering.h"

#include <math.h>

#include "protocol/emitted/repeats.h"

/* In chips, from a length of one or two. */
#define MOST_ERROR 0.4

/* Takes the pulses from the edge @first on, as long as each fits. Returns the edge behind them. */
static size_t measure_run(const struct edge *edges, size_t count, size_t first, double chip_ns,
			  struct steps *ret_steps)
{
	size_t i = first, chips = 0;

	for (; i + 1 < count && chips + 3 <= STEPS_MAX; i++) {
		double length = (double)(edges[i + 1].time_ns - edges[i].time_ns) / chip_ns;
		double error = fabs(length - (length < 1.5 ? 1 : 2));
		double size = CHIP_FULL * (1 - error);

		if (error > MOST_ERROR || edges[i + 1].level == edges[i].level)
			break;

		ret_steps->fall[chips++] = (int8_t)(edges[i].level ? -size : size);
		if (length >= 1.5)
			ret_steps->fall[chips++] = 0;
	}

	ret_steps->count = ret_steps->end_whole = chips;
	ret_steps->first_whole = 0;
	ret_steps->start_ns = 0;
	ret_steps->chip_ns =
		(double)(edges[i].time_ns - edges[first].time_ns) / (double)(chips ?: 1);
	return i;
}

void wandering_read(const struct edge *edges, size_t count, double t0_ns,
		    struct talk_first_reading *best)
{
	struct steps steps;

	for (size_t rate = 0; rate < TALK_FIRST_RATES; rate++) {
		unsigned int chip_t0 = talk_first_chip_t0[rate];

		for (size_t first = 0, end; first < count && !best->complete; first = end + 1) {
			end = measure_run(edges, count, first, chip_t0 * t0_ns, &steps);
			/* Two rates are so close that the pulses of one can pass for the other's.
			 */
			if (fabs(steps.chip_ns / (chip_t0 * t0_ns) - 1) < 0.11)
				repeats_read(&steps, chip_t0, edges[first].time_ns, 0, best);
		}
	}
}
