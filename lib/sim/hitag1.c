// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG 1. Inferred: it leaves a session as HITAG S does, for its own flow chart is not public. */
#include "sim/paged.h"

#define SET_CC	  0x06
#define SET_CCNEW 0x19
#define WRCPAGE	  (SIM_COMMAND_ACCESS | SIM_COMMAND_ENCIPHERED)

/* Page 1, with byte 0 at the top. */
#define LOGDATA_OPEN	      (1U << 31)
#define KEYS_WRITABLE	      (1U << 30)
#define BLOCK_WRITABLE(block) (1U << (31 - (block)))
#define CONFIG_WRITABLE	      (1U << 20)
#define BLOCKS_4_TO_7_PUBLIC  (1U << 16)

enum {
	CONFIG = 1,
	KEY_A,
	KEY_B,
	LOGDATA_1B,
	LOGDATA_0A,
	LOGDATA_1A,
	LOGDATA_0B,
	FIRST_USER_PAGE,
	FIRST_OPTIONAL_SECRET = 16,
	FIRST_PUBLIC_PAGE = 32,
	PAGE_COUNT = 64,
};

/* Inferred: the key information has eight bits. */
#define USE_KEY_A 0x00
#define USE_KEY_B 0x02

static void deliver(struct sim_tag *tag)
{
	tag->spec.pages[0] = (uint32_t)tag->spec.id;
	sim_tag_deliver_page(tag, CONFIG, 0xff370000);
}

static bool is_secret(const struct sim_tag *tag, unsigned int page)
{
	if (page <= CONFIG || page >= FIRST_PUBLIC_PAGE)
		return false;

	return page < FIRST_OPTIONAL_SECRET || !(sim_tag_config(tag) & BLOCKS_4_TO_7_PUBLIC);
}

static bool in_reach(const struct sim_tag *tag, unsigned int page)
{
	return page < PAGE_COUNT && (tag->session.enciphered || !is_secret(tag, page));
}

static bool may_read(const struct sim_tag *tag, unsigned int page)
{
	if (!in_reach(tag, page) || page == KEY_A || page == KEY_B)
		return false;

	return page <= CONFIG || page >= FIRST_USER_PAGE || sim_tag_config(tag) & LOGDATA_OPEN;
}

static bool may_write(const struct sim_tag *tag, unsigned int page)
{
	uint32_t config = sim_tag_config(tag);

	if (!in_reach(tag, page) || page == 0)
		return false;
	if (page == CONFIG)
		return config & CONFIG_WRITABLE;
	if (page <= KEY_B)
		return config & KEYS_WRITABLE;
	if (page < FIRST_USER_PAGE)
		return config & LOGDATA_OPEN;

	return page >= FIRST_PUBLIC_PAGE || config & BLOCK_WRITABLE(page / 4);
}

static bool is_control_page(const struct sim_tag *tag, unsigned int page)
{
	(void)tag;
	return page < FIRST_USER_PAGE;
}

static const struct sim_paged_rules rules = {
	.rest_after_uid = 128,
	.rest = 96,
	.partial_uid_delay = 204.5,
	.may_read = may_read,
	.may_write = may_write,
};

static bool set_cc(struct sim_tag *tag, const struct sim_frame *frame)
{
	uint64_t code = frame->count == 5 ? sim_get_msb(frame->bits, 5) : 0;

	/* The advanced mode lasts until the power goes. */
	if (code == SET_CCNEW && !tag->spec.quirks.standard_mode_only)
		tag->session.mode = HITAG_MODE_ADVANCED;
	else if (code != SET_CC)
		return false;

	sim_paged_give_uid(tag, &rules, frame);
	return true;
}

/* Authentication. Inferred: the nonce and the logdata carry no CRC. */

static bool begin_authentication(struct sim_tag *tag, const struct sim_frame *frame,
				 unsigned int key_information)
{
	if (!tag->world->hitag1_cipher.start ||
	    (key_information != USE_KEY_A && key_information != USE_KEY_B))
		return false;

	tag->session.key_b = key_information == USE_KEY_B;
	tag->session.state = SIM_AWAITS_NONCE;
	sim_paged_acknowledge(tag, &rules, frame);
	return true;
}

