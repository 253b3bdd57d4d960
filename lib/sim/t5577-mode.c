// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/t5577-mode.h"

static bool bit(uint32_t block, unsigned int number)
{
	return block >> number & 1;
}

static struct sim_t5577_mode t5577_mode(uint32_t block)
{
	static const unsigned int bit_lengths[] = { 8, 16, 32, 40, 50, 64, 100, 128 };
	static const enum sim_t5577_modulation modulations[32] = {
		[0] = SIM_T5577_DIRECT,
		[8] = SIM_T5577_MANCHESTER,
		[16] = SIM_T5577_BIPHASE,
		[24] = SIM_T5577_DIFFERENTIAL_BIPHASE,
	};
	bool extended = sim_t5577_has_key(block) && bit(block, 17);

	return (struct sim_t5577_mode){
		.modulation = modulations[block >> 12 & 31],
		.bit_length = extended ? 2 * (block >> 18 & 63) + 2 : bit_lengths[block >> 18 & 7],
		.last_block = block >> 5 & 7,
		.inverts = extended && bit(block, 1),
		.terminator = !extended && bit(block, 3),
		.start_marker = extended && bit(block, 3),
		.needs_password = bit(block, 4),
		.answers_on_request = bit(block, 9),
		.all_locked = extended && bit(block, 8),
		.fast_downlink = extended && bit(block, 2),
		.start_up_delay = sim_t5577_has_key(block) && bit(block, 0),
	};
}

static struct sim_t5577_mode q5_mode(uint32_t block)
{
	static const enum sim_t5577_modulation modulations[8] = {
		[0] = SIM_T5577_MANCHESTER,
		[6] = SIM_T5577_BIPHASE,
		[7] = SIM_T5577_DIRECT,
	};

	return (struct sim_t5577_mode){
		.modulation = modulations[block >> 4 & 7],
		.bit_length = 2 * (block >> 12 & 63) + 2,
		.last_block = block >> 1 & 7,
		.inverts = bit(block, 7),
		.terminator = bit(block, 0),
		.needs_password = bit(block, 10),
		.answers_on_request = bit(block, 11),
		.fast_downlink = bit(block, 18),
	};
}

struct sim_t5577_mode sim_t5577_mode(const struct sim_tag *tag)
{
	uint32_t block = sim_tag_config(tag);
	struct sim_t5577_mode mode = tag->spec.quirks.q5 ? q5_mode(block) : t5577_mode(block);

	mode.bars_test_mode = block >> 28 == 6 || tag->spec.quirks.no_test_mode;
	return mode;
}

static enum sim_coding coding_of(const struct sim_t5577_mode *mode)
{
	if (mode->modulation == SIM_T5577_DIRECT)
		return SIM_DIRECT;

	return mode->modulation == SIM_T5577_MANCHESTER ? SIM_MANCHESTER : SIM_BIPHASE;
}

static void add_bits(struct sim_tag *tag, const struct sim_t5577_mode *mode, uint32_t value,
		     unsigned int width)
{
	/* SIM_BIPHASE is the differential one, and the other is that of the inverted data. */
	bool inverts = mode->inverts != (mode->modulation == SIM_T5577_BIPHASE);
	SIM_PAYLOAD(payload);

	sim_put_msb(&payload, inverts ? ~value : value, width);
	sim_emission_add(&tag->emission, coding_of(mode), payload.bits, payload.count);
}

void sim_t5577_send(struct sim_tag *tag, uint64_t start_ns, unsigned int first, unsigned int count)
{
	struct sim_t5577_mode mode = sim_t5577_mode(tag);

	if (mode.modulation == SIM_T5577_SUBCARRIER) {
		sim_tag_send_tone(tag, start_ns);
		return;
	}

	sim_tag_begin_emission(tag, start_ns, coding_of(&mode), mode.bit_length, true);
	add_bits(tag, &mode, 0, 1);
	tag->emission.lead_in = tag->emission.count;

	/* Two passes, after which the start marker and the polarity of biphase are as before. */
	for (unsigned int pass = 0; pass < 2; pass++) {
		if (mode.terminator)
			sim_emission_add_chips(&tag->emission, "LuuuLuuu");
		if (mode.start_marker)
			add_bits(tag, &mode, pass ? 1 : 2, 2);
		for (unsigned int page = first; page < first + count; page++)
			add_bits(tag, &mode, tag->spec.pages[page], 32);
	}
}
