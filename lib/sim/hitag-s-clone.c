// SPDX-License-Identifier: LGPL-2.1-or-later
/* The 8211 and 8268. They know only what they have been seen to know, unless a key adds to it. */
#include "sim/hitag-s.h"
#include "sim/plain.h"

#define PASSWORD   2
#define CHIP_INFO  41 /* and the next two; from here on nothing can be written */
#define PAGE_COUNT 64
#define LOGIN_PAGE 64

#define LONG_STREAM (1U << 26)
#define FSK	    (1U << 29)

static void deliver(struct sim_tag *tag)
{
	bool is_8211 = tag->spec.type == HITAG_TYPE_S_8211;
	uint32_t uid = (uint32_t)tag->spec.id;

	tag->spec.given[0] &= tag->spec.quirks.uid_writable;
	sim_tag_deliver_page(tag, 0, uid);
	sim_emit_some_id(&tag->spec);
	sim_tag_deliver_page(tag, 1,
			     (is_8211 ? 0xca000000 : 0xda000000 | AUT) |
				     sim_hitag_s_talk_first_bits(tag));
	sim_tag_deliver_page(tag, PASSWORD, 0xbbdd3399);
	sim_deliver_emitted_frame(tag, 4, sim_get_msb);
	sim_tag_deliver_page(tag, CHIP_INFO, 0x00002000);
	/* All that is known of this one is that it differs from chip to chip. */
	sim_tag_deliver_page(tag, CHIP_INFO + 1, ~uid);
	sim_tag_deliver_page(tag, CHIP_INFO + 2, is_8211 ? 0x680639e0 : 0x680439e0);
	for (unsigned int page = CHIP_INFO + 3; page < PAGE_COUNT; page++)
		tag->spec.pages[page] = 0;
}

static void power_on(struct sim_tag *tag)
{
	static const unsigned int page_counts[][4] = { { 0, 2, 4, 1 }, { 0, 3, 5, 8 } };
	uint32_t config = tag->session.config;

	if (!TTFM(config))
		return;

	sim_hitag_s_talk(tag, page_counts[!!(config & LONG_STREAM)][TTFM(config)]);
	if (config & FSK)
		sim_tag_send_tone(tag, tag->emission.start_ns);
}

/* Access rights. They follow the configuration that was read at power-on. */

static bool is_open(const struct sim_tag *tag)
{
	return tag->session.logged_in || !(tag->session.config & AUT);
}

static bool may_read(const struct sim_tag *tag, unsigned int page)
{
	return page < PAGE_COUNT && (is_open(tag) || tag->spec.quirks.reads_without_login);
}

static bool may_write(const struct sim_tag *tag, unsigned int page)
{
	if (page >= CHIP_INFO || !is_open(tag))
		return false;
	if (page == 0)
		return tag->spec.quirks.uid_writable;

	return !tag->spec.quirks.obeys_locks || !sim_hitag_s_is_locked(tag, page);
}

static uint32_t stored(const struct sim_tag *tag, unsigned int page, uint32_t value)
{
	uint32_t fixed =
		page == 1 && tag->spec.quirks.obeys_locks ? sim_hitag_s_frozen_bits(tag) : 0;

	return (tag->spec.pages[page] & fixed) | (value & ~fixed);
}

static bool is_control_page(const struct sim_tag *tag, unsigned int page)
{
	return page <= 1 || (page == PASSWORD && tag->spec.pages[1] & AUT);
}

static const struct sim_paged_rules rules = {
	.rest_after_uid = 90,
	.rest = 90,
	.may_read = may_read,
	.may_write = may_write,
	.stored = stored,
};

/* Commands */

static bool uid_request(struct sim_tag *tag, const struct sim_frame *frame)
{
	tag->session.logged_in = false;
	return sim_hitag_s_uid_request(tag, &rules, frame, tag->spec.quirks.knows_fast_mode);
}

static bool acknowledge(struct sim_tag *tag, const struct sim_frame *frame, enum sim_state state,
			double delay)
{
	tag->session.state = state;
	sim_paged_acknowledge_after(tag, &rules, frame,
				    delay > 0 ? delay : sim_tag_answer_delay(tag));
	return true;
}

static bool in_init(struct sim_tag *tag, const struct sim_frame *frame)
{
	if (tag->spec.quirks.knows_select_quiet && sim_paged_is_addressed(tag, frame, 1))
		return acknowledge(tag, frame, SIM_QUIET, 0);

	if (!uid_request(tag, frame))
		sim_paged_in_init(tag, &rules, frame);
	return true;
}

static bool when_selected(struct sim_tag *tag, const struct sim_frame *frame)
{
	const struct field_quirks *quirks = &tag->spec.quirks;
	unsigned int command = (unsigned int)sim_get_msb(frame->bits, 4);
	unsigned int page = (unsigned int)sim_get_msb(frame->bits + 4, 8);

	if (frame->count != SIM_COMMAND_BITS || !frame->crc8_ok)
		return false;

	if (command == SIM_COMMAND_QUIET)
		return quirks->knows_quiet && page < PAGE_COUNT &&
		       acknowledge(tag, frame, SIM_QUIET, 0);

	if (command == SIM_COMMAND_ACCESS && page == LOGIN_PAGE)
		return (tag->session.config & AUT || quirks->always_takes_login) &&
		       acknowledge(tag, frame, SIM_AUTHENTICATE, quirks->login_delay);

	return command & SIM_COMMAND_ACCESS && !(command & SIM_COMMAND_ENCIPHERED) &&
	       (quirks->knows_block_commands || !(command & SIM_COMMAND_BLOCK)) &&
	       sim_paged_access(tag, &rules, frame, command, page);
}

static bool take_password(struct sim_tag *tag, const struct sim_frame *frame)
{
	tag->session.logged_in = frame->count == 40 && frame->crc8_ok &&
				 sim_get_msb(frame->bits, 32) == tag->spec.pages[PASSWORD];
	return tag->session.logged_in &&
	       acknowledge(tag, frame, SIM_SELECTED, tag->spec.quirks.login_delay);
}

/* Inferred from writers that reset the field after each page: it is deaf until then. */
static bool take_data(struct sim_tag *tag, const struct sim_frame *frame)
{
	if (!sim_paged_take_data(tag, &rules, frame))
		return false;

	if (tag->session.state == SIM_SELECTED && !tag->spec.quirks.keeps_selection)
		tag->session.state = SIM_QUIET;
	return true;
}

static bool take_frame(struct sim_tag *tag, const struct sim_frame *frame)
{
	switch (tag->session.state) {
	case SIM_READY:
		return uid_request(tag, frame);
	case SIM_INIT:
		return in_init(tag, frame);
	case SIM_SELECTED:
		return when_selected(tag, frame);
	case SIM_AUTHENTICATE:
		return take_password(tag, frame);
	case SIM_AWAITS_DATA:
		return take_data(tag, frame);
	default:
		return false;
	}
}

static void receive(struct sim_tag *tag, const struct sim_frame *frame)
{
	sim_paged_check_timeout(tag, frame);
	if (!take_frame(tag, frame))
		sim_paged_drop(tag);
}

const struct sim_chip sim_hitag_s_clone = {
	.reset_ms = 8,
	.start_up = 280,
	.window_end = 520,
	.answer_delay = 208,
	.program_time = 419,
	.deliver = deliver,
	.power_on = power_on,
	.receive = receive,
	.transmission_error = sim_paged_drop,
	.is_control_page = is_control_page,
};
