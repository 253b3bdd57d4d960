// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The simulated tags' decoders of commands. An input is lines of text: the first character names
 * the type of tag, and each further line is a frame, with a character for each period. The frames
 * for a T5577 or EM4x05 have their gaps, and a, b and c are their usual on-times.
 */
#include "format/field.h"
#include "fuzz.h"
#include "sim/sim.h"

#define T0_NS  8000U
#define GAP_T0 8U

struct gaps {
	unsigned int first_t0, later_t0;
};

static unsigned int on_time_t0(unsigned int character)
{
	switch (character) {
	case '0':
		return 12;
	case '1':
		return 20;
	case 'v': /* the code violation of HITAG µ */
		return 28;
	case 'a':
	case 'b':
	case 'c':
		return 18 + 32 * (character - 'a');
	default:
		return 1 + character;
	}
}

static void send_frame(struct radio *radio, const struct gaps *gaps, struct input *input)
{
	uint32_t pulses[RADIO_MAX_PULSES] = { gaps->first_t0 * T0_NS };
	struct radio_exchange exchange = {
		.not_before_ns = radio->ops->now_ns(radio) + NSEC_PER_MSEC,
		.pulses_ns = pulses,
		.pulse_count = 1,
		.tolerance_ns = T0_NS,
		.first_edge_ns = 8 * NSEC_PER_MSEC,
		.listen_ns = 100 * NSEC_PER_MSEC,
		.silence_ns = NSEC_PER_MSEC,
	};
	struct radio_result result;
	unsigned int character;

	while (exchange.pulse_count < 360 && (character = input_take(input, 1)) > '\n') {
		pulses[exchange.pulse_count++] = on_time_t0(character) * T0_NS;
		pulses[exchange.pulse_count++] = gaps->later_t0 * T0_NS;
	}

	if (radio->ops->exchange(radio, &exchange, &result) < 0)
		abort();
	for (size_t i = 1; i < result.edge_count; i++)
		assert(result.edges[i].time_ns >= result.edges[i - 1].time_ns);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(radio_closep) struct radio *radio = NULL;
	struct input input = { data, size };
	struct field field = FIELD_INIT;
	struct gaps gaps = { GAP_T0, GAP_T0 };
	struct field_tag tag;

	field_tag_init(&tag, (input_take(&input, 1) - '0') % (HITAG_TYPE_MU_8265 + 1), 0);
	if (hitag_type_family(tag.type) & (HITAG_FAMILY_T5577 | HITAG_FAMILY_EM4X05))
		gaps = (struct gaps){ 55, 23 };
	field.tags = &tag;
	field.tag_count = 1;
	if (sim_radio_new(&field, &radio) < 0 || radio->ops->idle(radio, true, 2 * NSEC_PER_MSEC))
		abort();

	while (input.size > 0)
		send_frame(radio, &gaps, &input);
	return 0;
}
