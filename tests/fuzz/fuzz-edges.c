// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The decoders of answers and of talk-first IDs. An input is six bytes of shape and timing, then a
 * byte for each pulse.
 */
#include "coding/line-code.h"
#include "fuzz.h"
#include "protocol/emitted/talk-first.h"

#define EDGE_LIMIT 2048
#define T0_NS	   8000
#define START_NS   NSEC_PER_SEC

static struct answer_shape take_shape(struct input *input)
{
	static const char *const start_bits[] = { "1", "111", "11111", "111111", "110" };
	struct answer_shape shape = {
		.start_bits = start_bits[input_take(input, 1) % ARRAY_SIZE(start_bits)],
	};
	unsigned int chip_t0 = 0;

	for (size_t i = 0; i < 2; i++) {
		unsigned int choice = input_take(input, 1);

		shape.parts[i].coding = choice % (CODING_DUAL_INVERTED + 1);
		chip_t0 = i == 0 ? 8U << (choice >> 3) % 3 : chip_t0;
		shape.parts[i].bit_t0 = chip_t0 * line_code_chips(shape.parts[i].coding);
		shape.parts[i].bit_count = input_take(input, 1) + (i == 0);
	}
	return shape;
}

/* A byte is a length in T0. The lowest few stand for what a faulty line gives. */
static size_t take_edges(struct input *input, struct edge *edges)
{
	struct edge edge = { .time_ns = START_NS, .line = EDGE_DEMOD };
	size_t count = 0;

	while (input->size > 0 && count < EDGE_LIMIT) {
		unsigned int length = input_take(input, 1);

		edges[count++] = edge;
		edge.time_ns += (uint64_t)length * T0_NS;
		edge.level ^= length != 1;
		edge.line = length == 2 ? EDGE_FIELD : EDGE_DEMOD;
	}
	return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct edge edges[EDGE_LIMIT];
	struct input input = { data, size };
	struct answer_shape shape = take_shape(&input);
	unsigned int choice = input_take(&input, 1);
	size_t count = take_edges(&input, edges);
	const struct answer_timing timing = {
		.earliest_ns = START_NS + (choice & 4 ? 100 * T0_NS : 0),
		.latest_ns = START_NS + 300 * T0_NS,
		.end_ns = (count ? edges[count - 1].time_ns : START_NS) + (choice >> 2) * 8 * T0_NS,
		.t0_ns = T0_NS,
		.t0_tolerance = (choice & 3) * 0.03,
		.asked_ns = START_NS,
		.due_t0 = choice & 8 ? 120 : 0,
		.receiver = { .polarity = (int)(choice % 3) - 1, .lag_known = choice & 16 },
	};
	struct talk_first_reading reading;
	struct emitted_id id;
	struct answer answer;

	if (answer_decode(edges, count, &shape, &timing, &answer) >= 0) {
		assert(answer.bits.count <= shape.parts[0].bit_count + shape.parts[1].bit_count);
		assert(answer.least_margin <= MARGIN_MAX && answer.quality <= 100);
		assert(answer.unknown_bits <= answer.bits.count);
		emitted_id_from_frame(&answer.bits, &id);
	}

	if (talk_first_decode(edges, count, HITAG_FAMILY_FDX_B | HITAG_FAMILY_EM4100, T0_NS,
			      timing.t0_tolerance, &reading) >= 0) {
		emitted_id_to_frame(&reading.id, &answer.bits);
		if (emitted_id_from_frame(&answer.bits, &id) < 0 || id.code != reading.id.code)
			abort();
	}
	return 0;
}
