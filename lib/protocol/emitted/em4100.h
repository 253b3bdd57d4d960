/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frame of an EM4100: nine ones, ten rows with parity, the columns' parity and a zero. */
#pragma once

#include "protocol/emitted/talk-first.h"

#define EM4100_FRAME_BITS 64
/* The fewest wrong bits that pass its parity: one, its row's and its column's. */
#define EM4100_DISTANCE	    3
#define EM4100_USUAL_BIT_T0 64
/* An Electra sends a frame, and then as many bits of its own. */
#define ELECTRA_BITS 128

void em4100_to_frame(const struct emitted_id *id, struct bits *ret_frame);
/* Whether EM4100_FRAME_BITS bits, one to a byte, are a valid frame from its header on. */
bool em4100_from_frame(const uint8_t *frame, struct emitted_id *ret_id);
/* Gives @id the second half of a card of ELECTRA_BITS, unless that is a frame, whole or broken. */
void em4100_take_extra(const uint8_t *card, struct emitted_id *id);
