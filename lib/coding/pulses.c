// SPDX-License-Identifier: LGPL-2.1-or-later
#include "coding/pulses.h"

#include <math.h>

static uint32_t *put_period(uint32_t *pulse, unsigned int gap_t0, unsigned int period_t0,
			    double t0_ns)
{
	pulse[0] = (uint32_t)lround(gap_t0 * t0_ns);
	pulse[1] = (uint32_t)lround(period_t0 * t0_ns) - pulse[0];
	return pulse + 2;
}

size_t pulses_encode(const struct bits *frame, bool start_of_frame, unsigned int gap_t0,
		     double t0_ns, uint32_t *ret_pulses_ns)
{
	uint32_t *pulse = ret_pulses_ns;

	if (start_of_frame) {
		pulse = put_period(pulse, gap_t0, PULSE_ZERO_T0, t0_ns);
		pulse = put_period(pulse, gap_t0, PULSE_VIOLATION_T0, t0_ns);
	}
	for (size_t i = 0; i < frame->count; i++)
		pulse = put_period(pulse, gap_t0, frame->bit[i] ? PULSE_ONE_T0 : PULSE_ZERO_T0,
				   t0_ns);
	*pulse++ = (uint32_t)lround(gap_t0 * t0_ns);

	return (size_t)(pulse - ret_pulses_ns);
}
