// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands that only HITAG 1 has. */
#include "link/consensus.h"
#include "protocol/hitag1s/frames.h"
#include "protocol/inferred.h"

int hitag1_set_cc(struct hitag_link *link, enum hitag_mode mode, struct hitag_collision *ret_uid)
{
	if (mode != HITAG_MODE_STANDARD && mode != HITAG_MODE_ADVANCED)
		return -EINVAL;

	return hitag1s_request(link, HITAG_FAMILY_HITAG1,
			       mode == HITAG_MODE_STANDARD ? HITAG1S_REQUEST_STANDARD :
							     HITAG1S_REQUEST_ADVANCED,
			       ret_uid);
}

static int check_tag_logdata(struct hitag_link *link, uint32_t nonce, uint32_t logdata0)
{
	const struct hitag1_cipher *cipher = &hitag1s_state(link)->cipher;
	struct bits *answer = &link->answer.bits;
	struct bits frame = { 0 };
	int r;

	bits_put_msb(&frame, nonce, 32);
	r = hitag1s_exchange(link, &frame, HITAG1S_ANSWER_DATA,
			     HITAG1S_PAGE_BITS + INFERRED_HITAG1_AUTH_CRC_BITS);
	if (r < 0)
		return r;

	cipher->decrypt(cipher->userdata, answer->bit, answer->count);
	if (bits_get_msb(answer, 0, HITAG1S_PAGE_BITS) == logdata0)
		return 0;

	return answer_is_sure(link) ? -EKEYREJECTED : -EBADMSG;
}

int hitag1_authenticate(struct hitag_link *link, const struct hitag1_cipher *cipher,
			enum hitag1_key_set key_set, uint32_t key, uint32_t logdata0,
			uint32_t logdata1)
{
	struct hitag1s_state *state = hitag1s_state(link);
	struct bits frame;
	uint32_t nonce;
	int r;

	if (state->encrypted)
		return -EALREADY;

	r = link->make_nonce(link->nonce_data, &nonce);
	if (r < 0)
		return r;

	hitag1s_build_command(HITAG1S_WRITE | HITAG1S_ENCRYPTED,
			      INFERRED_HITAG1_KEY_INFORMATION(key_set), &frame);
	r = hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_DATA);
	if (r < 0)
		return r;

	state->cipher = *cipher;
	cipher->start(cipher->userdata, key, state->uid, nonce);
	r = check_tag_logdata(link, nonce, logdata0);
	if (r < 0)
		return r;

	frame.count = 0;
	bits_put_msb(&frame, logdata1, HITAG1S_PAGE_BITS);
	cipher->encrypt(cipher->userdata, frame.bit, frame.count);
	r = hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_DATA);
	state->encrypted = r >= 0;
	return r;
}
