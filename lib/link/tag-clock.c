// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/tag-clock.h"

#include <math.h>

#define WIDE_TOLERANCE	 0.06
#define LOCKED_TOLERANCE 0.006
/* An antenna is detuned by what comes near it, so what was learnt goes stale. */
#define STALE_NS (400 * NSEC_PER_MSEC)
/* The share that a new measurement has in the estimate. */
#define LEARNING_RATE 0.25
/* No answer may drag the estimate further than this from the nominal carrier. */
#define FARTHEST 0.10

static void unlock(struct tag_clock *clock)
{
	clock->locked = false;
	clock->tolerance = WIDE_TOLERANCE;
}

void tag_clock_init(struct tag_clock *clock, const struct radio_status *status)
{
	*clock = (struct tag_clock){ .nominal_t0_ns = 1e9 / status->nominal_carrier_hz };
	clock->t0_ns = clock->nominal_t0_ns;
	unlock(clock);
	tag_clock_refresh(clock, status);
}

void tag_clock_age(struct tag_clock *clock, uint64_t now_ns)
{
	if (!clock->locked || now_ns <= clock->learnt_at_ns + STALE_NS)
		return;

	/* What was learnt may have been wrong. From half way, the nominal carrier is in reach too.
	 */
	unlock(clock);
	clock->t0_ns = clock->measured_hz ? 1e9 / clock->measured_hz :
					    (clock->t0_ns + clock->nominal_t0_ns) / 2;
}

void tag_clock_refresh(struct tag_clock *clock, const struct radio_status *status)
{
	clock->measured_hz = status->measured_carrier_hz;
	if (!clock->locked)
		clock->t0_ns = clock->measured_hz ? 1e9 / clock->measured_hz : clock->t0_ns;
}

void tag_clock_learn(struct tag_clock *clock, double t0_ns, uint64_t now_ns)
{
	double reference = clock->measured_hz ? 1e9 / clock->measured_hz : clock->nominal_t0_ns;

	if (fabs(t0_ns / reference - 1) > FARTHEST)
		return;

	clock->t0_ns += (t0_ns - clock->t0_ns) * (clock->locked ? LEARNING_RATE : 1);
	clock->tolerance = LOCKED_TOLERANCE;
	clock->learnt_t0_ns = clock->t0_ns;
	clock->locked = true;
	clock->learnt_at_ns = now_ns;
}

uint32_t tag_clock_learnt_hz(const struct tag_clock *clock)
{
	return clock->learnt_t0_ns > 0 ? (uint32_t)lround(1e9 / clock->learnt_t0_ns) : 0;
}

uint64_t tag_clock_at_least(const struct tag_clock *clock, double t0)
{
	return (uint64_t)(t0 * clock->t0_ns * (1 + clock->tolerance));
}

uint64_t tag_clock_at_most(const struct tag_clock *clock, double t0)
{
	return (uint64_t)(t0 * clock->t0_ns * (1 - clock->tolerance));
}
