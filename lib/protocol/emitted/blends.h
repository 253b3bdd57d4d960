/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Tags of one batch power up together and talk in step. Where their bits differ they cancel, and
 * what is left can pass an EM4100's parity.
 */
#pragma once

#include "protocol/emitted/period.h"

/* Whether the EM4100 frame at @offset of the fold may be such a blend. */
bool frame_may_be_blend(const struct stream *stream, const struct fold *fold, size_t offset,
			unsigned int bit_t0, double mean_step);
