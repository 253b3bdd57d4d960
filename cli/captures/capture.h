/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What decode and plot share. */
#pragma once

#include "../arguments/options.h"
#include "decode/decode.h"

/* Fills in the job's file, family and key from the command line, and runs it. */
int capture_decode(const struct options *options, struct decode_job *job,
		   struct sightings *ret_tags);
/* In the fixed form of its type. */
void capture_format_id(const struct sighting *tag, char text[static ID_TEXT_SIZE]);
/* As '0' and '1'. */
void capture_format_bits(const struct bits *bits, char text[static BITS_MAX + 1]);
