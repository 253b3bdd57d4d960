/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What we believe of the carrier period, learnt from tags' answers. */
#pragma once

#include "radio/radio.h"

struct tag_clock {
	double t0_ns;
	double tolerance;
	double nominal_t0_ns;
	uint32_t measured_hz;
	double learnt_t0_ns; /* 0 until a tag has shown it */
	bool locked;
	uint64_t learnt_at_ns;
};

void tag_clock_init(struct tag_clock *clock, const struct radio_status *status);
/* For each exchange: forgets what may be stale. */
void tag_clock_age(struct tag_clock *clock, uint64_t now_ns);
/* For each reset: takes up the front-end's measurement. */
void tag_clock_refresh(struct tag_clock *clock, const struct radio_status *status);
void tag_clock_learn(struct tag_clock *clock, double t0_ns, uint64_t now_ns);
/* The carrier as tags have shown it; 0 until one has. */
uint32_t tag_clock_learnt_hz(const struct tag_clock *clock);

/* A time that is surely no shorter, and surely no longer, than so many carrier periods. */
uint64_t tag_clock_at_least(const struct tag_clock *clock, double t0);
uint64_t tag_clock_at_most(const struct tag_clock *clock, double t0);