static bool take_nonce(struct sim_tag *tag, const struct sim_frame *frame)
{
	const struct hitag1_cipher *cipher = &tag->world->hitag1_cipher;
	const uint32_t *pages = tag->spec.pages;
	SIM_PAYLOAD(answer);

	if (frame->count != 32)
		return false;

	cipher->start(cipher->userdata, pages[tag->session.key_b ? KEY_B : KEY_A], pages[0],
		      (uint32_t)sim_get_msb(frame->bits, 32));
	sim_put_msb(&answer, pages[tag->session.key_b ? LOGDATA_0B : LOGDATA_0A], 32);
	cipher->encrypt(cipher->userdata, answer.bits, answer.count);
	sim_paged_send(tag, &rules, frame, &answer);
	tag->session.enciphered = true;
	tag->session.state = SIM_AWAITS_LOGDATA;
	return true;
}

static bool take_logdata(struct sim_tag *tag, const struct sim_frame *frame)
{
	uint32_t logdata = tag->spec.pages[tag->session.key_b ? LOGDATA_1B : LOGDATA_1A];

	if (frame->count != 32 || sim_get_msb(frame->bits, 32) != logdata)
		return false;

	tag->session.state = SIM_SELECTED;
	sim_paged_acknowledge(tag, &rules, frame);
	return true;
}

static bool when_selected(struct sim_tag *tag, const struct sim_frame *frame)
{
	unsigned int command = (unsigned int)sim_get_msb(frame->bits, 4);
	unsigned int page = (unsigned int)sim_get_msb(frame->bits + 4, 8);

	if (frame->count != SIM_COMMAND_BITS || !frame->crc8_ok)
		return false;

	if (command == SIM_COMMAND_QUIET && page >= FIRST_PUBLIC_PAGE && page < PAGE_COUNT) {
		tag->session.state = SIM_QUIET;
		tag->session.enciphered = false;
		sim_paged_acknowledge(tag, &rules, frame);
		return true;
	}

	if (!(command & SIM_COMMAND_ACCESS) ||
	    (command & SIM_COMMAND_BLOCK && page < FIRST_USER_PAGE))
		return false;

	if (!(command & SIM_COMMAND_ENCIPHERED))
		tag->session.enciphered = false;
	else if (!tag->session.enciphered)
		return command == WRCPAGE && begin_authentication(tag, frame, page);

	return sim_paged_access(tag, &rules, frame, command, page);
}

static bool is_read_id_or_select(const struct sim_frame *frame)
{
	size_t known = (size_t)sim_get_msb(frame->bits, 5);

	return frame->count == 5 + (known ? known : 32) + 8;
}

static bool in_init(struct sim_tag *tag, const struct sim_frame *frame)
{
	if (set_cc(tag, frame))
		return true;
	if (tag->spec.quirks.drops_out_on_unknown && !is_read_id_or_select(frame))
		return false;

	(void)sim_paged_in_init(tag, &rules, frame);
	return true;
}

static bool dispatch(struct sim_tag *tag, const struct sim_frame *frame)
{
	switch (tag->session.state) {
	case SIM_READY:
		return set_cc(tag, frame);
	case SIM_INIT:
		return in_init(tag, frame);
	case SIM_SELECTED:
		return when_selected(tag, frame);
	case SIM_AWAITS_NONCE:
		return take_nonce(tag, frame);
	case SIM_AWAITS_LOGDATA:
		return take_logdata(tag, frame);
	case SIM_AWAITS_DATA:
		return sim_paged_take_data(tag, &rules, frame);
	default:
		return false;
	}
}

static void receive(struct sim_tag *tag, const struct sim_frame *frame)
{
	const struct hitag1_cipher *cipher = &tag->world->hitag1_cipher;
	struct sim_frame plain;

	sim_paged_check_timeout(tag, frame);
	if (tag->session.enciphered) {
		plain = *frame;
		cipher->decrypt(cipher->userdata, plain.bits, plain.count);
		sim_frame_finish(&plain);
		frame = &plain;
	}

	if (!dispatch(tag, frame))
		sim_paged_drop(tag);
}

const struct sim_chip sim_hitag1 = {
	.reset_ms = 10,
	.start_up = 375,
	.answer_delay = 208.5,
	.program_time = 721,
	.takes_long_ones = true,
	.deliver = deliver,
	.receive = receive,
	.transmission_error = sim_paged_drop,
	.is_control_page = is_control_page,
};
