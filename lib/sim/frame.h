/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader's frame as the tags hear it: gaps in the field, measured in carrier periods. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SIM_FRAME_BITS 256
/* A frame is over this long after the start of its last gap. */
#define SIM_FRAME_STOP 42
/* Limits give way by this much of a period, for times that were rounded to nanoseconds. */
#define SIM_SLACK 0.1

struct sim_frame {
	uint64_t start_ns;    /* of the first gap */
	uint64_t last_gap_ns; /* its start */
	size_t gap_count;
	bool malformed;	 /* for every family */
	bool long_ones;	 /* a 1 of over 30 periods, which only HITAG 1, 2 and the 8265 take */
	bool long_zeros; /* a 0 of over 22, which only the 8265 takes */
	bool has_sof;	 /* it began with HITAG µ's start of frame, which is not among the bits */
	bool crc8_ok;
	bool crc16_ok;
	size_t count;
	uint8_t bits[SIM_FRAME_BITS];
};

static inline double sim_periods(uint64_t from_ns, uint64_t to_ns, double period_ns)
{
	return (double)(int64_t)(to_ns - from_ns) / period_ns;
}

static inline bool sim_within(double periods, double least, double most)
{
	return periods >= least - SIM_SLACK && periods <= most + SIM_SLACK;
}

void sim_frame_begin_gap(struct sim_frame *frame, uint64_t time_ns, double period_ns);
/* @periods is the length of the gap as the tags see it. */
void sim_frame_end_gap(struct sim_frame *frame, double periods);
void sim_frame_finish(struct sim_frame *frame);
