// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/consensus.h"
#include "link/receive.h"
#include "protocol/hazard.h"
#include "protocol/hitag2/hitag2.h"
#include "protocol/inferred.h"

/* The specification says 199 to 206; real tags were measured at up to 207. */
#define LEAST_DELAY_T0 197
#define MOST_DELAY_T0  208
#define WAIT_T0	       90
#define STOP_T0	       36
#define PROGRAMMING_T0 615
/* A talk-first tag's stream can look like an answer, but it does not stop. */
#define TAIL_T0 (2 * HITAG2_BIT_T0)
/* So does a HITAG S's UID, which is good Manchester; telling that through jitter takes longer. */
#define UID_TAIL_T0 (8 * HITAG2_BIT_T0)

/* HITAG S answers START_AUTH too, and for longer. */
#define HITAG_S_ANSWER_T0 2250

#define ECHO_BITS (2 * HITAG2_COMMAND_BITS)
/* Noise can make one bit look collided. Two tags' UIDs differ in many. */
#define LEAST_COLLIDED_BITS 3
/* With more, an answer that ends early is taken for that of a tag that has left. */
#define MOST_SHARED_BITS 4

static struct answer_shape shape_of(bool biphase, unsigned int bit_count)
{
	return (struct answer_shape){
		.start_bits = HITAG2_START_BITS,
		.parts = { { biphase ? CODING_BIPHASE : CODING_MANCHESTER, HITAG2_BIT_T0,
			     bit_count } },
	};
}

static struct link_command command_for(const struct bits *frame, struct answer_shape shape)
{
	return (struct link_command){
		.frame = frame,
		.shape = shape,
		.least_delay_t0 = LEAST_DELAY_T0,
		.most_delay_t0 = MOST_DELAY_T0,
		.silent_wait_t0 = MOST_DELAY_T0 + WAIT_T0,
		.wait_t0 = WAIT_T0,
		.tail_t0 = TAIL_T0,
	};
}

/* Anticollision coding, read as Manchester, has a 1 in every other bit. */
static bool may_be_hitag_s(const struct hitag_link *link)
{
	uint64_t zeros = ~bits_get_msb(&link->answer.bits, 0, HITAG2_PAGE_BITS);

	return link->answer.least_margin < MARGIN_SAFE &&
	       (__builtin_popcountll(zeros & 0x55555555U) <= 1 ||
		__builtin_popcountll(zeros & 0xaaaaaaaaU) <= 1);
}

static int check_uid_answer(const struct hitag_link *link)
{
	const struct answer *answer = &link->answer;
	unsigned int collided = 0;

	if (answer->bits.count != HITAG2_PAGE_BITS || answer->runs_on || may_be_hitag_s(link))
		return -EBADMSG;

	for (size_t i = 0; i < HITAG2_PAGE_BITS; i++)
		collided += answer->collided[i];

	return collided >= LEAST_COLLIDED_BITS ? -ENOTUNIQ : 0;
}

/*
 * Nothing tells the coding beforehand, and but for the start bits either reads as the other half a
 * bit later. So no bit is surer than the lead of the coding that is taken. Returns 1 for biphase.
 */
static int decode_uid(struct hitag_link *link)
{
	struct answer_shape shapes[] = { shape_of(false, HITAG2_PAGE_BITS),
					 shape_of(true, HITAG2_PAGE_BITS) };
	int biphase = link_decode_as(link, &shapes[1]);
	int lead = biphase < 0 ? 0 : link->answer.score;
	int manchester = link_decode_as(link, &shapes[0]);

	if (biphase < 0)
		return manchester == -ENODATA ? biphase : manchester;
	if (manchester < 0)
		return link_decode_as(link, &shapes[1]) ?: 1;

	lead -= link->answer.score;
	if (lead > 0)
		link_decode_as(link, &shapes[1]);
	answer_limit_margins(&link->answer, abs(lead));
	return lead > 0;
}

