/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frame of ISO 11785's FDX-B, which carries the code of ISO 11784. */
#pragma once

#include "protocol/emitted/talk-first.h"

#define FDXB_FRAME_BITS 128
#define FDXB_BIT_T0	32
/* The fewest wrong steps that pass its CRC. */
#define FDXB_DISTANCE 4
/* The bits from here on are the trailer and its control bits. No check covers them. */
#define FDXB_TRAILER_OFFSET 101

void fdxb_to_frame(const struct emitted_id *id, struct bits *ret_frame);
/* Whether FDXB_FRAME_BITS bits, one to a byte, are a valid frame from its header on. */
bool fdxb_from_frame(const uint8_t *frame, struct emitted_id *ret_id);
