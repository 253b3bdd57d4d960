// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag1s/frames.h"

#include "coding/crc.h"
#include "link/consensus.h"
#include "link/receive.h"

#define LEAST_DELAY_T0	     204
#define MOST_DELAY_T0	     213
#define LEAST_PROGRAMMING_T0 716
#define MOST_PROGRAMMING_T0  726
/* The first HITAG 1 chips take longer. */
#define HITAG1_MOST_PROGRAMMING_T0 1250

#define CLONE_LEAST_DELAY_T0 200
#define CLONE_MOST_DELAY_T0  750

#define TAIL_BITS 2

#define HITAG_S_WAIT_T0	    90
#define HITAG1_UID_WAIT_T0  128
#define HITAG1_DATA_WAIT_T0 96

struct answer_shape hitag1s_shape(enum hitag_mode mode, enum hitag1s_answer kind,
				  unsigned int bit_count)
{
	unsigned int bit_t0 = mode == HITAG_MODE_FAST_ADVANCED ? 16 : 32;
	bool standard = mode == HITAG_MODE_STANDARD;

	if (kind == HITAG1S_ANSWER_UID)
		return (struct answer_shape){
			.start_bits = standard ? "1" : "111",
			.parts = { { CODING_ANTICOLLISION, 2 * bit_t0, bit_count } },
		};

	return (struct answer_shape){
		.start_bits = standard ? "1" : "111111",
		.parts = { { CODING_MANCHESTER, bit_t0, bit_count } },
	};
}

unsigned int hitag1s_crc_bits(const struct hitag_link *link)
{
	return hitag1s_state(link)->mode == HITAG_MODE_STANDARD ? 0 : HITAG1S_CRC_BITS;
}

void hitag1s_put_crc(struct bits *frame)
{
	bits_put_msb(frame, crc8(frame->bit, frame->count), HITAG1S_CRC_BITS);
}

void hitag1s_build_select(uint32_t uid, bool quiet, struct bits *ret_frame)
{
	ret_frame->count = 0;
	bits_put_msb(ret_frame, HITAG1S_SELECT, HITAG1S_REQUEST_BITS);
	bits_put_msb(ret_frame, uid, HITAG1S_UID_BITS);
	bits_put_msb(ret_frame, 0, quiet ? 1 : 0);
	hitag1s_put_crc(ret_frame);
}

void hitag1s_build_command(unsigned int opcode, unsigned int page, struct bits *ret_frame)
{
	ret_frame->count = 0;
	bits_put_msb(ret_frame, opcode, HITAG1S_OPCODE_BITS);
	bits_put_msb(ret_frame, page, HITAG1S_ADDRESS_BITS);
	hitag1s_put_crc(ret_frame);
}

/* So short an answer is read far better where its time is known, so the usual one is tried too. */
static int decode_if_punctual(struct hitag_link *link, const struct answer_shape *shape)
{
	const struct answer_timing any_time = link->timing;
	int r;

	link->timing.latest_ns -=
		tag_clock_at_least(&link->clock, CLONE_MOST_DELAY_T0 - MOST_DELAY_T0);
	link->timing.due_t0 = (LEAST_DELAY_T0 + MOST_DELAY_T0) / 2.0 - link->in_use.gap_t0;
	r = link_decode_as(link, shape);
	link->timing = any_time;

	return r >= 0 && !link->answer.runs_on && answer_is_sure(link) ?
		       r :
		       link_decode_as(link, shape);
}