/* UIDs that differ in nearly every bit leave the start that they share, and end in time. */
static bool shows_only_start(const struct hitag_link *link)
{
	struct answer_shape start = shape_of(false, 0);
	unsigned int length_t0 = (sizeof(HITAG2_START_BITS) + HITAG2_PAGE_BITS) * HITAG2_BIT_T0;

	return link->heard.edges[link->heard.edge_count - 1].time_ns <
		       link->timing.latest_ns + tag_clock_at_least(&link->clock, length_t0) &&
	       link_heard_start(link, &start);
}

int hitag2_take_uid(struct hitag_link *link, uint32_t *ret_uid)
{
	int r = decode_uid(link);
	bool biphase = r > 0;
	struct answer_shape shape = shape_of(biphase, HITAG2_PAGE_BITS);

	if (r >= 0)
		r = check_uid_answer(link);
	if (r == -EBADMSG && link->answer.bits.count <= MOST_SHARED_BITS && shows_only_start(link))
		r = -ENOTUNIQ;
	if (r < 0)
		return r;

	link_learn(link, &shape);
	*ret_uid = (uint32_t)bits_get_msb(&link->answer.bits, 0, HITAG2_PAGE_BITS);
	*hitag2_state(link) = (struct hitag2_state){ .uid = *ret_uid, .biphase = biphase };
	return 0;
}

int hitag2_margin_behind_uid(const struct hitag_link *link)
{
	struct answer_shape shape = shape_of(hitag2_state(link)->biphase, HITAG2_PAGE_BITS + 1);
	struct answer longer;

	if (answer_decode(link->heard.edges, link->heard.edge_count, &shape, &link->timing,
			  &longer) < 0 ||
	    longer.bits.count <= HITAG2_PAGE_BITS || longer.score < link->answer.score)
		return 0;

	/* In biphase, the end of the last load looks like a 1. */
	if (hitag2_state(link)->biphase && longer.bits.bit[HITAG2_PAGE_BITS])
		return 0;

	/* If the longer reading starts earlier instead, its last bit is the UID's own. */
	return longer.start_ns + (uint64_t)(HITAG2_BIT_T0 * longer.t0_ns / 2) >
			       link->answer.start_ns ?
		       longer.margin[HITAG2_PAGE_BITS] :
		       0;
}

int hitag2_start_auth(struct hitag_link *link, uint32_t *ret_uid)
{
	struct bits frame = { 0 };
	struct link_command command = command_for(&frame, shape_of(false, HITAG2_PAGE_BITS));
	int r;

	bits_put_msb(&frame, HITAG2_START_AUTH, HITAG2_COMMAND_BITS);
	command.tail_t0 = UID_TAIL_T0;
	command.shape_is_guess = true;
	hitag2_state(link)->logged_in = false;

	r = link_exchange(link, &command);
	if (r < 0 && r != -EBADMSG && r != -ENODATA)
		return r;

	r = hitag2_take_uid(link, ret_uid);
	if (r == -EBADMSG || r == -ENOTUNIQ)
		link_wait_out(link, HITAG_S_ANSWER_T0);

	return r;
}

static void apply_cipher(struct hitag2_state *state, struct bits *bits)
{
	if (state->encrypted)
		cipher_apply(&state->cipher, bits->bit, bits->count);
}

/* Sends a frame as it is, and deciphers the answer. Any failure ends the session. */
static int exchange(struct hitag_link *link, const struct bits *frame, unsigned int bit_count,
		    uint32_t *ret_value)
{
	struct hitag2_state *state = hitag2_state(link);
	struct link_command command = command_for(frame, shape_of(state->biphase, bit_count));
	int r = link_exchange(link, &command);

	if (r >= 0 && link->answer.bits.count != bit_count)
		r = -EBADMSG;
	if (r < 0) {
		state->logged_in = false;
		return r;
	}

	apply_cipher(state, &link->answer.bits);
	*ret_value = (uint32_t)bits_get_msb(&link->answer.bits, 0, bit_count);
	return 0;
}

