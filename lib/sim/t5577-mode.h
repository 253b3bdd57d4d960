/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What block 0 of a T5577 or a Q5 means, and the signal that it makes of the blocks. */
#pragma once

#include "sim/tag.h"

enum sim_t5577_modulation {
	SIM_T5577_SUBCARRIER, /* FSK, PSK, or a reserved value */
	SIM_T5577_DIRECT,
	SIM_T5577_MANCHESTER,
	SIM_T5577_BIPHASE,		/* the extra edge is a 1 */
	SIM_T5577_DIFFERENTIAL_BIPHASE, /* it is a 0 */
};

struct sim_t5577_mode {
	enum sim_t5577_modulation modulation;
	unsigned int bit_length;
	unsigned int last_block;
	bool inverts;
	bool terminator;
	bool start_marker;
	bool needs_password;
	bool answers_on_request;
	bool all_locked;
	bool fast_downlink;
	bool start_up_delay;
	bool bars_test_mode;
};

/* Whether the master key of block 0, or of the analogue options, enables what it guards. */
static inline bool sim_t5577_has_key(uint32_t block)
{
	return block >> 28 == 6 || block >> 28 == 9;
}

/* The mode in force. */
struct sim_t5577_mode sim_t5577_mode(const struct sim_tag *tag);
/* Sends a 0, and then these pages over and over. */
void sim_t5577_send(struct sim_tag *tag, uint64_t start_ns, unsigned int first, unsigned int count);
