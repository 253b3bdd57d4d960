// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG 2. */
#include "sim/plain.h"

#define START_AUTH 0x18

enum {
	HALT,
	READ_PAGE_INVERTED,
	WRITE_PAGE,
	READ_PAGE,
};

/* The configuration is the top byte of page 3. */
#define CONFIG		  3
#define KEY_LOCKED	  (1U << 31)
#define CONFIG_LOCKED	  (1U << 30)
#define PAGES_4_5_LOCKED  (1U << 29)
#define PAGES_6_7_LOCKED  (1U << 28)
#define CRYPTO		  (1U << 27)
#define MODE_SHIFT	  25
#define ANSWER_IN_BIPHASE (1U << 24)

enum {
	PUBLIC_MODE_B,
	PUBLIC_MODE_A,
	PUBLIC_MODE_C,
	HITAG2_MODE,
};

#define PUBLIC_DELAY 551

static void deliver(struct sim_tag *tag)
{
	static const uint32_t modes[] = {
		[FIELD_EMITS_NOTHING] = HITAG2_MODE,
		[FIELD_EMITS_ANIMAL_ID] = PUBLIC_MODE_B,
		[FIELD_EMITS_EM4100_ID] = PUBLIC_MODE_A,
	};

	tag->spec.pages[0] = (uint32_t)tag->spec.id;
	sim_tag_deliver_page(tag, 1, 0x4d494b52);
	sim_tag_deliver_page(tag, 2, 0x00004f4e);
	sim_tag_deliver_page(tag, CONFIG, modes[tag->spec.emits] << MODE_SHIFT | 0xaa4854);
	sim_deliver_emitted_frame(tag, 4, sim_get_msb);
}

static void power_on(struct sim_tag *tag)
{
	switch (tag->session.config >> MODE_SHIFT & 3) {
	case PUBLIC_MODE_A:
		sim_tag_talk_pages(tag, PUBLIC_DELAY, SIM_MANCHESTER, 64, 4, 2);
		break;
	case PUBLIC_MODE_B:
		sim_tag_talk_pages(tag, PUBLIC_DELAY, SIM_BIPHASE, 32, 4, 4);
		break;
	case PUBLIC_MODE_C:
		/* Inferred: only the coding of this mode is known. */
		sim_tag_talk_pages(tag, PUBLIC_DELAY, SIM_BIPHASE, 64, 4, 4);
		break;
	default:
		break;
	}
}

static bool may_read(const struct sim_tag *tag, unsigned int page)
{
	uint32_t config = sim_tag_config(tag);

	return !(config & KEY_LOCKED && (page == 1 || (page == 2 && config & CRYPTO)));
}

static bool may_write(const struct sim_tag *tag, unsigned int page)
{
	static const uint32_t locks[] = {
		[1] = KEY_LOCKED, KEY_LOCKED,	    CONFIG_LOCKED,    PAGES_4_5_LOCKED,
		PAGES_4_5_LOCKED, PAGES_6_7_LOCKED, PAGES_6_7_LOCKED,
	};

	return page > 0 && !(sim_tag_config(tag) & locks[page]);
}

static bool is_control_page(const struct sim_tag *tag, unsigned int page)
{
	(void)tag;
	return page <= CONFIG;
}

static void end_session(struct sim_tag *tag)
{
	if (tag->session.state != SIM_QUIET)
		tag->session.state = SIM_READY;
	tag->session.enciphered = false;
}

static void send(struct sim_tag *tag, const struct sim_frame *frame, uint32_t value,
		 unsigned int width)
{
	bool biphase = tag->session.config & ANSWER_IN_BIPHASE;
	struct sim_answer answer = { sim_tag_answer_delay(tag),
				     biphase ? SIM_BIPHASE : SIM_MANCHESTER, 32, 5, 90 };
	SIM_PAYLOAD(payload);

	sim_put_msb(&payload, value, width);
	if (tag->session.enciphered)
		cipher_apply(&tag->session.cipher, payload.bits, payload.count);
	sim_tag_answer(tag, frame, &answer, &payload);
}

