/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "protocol/emitted/fdxb.h"

#include <errno.h>
#include <string.h>

#include "base/macros.h"
#include "coding/crc.h"

#define CODE_BITS    64
#define CRC_BITS     16
#define TRAILER_BITS 24
#define PAYLOAD_BITS (CODE_BITS + CRC_BITS + TRAILER_BITS)

static const uint8_t header[] = { 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1 };

static const struct {
	unsigned int shift, width;
} fields[] = {
	[HITAG_ANIMAL_NUMBER] = { 0, 38 },	[HITAG_ANIMAL_COUNTRY] = { 38, 10 },
	[HITAG_ANIMAL_DATA_BLOCK] = { 48, 1 },	[HITAG_ANIMAL_RUDI] = { 49, 1 },
	[HITAG_ANIMAL_RESERVED] = { 50, 5 },	[HITAG_ANIMAL_USER_INFO] = { 55, 5 },
	[HITAG_ANIMAL_RETAG_COUNT] = { 60, 3 }, [HITAG_ANIMAL_IS_ANIMAL] = { 63, 1 },
};

static uint64_t field_max(enum hitag_animal_field field)
{
	return (UINT64_C(1) << fields[field].width) - 1;
}

uint64_t hitag_animal_get(uint64_t code, enum hitag_animal_field field)
{
	if ((size_t)field >= ARRAY_SIZE(fields))
		return 0;

	return code >> fields[field].shift & field_max(field);
}

int hitag_animal_set(uint64_t *code, enum hitag_animal_field field, uint64_t value)
{
	if ((size_t)field >= ARRAY_SIZE(fields))
		return -EINVAL;
	if (value > field_max(field))
		return -ERANGE;

	*code &= ~(field_max(field) << fields[field].shift);
	*code |= value << fields[field].shift;
	return 0;
}

void fdxb_to_frame(const struct emitted_id *id, struct bits *ret_frame)
{
	struct bits payload = { 0 };

	bits_put_lsb(&payload, id->code, CODE_BITS);
	bits_put_lsb(&payload, crc16(payload.bit, CODE_BITS), CRC_BITS);
	bits_put_lsb(&payload, id->trailer, TRAILER_BITS);

	memcpy(ret_frame->bit, header, sizeof(header));
	ret_frame->count = sizeof(header);
	for (size_t i = 0; i < PAYLOAD_BITS; i += 8)
		bits_put_msb(ret_frame, bits_get_msb(&payload, i, 8) << 1 | 1, 9);
}

bool fdxb_from_frame(const uint8_t *frame, struct emitted_id *ret_id)
{
	const uint8_t *byte = frame + sizeof(header);
	struct bits payload;

	if (memcmp(frame, header, sizeof(header)) != 0)
		return false;

	for (payload.count = 0; payload.count < PAYLOAD_BITS; payload.count += 8, byte += 9) {
		if (!byte[8])
			return false;
		memcpy(&payload.bit[payload.count], byte, 8);
	}
	if (crc16(payload.bit, CODE_BITS + CRC_BITS) != 0)
		return false;

	*ret_id = (struct emitted_id){
		.family = HITAG_FAMILY_FDX_B,
		.code = bits_get_lsb(&payload, 0, CODE_BITS),
		.trailer = (uint32_t)bits_get_lsb(&payload, CODE_BITS + CRC_BITS, TRAILER_BITS),
	};
	return true;
}
