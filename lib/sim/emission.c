// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/emission.h"

#include <string.h>

/* For a 0 and for a 1; L is loaded. Biphase is given for a bit that follows an unloaded chip. */
static const char *const patterns[][2] = {
	[SIM_MANCHESTER] = { "uL", "Lu" },
	/* Inferred for HITAG S and µ: that their biphase is the one of FDX-B. */
	[SIM_BIPHASE] = { "Lu", "LL" },
	[SIM_ANTICOLLISION] = { "LLuu", "LuLu" },
	/* Inferred: no source shows these patterns, so they are those of HITAG S. */
	[SIM_DUAL_PATTERN] = { "LLuu", "LuLu" },
	[SIM_DIRECT] = { "uu", "LL" },
};

static bool chip_at(const struct sim_emission *emission, size_t index)
{
	return emission->chips[index / 8] >> index % 8 & 1;
}

static void add_chip(struct sim_emission *emission, bool loaded)
{
	size_t index = emission->count++;

	if (index % 8 == 0)
		emission->chips[index / 8] = 0;
	emission->chips[index / 8] |= (uint8_t)(loaded << index % 8);
}

unsigned int sim_coding_chips_per_bit(enum sim_coding coding)
{
	return (unsigned int)strlen(patterns[coding][0]);
}

void sim_emission_add(struct sim_emission *emission, enum sim_coding coding, const uint8_t *bits,
		      size_t count)
{
	for (size_t i = 0; i < count; i++) {
		bool invert = coding == SIM_BIPHASE && emission->count > 0 &&
			      chip_at(emission, emission->count - 1);

		for (const char *chip = patterns[coding][bits[i]]; *chip; chip++)
			add_chip(emission, (*chip == 'L') != invert);
	}
}

void sim_emission_add_chips(struct sim_emission *emission, const char *chips)
{
	for (; *chips; chips++)
		add_chip(emission, *chips == 'L');
}

static uint64_t chip_start(const struct sim_emission *emission, uint64_t index)
{
	return emission->start_ns + (uint64_t)((double)index * emission->chip_ns);
}

uint64_t sim_emission_end(const struct sim_emission *emission)
{
	return emission->repeats ? UINT64_MAX : chip_start(emission, emission->count);
}

bool sim_emission_load(const struct sim_emission *emission, uint64_t time_ns,
		       uint64_t *ret_until_ns)
{
	uint64_t index = (uint64_t)((double)(time_ns - emission->start_ns) / emission->chip_ns);

	/* Chips start on whole nanoseconds, so the division may fall one short. */
	while (chip_start(emission, index + 1) <= time_ns)
		index++;

	*ret_until_ns = chip_start(emission, index + 1);
	index += emission->skip;
	if (index >= emission->count)
		index = emission->lead_in +
			(index - emission->lead_in) % (emission->count - emission->lead_in);
	return chip_at(emission, (size_t)index);
}
