// SPDX-License-Identifier: LGPL-2.1-or-later
/* Read-only FDX-B and EM4100 tags. */
#include "sim/plain.h"

#include "coding/crc.h"

#define START_UP 128
/* What a real 8268 was heard to send. */
#define RECORDED_CLONE_ID 0x000000204c

static void put_fdx_b_bytes(struct sim_payload *payload, uint64_t value, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		sim_put_lsb(payload, value >> 8 * i, 8);
		sim_put_lsb(payload, 1, 1);
	}
}

static void put_fdx_b(struct sim_payload *payload, uint64_t code, uint32_t trailer)
{
	SIM_PAYLOAD(checked);

	sim_put_lsb(&checked, code, 64);
	sim_put_msb(payload, 1, 11);
	put_fdx_b_bytes(payload, code, 8);
	put_fdx_b_bytes(payload, crc16(checked.bits, checked.count), 2);
	put_fdx_b_bytes(payload, trailer, 3);
}

static void put_em4100(struct sim_payload *payload, uint64_t id)
{
	unsigned int columns = 0;

	sim_put_msb(payload, 0x1ff, 9);
	for (int shift = 36; shift >= 0; shift -= 4) {
		unsigned int row = id >> shift & 0xf;

		sim_put_msb(payload, row << 1 | (unsigned int)__builtin_parity(row), 5);
		columns ^= row;
	}
	sim_put_msb(payload, columns << 1, 5);
}

void sim_put_emitted_frame(struct sim_payload *payload, const struct field_tag *spec)
{
	if (spec->emits == FIELD_EMITS_ANIMAL_ID)
		put_fdx_b(payload, spec->emitted, spec->trailer);
	else if (spec->emits == FIELD_EMITS_EM4100_ID)
		put_em4100(payload, spec->emitted);
}

void sim_deliver_emitted_frame(struct sim_tag *tag, unsigned int first,
			       uint64_t (*get)(const uint8_t *bits, unsigned int width))
{
	SIM_PAYLOAD(frame);

	sim_put_emitted_frame(&frame, &tag->spec);
	for (unsigned int bit = 0; bit < frame.count; bit += 32)
		sim_tag_deliver_page(tag, first + bit / 32, (uint32_t)get(frame.bits + bit, 32));
}

void sim_emit_some_id(struct field_tag *spec)
{
	if (spec->emits != FIELD_EMITS_NOTHING)
		return;

	spec->emits = FIELD_EMITS_EM4100_ID;
	spec->emitted = RECORDED_CLONE_ID;
}

uint64_t sim_em4100_frame(uint64_t id)
{
	SIM_PAYLOAD(frame);

	put_em4100(&frame, id);
	return sim_get_msb(frame.bits, 64);
}

static void power_on(struct sim_tag *tag)
{
	double bit_length = tag->spec.quirks.bit_length;
	SIM_PAYLOAD(frame);

	if (tag->spec.type == HITAG_TYPE_FDX_B) {
		put_fdx_b(&frame, tag->spec.id, tag->spec.trailer);
		sim_tag_talk_first(tag, START_UP, SIM_BIPHASE, bit_length > 0 ? bit_length : 32,
				   &frame);
	} else {
		put_em4100(&frame, tag->spec.id);
		if (tag->spec.has_extra)
			sim_put_msb(&frame, tag->spec.extra, 64);
		sim_tag_talk_first(tag, START_UP, SIM_MANCHESTER, bit_length > 0 ? bit_length : 64,
				   &frame);
	}
}

const struct sim_chip sim_plain = {
	.reset_ms = 2,
	.power_on = power_on,
};