static bool start_auth(struct sim_tag *tag, const struct sim_frame *frame)
{
	if (frame->count != 5 || sim_get_msb(frame->bits, 5) != START_AUTH)
		return false;

	sim_tag_stop_talking(tag);
	tag->session.state = SIM_AUTHENTICATE;
	send(tag, frame, tag->spec.pages[0], 32);
	return true;
}

static bool log_in(struct sim_tag *tag, const struct sim_frame *frame)
{
	const uint32_t *pages = tag->spec.pages;
	uint32_t first = (uint32_t)sim_get_msb(frame->bits, 32);

	if (sim_tag_config(tag) & CRYPTO) {
		struct cipher *cipher = &tag->session.cipher;

		cipher_start(cipher, (uint64_t)(pages[2] & 0xffff) << 32 | pages[1], pages[0],
			     first);
		if (frame->count != 64 ||
		    (uint32_t)~cipher_next(cipher, 32) != sim_get_msb(frame->bits + 32, 32))
			return false;
		tag->session.enciphered = true;
	} else if (frame->count != 32 || first != pages[1]) {
		return false;
	}

	tag->session.state = SIM_SELECTED;
	send(tag, frame, pages[CONFIG], 32);
	return true;
}

/* Five bits, then their complement, and so on for as long as the reader likes. */
static bool is_command(const struct sim_frame *frame)
{
	for (size_t i = 5; i < frame->count; i++)
		if (frame->bits[i] == frame->bits[i - 5])
			return false;

	return frame->count >= 10 && frame->count % 5 == 0;
}

static bool obey(struct sim_tag *tag, const struct sim_frame *frame)
{
	uint64_t command = sim_get_msb(frame->bits, 2);
	unsigned int page = (unsigned int)sim_get_msb(frame->bits + 2, 3);
	uint32_t value = tag->spec.pages[page];

	if (command == READ_PAGE || command == READ_PAGE_INVERTED) {
		if (!may_read(tag, page))
			return false;
		send(tag, frame, command == READ_PAGE ? value : ~value, 32);
		return true;
	}

	if (command == WRITE_PAGE && !may_write(tag, page))
		return false;

	tag->session.state = command == HALT ? SIM_QUIET : SIM_AWAITS_DATA;
	tag->session.page = page;
	send(tag, frame, (uint32_t)sim_get_msb(frame->bits, 10), 10);
	return true;
}

static bool take_data(struct sim_tag *tag, const struct sim_frame *frame)
{
	unsigned int page = tag->session.page;
	uint32_t value = (uint32_t)sim_get_msb(frame->bits, 32);

	if (frame->count != 32)
		return false;

	if (page == CONFIG)
		value |= tag->spec.pages[CONFIG] & (KEY_LOCKED | CONFIG_LOCKED);
	sim_tag_program_page(tag, frame->last_gap_ns, page, value);
	tag->session.ready_ns = tag->programming.done_ns;
	tag->session.state = SIM_SELECTED;
	return true;
}

static bool dispatch(struct sim_tag *tag, const struct sim_frame *frame)
{
	switch (tag->session.state) {
	case SIM_READY:
		return start_auth(tag, frame);
	case SIM_AUTHENTICATE:
		return log_in(tag, frame);
	case SIM_SELECTED:
		return is_command(frame) && obey(tag, frame);
	case SIM_AWAITS_DATA:
		return take_data(tag, frame);
	default:
		return false;
	}
}

static void receive(struct sim_tag *tag, const struct sim_frame *frame)
{
	struct sim_frame plain = *frame;

	if (tag->session.enciphered)
		cipher_apply(&tag->session.cipher, plain.bits, plain.count);

	if (!dispatch(tag, &plain))
		end_session(tag);
}

const struct sim_chip sim_hitag2 = {
	.reset_ms = 5,
	.start_up = 225,
	/* The first two bits of START_AUTH, both ones, must be over by 545. */
	.window_end = 545 - 2 * 28,
	.answer_delay = 206,
	.program_time = 615,
	.takes_long_ones = true,
	.deliver = deliver,
	.power_on = power_on,
	.receive = receive,
	.transmission_error = end_session,
	.is_control_page = is_control_page,
};
