/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Proxmark3's .pm3: the field's envelope, one sample for each carrier period. */
#pragma once

#include "format/text.h"

/* Two minutes. A Proxmark3 holds a few seconds at most. */
#define SAMPLES_LIMIT	   15000000
#define SAMPLES_SIZE_LIMIT (512 * MIB)
/* The file does not say; this is right at 125 kHz. */
#define SAMPLE_NS 8000

struct samples {
	int16_t *value;
	size_t count;
};

/* Fills empty @samples, which need samples_done() even after a failure. */
int samples_load(struct text *text, struct samples *samples, struct hitag_error *error);
void samples_done(struct samples *samples);
