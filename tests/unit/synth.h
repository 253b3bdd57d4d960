/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Signals for the decoders' tests and benchmark, drawn from letters and then spoilt. */
#pragma once

#include "coding/answer.h"

#define SYNTH_MAX_EDGES 32768

struct synth {
	uint64_t seed;
	double now_ns;
	size_t count;
	struct edge edges[SYNTH_MAX_EDGES];
};

/* From 0 to 1, and normal with a deviation of 1. */
double synth_random(uint64_t *seed);
double synth_gaussian(uint64_t *seed);
void synth_random_bits(uint64_t *seed, size_t count, struct bits *ret_bits);

/* Starts over at time 0, unloaded. Keeps the seed. */
void synth_reset(struct synth *synth);
void synth_hold(struct synth *synth, bool level, double length_ns);
/* 'L' is a chip with the load on, 'u' one without. */
void synth_chips(struct synth *synth, const char *chips, double chip_ns);
void synth_bits(struct synth *synth, enum line_coding coding, const uint8_t *bits, size_t count,
		double bit_ns);
/* Pulses of random length. */
void synth_noise(struct synth *synth, double length_ns, double mean_pulse_ns);

void synth_invert(struct synth *synth);
/* Makes every edge up to @max_ns late, and rising ones @skew_ns more. */
void synth_delay(struct synth *synth, double max_ns, double skew_ns);
/* Puts a spike into this share of the pulses. */
void synth_spikes(struct synth *synth, double share, double min_ns, double max_ns);
void synth_lose(struct synth *synth, double share);