int hitag1s_exchange(struct hitag_link *link, const struct bits *frame, enum hitag1s_answer kind,
		     unsigned int bit_count)
{
	bool hitag1 = hitag1s_state(link)->family == HITAG_FAMILY_HITAG1;
	struct link_command command = {
		.frame = frame,
		.shape = hitag1s_shape(hitag1s_state(link)->mode, kind, bit_count),
		.least_delay_t0 = LEAST_DELAY_T0,
		.most_delay_t0 = MOST_DELAY_T0,
		.wait_t0 = HITAG_S_WAIT_T0,
	};
	int r;

	if (hitag1)
		command.wait_t0 =
			kind == HITAG1S_ANSWER_UID ? HITAG1_UID_WAIT_T0 : HITAG1_DATA_WAIT_T0;
	/* The tag that is heard may be the earliest of several, and the latest needs its wait too.
	 */
	if (kind == HITAG1S_ANSWER_UID)
		command.wait_t0 += MOST_DELAY_T0 - LEAST_DELAY_T0;
	if (kind == HITAG1S_ANSWER_PROGRAMMED) {
		command.least_delay_t0 = LEAST_PROGRAMMING_T0;
		command.most_delay_t0 = hitag1 ? HITAG1_MOST_PROGRAMMING_T0 : MOST_PROGRAMMING_T0;
	}
	if (kind == HITAG1S_ANSWER_ANY_TIME) {
		command.least_delay_t0 = CLONE_LEAST_DELAY_T0;
		command.most_delay_t0 = CLONE_MOST_DELAY_T0;
	}
	command.silent_wait_t0 = command.most_delay_t0;
	/* With no CRC, only its end tells an answer from a talker's stream. */
	if (kind != HITAG1S_ANSWER_UID &&
	    (bit_count == HITAG1S_ACK_BITS || !hitag1s_crc_bits(link)))
		command.tail_t0 = TAIL_BITS * command.shape.parts[0].bit_t0;

	r = link_exchange(link, &command);
	if (kind == HITAG1S_ANSWER_ANY_TIME && (r >= 0 || r == -ENODATA || r == -EBADMSG))
		r = decode_if_punctual(link, &command.shape);
	if (r < 0)
		return r;

	return link->answer.bits.count == bit_count ? 0 : -EBADMSG;
}

int hitag1s_exchange_ack(struct hitag_link *link, const struct bits *frame,
			 enum hitag1s_answer kind)
{
	int r = hitag1s_exchange(link, frame, kind, HITAG1S_ACK_BITS);

	if (r < 0)
		return r;

	return bits_get_msb(&link->answer.bits, 0, HITAG1S_ACK_BITS) == HITAG1S_ACK ? 0 : -EBADMSG;
}

void hitag1s_take_uid(const struct hitag_link *link, uint32_t uid, unsigned int known_bits,
		      struct hitag_collision *ret_uid)
{
	unsigned int count = HITAG1S_UID_BITS - known_bits;

	*ret_uid = (struct hitag_collision){
		.uid = (uint64_t)uid >> count << count | bits_get_msb(&link->answer.bits, 0, count),
	};
	for (size_t i = 0; i < count; i++) {
		ret_uid->collided = ret_uid->collided << 1 | link->answer.collided[i];
		ret_uid->doubtful = ret_uid->doubtful << 1 | !bit_is_sure(&link->answer, i);
	}
}

int hitag1s_request(struct hitag_link *link, enum hitag_family family, enum hitag1s_request request,
		    struct hitag_collision *ret_uid)
{
	struct bits frame = { 0 };
	int r;

	*hitag1s_state(link) =
		(struct hitag1s_state){ .family = family, .mode = HITAG_MODE_ADVANCED };
	if (request == HITAG1S_REQUEST_STANDARD)
		hitag1s_state(link)->mode = HITAG_MODE_STANDARD;
	if (request == HITAG_S_REQUEST_FAST_ADVANCED)
		hitag1s_state(link)->mode = HITAG_MODE_FAST_ADVANCED;

	bits_put_msb(&frame, request, HITAG1S_REQUEST_BITS);
	r = hitag1s_exchange(link, &frame, HITAG1S_ANSWER_UID, HITAG1S_UID_BITS);
	if (r < 0)
		return r;

	hitag1s_take_uid(link, 0, 0, ret_uid);
	return 0;
}
