// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands that HITAG S adds to those of HITAG 1. */
#include "coding/cipher.h"
#include "coding/crc.h"
#include "protocol/hitag-s/hitag-s.h"
#include "protocol/hitag1s/frames.h"

#define CON2_BITS	  8
#define TAG_PASSWORD_BITS 24

int hitag_s_uid_request(struct hitag_link *link, enum hitag_mode mode,
			struct hitag_collision *ret_uid)
{
	static const enum hitag1s_request requests[] = {
		[HITAG_MODE_STANDARD] = HITAG1S_REQUEST_STANDARD,
		[HITAG_MODE_ADVANCED] = HITAG_S_REQUEST_ADVANCED,
		[HITAG_MODE_FAST_ADVANCED] = HITAG_S_REQUEST_FAST_ADVANCED,
	};

	if ((size_t)mode >= ARRAY_SIZE(requests))
		return -EINVAL;

	return hitag1s_request(link, HITAG_FAMILY_HITAG_S, requests[mode], ret_uid);
}

int hitag_s_select_quiet(struct hitag_link *link, uint32_t uid)
{
	struct bits frame;

	hitag1s_state(link)->selected = false;
	hitag1s_build_select(uid, true, &frame);
	return hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_DATA);
}

int hitag_s_challenge(struct hitag_link *link, uint64_t key, uint32_t *ret_tag_password)
{
	struct bits *answer = &link->answer.bits;
	unsigned int crc_bits = hitag1s_crc_bits(link);
	struct bits frame = { 0 };
	struct cipher cipher;
	uint32_t nonce;
	int r;

	r = link->make_nonce(link->nonce_data, &nonce);
	if (r < 0)
		return r;

	cipher_start(&cipher, key, hitag1s_state(link)->uid, nonce);
	bits_put_msb(&frame, nonce, 32);
	bits_put_msb(&frame, ~cipher_next(&cipher, 32), 32);
	r = hitag1s_exchange(link, &frame, HITAG1S_ANSWER_DATA, HITAG1S_PAGE_BITS + crc_bits);
	if (r < 0)
		return r;

	cipher_apply(&cipher, answer->bit, answer->count);
	if (bits_get_msb(answer, 0, CON2_BITS) != (hitag1s_state(link)->config & HITAG_S_CON2) >> 8)
		return -EBADMSG;

	/* No real tag has shown how this CRC is formed, so a mismatch only takes away its help. */
	if (crc_bits > 0 && crc8(answer->bit, answer->count) == 0)
		link->check_bits = crc_bits;
	else
		answer->count = HITAG1S_PAGE_BITS;

	*ret_tag_password = (uint32_t)bits_get_msb(answer, CON2_BITS, TAG_PASSWORD_BITS);
	return 0;
}
