/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An envelope in a WAV file, of any rate and depth. */
#pragma once

#include "format/samples.h"

#define WAV_SIZE_LIMIT GIB

/* Takes the loudest channel, brought to the rate and the scale of a Proxmark3's samples. */
int wav_load(struct text *file, struct samples *samples, struct hitag_error *error);
