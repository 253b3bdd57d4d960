// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/frame.h"

#include "coding/crc.h"

static void add_symbol(struct sim_frame *frame, double periods)
{
	bool one = sim_within(periods, 26, 32);

	if (sim_within(periods, 34, 38) && frame->gap_count == 2 && frame->count == 1 &&
	    !frame->bits[0]) {
		frame->has_sof = true;
		frame->count = 0;
	} else if ((one || sim_within(periods, 18, 24)) && frame->count < SIM_FRAME_BITS) {
		frame->bits[frame->count++] = one;
		frame->long_zeros |= !one && periods > 22 + SIM_SLACK;
		frame->long_ones |= periods > 30 + SIM_SLACK;
	} else {
		frame->malformed = true;
	}
}

void sim_frame_begin_gap(struct sim_frame *frame, uint64_t time_ns, double period_ns)
{
	if (frame->gap_count == 0)
		*frame = (struct sim_frame){ .start_ns = time_ns };
	else
		add_symbol(frame, sim_periods(frame->last_gap_ns, time_ns, period_ns));

	frame->last_gap_ns = time_ns;
	frame->gap_count++;
}

void sim_frame_end_gap(struct sim_frame *frame, double periods)
{
	if (!sim_within(periods, 4, 10))
		frame->malformed = true;
}

void sim_frame_finish(struct sim_frame *frame)
{
	frame->crc8_ok = frame->count > 8 && crc8(frame->bits, frame->count) == 0;
	frame->crc16_ok = frame->count > 16 && crc16(frame->bits, frame->count) == 0;
}
