/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The 8265 and its kin: a HITAG µ's frames, with a UID of zeros, another configuration block, and
 * a login before every write.
 */
#pragma once

#include "protocol/hitag-mu/hitag-mu.h"

#define MU8265_UID 0

#define MU8265_RATE	    0x03U
#define MU8265_RATE_4K	    0x01U
#define MU8265_RATE_8K	    0x02U
#define MU8265_FORCE_2K	    0x04U
#define MU8265_BIPHASE	    0x08U
#define MU8265_LENGTH	    0x60U
#define MU8265_LENGTH_SHORT 0x20U
#define MU8265_TALKS_FIRST  0x80U

extern const struct memory_model mu8265_memory;

/* Gives a tag with this UID its type, and learns the ID that it emits. */
int mu8265_identify(struct hitag_link *link, struct hitag_tag *tag, uint64_t address);
