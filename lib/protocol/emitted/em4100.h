/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frame of an EM4100: nine ones, ten rows with parity, the columns' parity and a zero. */
#pragma once

#include "protocol/emitted/talk-first.h"

#define EM4100_FRAME_BITS 64

void em4100_to_frame(const struct emitted_id *id, struct bits *ret_frame);
/* Whether EM4100_FRAME_BITS bits, one to a byte, are a valid frame from its header on. */
bool em4100_from_frame(const uint8_t *frame, struct emitted_id *ret_id);
