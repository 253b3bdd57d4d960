/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a tag's modulator does: chips of equal length, each with the load on or off. */
#pragma once

#include <stdbool.h>

#include "sim/payload.h"

#define SIM_EMISSION_CHIPS 4096

enum sim_coding {
	SIM_MANCHESTER,
	SIM_BIPHASE,
	SIM_ANTICOLLISION,
	SIM_DUAL_PATTERN,
	SIM_DIRECT,
};

struct sim_emission {
	uint64_t start_ns;
	double chip_ns;
	bool repeats;
	size_t lead_in; /* chips that are left out of the repeats */
	size_t skip;	/* it starts so many chips into them */
	size_t count;	/* 0 while the tag has nothing to send */
	uint8_t chips[SIM_EMISSION_CHIPS / 8];
};

unsigned int sim_coding_chips_per_bit(enum sim_coding coding);
void sim_emission_add(struct sim_emission *emission, enum sim_coding coding, const uint8_t *bits,
		      size_t count);
/* Chips that are no bits of a coding: L is loaded, and u is not. */
void sim_emission_add_chips(struct sim_emission *emission, const char *chips);
/* UINT64_MAX if it repeats. */
uint64_t sim_emission_end(const struct sim_emission *emission);
/* Whether the load is on at a time between start and end, and until when it stays so. */
bool sim_emission_load(const struct sim_emission *emission, uint64_t time_ns,
		       uint64_t *ret_until_ns);