static int log_in(struct hitag_link *link, const struct bits *frame, uint32_t *ret_config)
{
	int r = exchange(link, frame, HITAG2_PAGE_BITS, ret_config);

	if (r < 0)
		return r;

	hitag2_state(link)->logged_in = true;
	hitag2_state(link)->config = *ret_config;
	return 0;
}

int hitag2_send_password(struct hitag_link *link, uint32_t password, uint32_t *ret_config)
{
	struct bits frame = { 0 };

	hitag2_state(link)->encrypted = false;
	bits_put_msb(&frame, password, HITAG2_PAGE_BITS);
	return log_in(link, &frame, ret_config);
}

int hitag2_authenticate(struct hitag_link *link, uint64_t key, uint32_t *ret_config)
{
	struct hitag2_state *state = hitag2_state(link);
	struct bits frame = { 0 };
	uint32_t nonce;
	int r;

	r = link->make_nonce(link->nonce_data, &nonce);
	if (r < 0)
		return r;

	cipher_start(&state->cipher, key, state->uid, nonce);
	state->encrypted = true;
	bits_put_msb(&frame, nonce, 32);
	bits_put_msb(&frame, ~cipher_next(&state->cipher, 32), 32);
	return log_in(link, &frame, ret_config);
}

static uint32_t command_word(enum hitag2_opcode opcode, unsigned int page)
{
	uint32_t command = (uint32_t)opcode << HITAG2_ADDRESS_BITS | page;

	return command << HITAG2_COMMAND_BITS | (~command & ((1U << HITAG2_COMMAND_BITS) - 1));
}

static int send_command(struct hitag_link *link, enum hitag2_opcode opcode, unsigned int page,
			unsigned int bit_count, uint32_t *ret_value)
{
	struct bits frame = { 0 };

	if (page >= HITAG2_PAGE_COUNT)
		return -EINVAL;

	bits_put_msb(&frame, command_word(opcode, page), ECHO_BITS);
	apply_cipher(hitag2_state(link), &frame);
	return exchange(link, &frame, bit_count, ret_value);
}

static int send_echoed_command(struct hitag_link *link, enum hitag2_opcode opcode,
			       unsigned int page)
{
	uint32_t echo;
	int r = send_command(link, opcode, page, ECHO_BITS, &echo);

	if (r < 0)
		return r;

	return echo == command_word(opcode, page) ? 0 : -EBADMSG;
}

int hitag2_read_page(struct hitag_link *link, unsigned int page, bool inverted, uint32_t *ret_value)
{
	int r = send_command(link, inverted ? HITAG2_READ_INVERTED : HITAG2_READ, page,
			     HITAG2_PAGE_BITS, ret_value);

	if (r < 0 || !inverted)
		return r;

	*ret_value = ~*ret_value;
	for (size_t i = 0; i < HITAG2_PAGE_BITS; i++)
		link->answer.bits.bit[i] ^= 1;

	return 0;
}

int hitag2_write_page(struct hitag_link *link, unsigned int page, uint32_t value)
{
	struct hitag2_state *state = hitag2_state(link);
	struct bits frame = { 0 };
	struct link_command data = {
		.frame = &frame,
		.silent_wait_t0 = STOP_T0 + PROGRAMMING_T0 + WAIT_T0,
	};
	struct proposal proposal = {
		.family = HITAG_FAMILY_HITAG2,
		.config_unknown = !state->logged_in,
		.config = state->config,
		.new_config = value,
	};
	int r;

	r = page == HITAG2_CONFIG_PAGE ? hazard_guard(link, &proposal) : 0;
	if (r >= 0)
		r = send_echoed_command(link, HITAG2_WRITE, page);
	if (r < 0)
		return r;

	if (page == HITAG2_CONFIG_PAGE)
		state->logged_in = false;

	bits_put_msb(&frame, value, HITAG2_PAGE_BITS);
	apply_cipher(state, &frame);
	return link_exchange(link, &data);
}

int hitag2_halt(struct hitag_link *link)
{
	int r = send_echoed_command(link, HITAG2_HALT, INFERRED_HITAG2_HALT_PAGE);

	hitag2_state(link)->logged_in = false;
	return r;
}
