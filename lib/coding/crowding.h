/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Many tags at once can drive a receiver to one level, which has no clock and no bits. */
#pragma once

#include "coding/wave.h"

/* Times are the wave's, on which an answer may begin from 0 on. */
struct crowd_search {
	double latest_start_ns, end_ns;
	double long_ns; /* no level of one tag's is this long */
	bool quiet;	/* as far as is known, the line rests in an empty field */
	bool loads_low; /* the receiver is known to invert */
};

/* The log odds that levels during the answer are longer than they are in an empty field. */
double wave_crowd_odds(const struct wave *wave, const struct crowd_search *search);
