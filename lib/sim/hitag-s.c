// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG S32, S256 and S2048. */
#include "sim/hitag-s.h"

#include "sim/plain.h"

#define PIGEON_RACE	 3
#define PIGEON_RACE_PAGE 5
#define PIGEON_RACE_BITS 0x0000ffffU

static unsigned int page_count(const struct sim_tag *tag)
{
	static const unsigned int counts[] = { 1, 8, 64, 64 };

	return counts[(tag->spec.pages[1] & MEMORY) >> MEMORY_SHIFT];
}

uint32_t sim_hitag_s_talk_first_bits(const struct sim_tag *tag)
{
	static const uint32_t con1[] = {
		[FIELD_EMITS_ANIMAL_ID] = 0x48,
		[FIELD_EMITS_EM4100_ID] = 0x24,
	};

	return con1[tag->spec.emits] << 16;
}

static void deliver(struct sim_tag *tag)
{
	uint32_t *pages = tag->spec.pages;

	pages[0] = (uint32_t)tag->spec.id;
	sim_tag_deliver_page(tag, 1, 0xca0000aa | sim_hitag_s_talk_first_bits(tag));
	sim_tag_deliver_page(tag, 2, 0x48544f4e);
	sim_tag_deliver_page(tag, 3, 0x4d494b52);
	sim_deliver_emitted_frame(tag, 4, sim_get_msb);

	if (tag->spec.type != HITAG_TYPE_S) {
		uint32_t memory = (uint32_t)(tag->spec.type - HITAG_TYPE_S32);

		pages[1] = (pages[1] & ~MEMORY) | memory << MEMORY_SHIFT;
	}
}

void sim_hitag_s_talk(struct sim_tag *tag, unsigned int count)
{
	static const unsigned int bit_lengths[] = { 32, 16, 64, 64 };
	uint32_t config = tag->session.config;

	sim_tag_talk_pages(tag, TALK_FIRST_DELAY, config & TTFC ? SIM_BIPHASE : SIM_MANCHESTER,
			   bit_lengths[TTFDR(config)], 4, count);
}

static void power_on(struct sim_tag *tag)
{
	static const unsigned int page_counts[] = { 0, 2, 4, 1 };

	if (TTFM(tag->session.config))
		sim_hitag_s_talk(tag, page_counts[TTFM(tag->session.config)]);
}

/* Access rights. They follow the configuration that was read at power-on. */

static bool keys_are_hidden(const struct sim_tag *tag)
{
	return (tag->session.config & (AUT | LKP)) == (AUT | LKP);
}

bool sim_hitag_s_is_locked(const struct sim_tag *tag, unsigned int page)
{
	static const unsigned int ends[] = { 6, 8, 12, 16, 24, 32, 48, 64 };
	unsigned int group = 0;

	if (page < 4)
		return page == 0 || (page > 1 && tag->session.config & LKP);

	while (page >= ends[group])
		group++;
	return tag->session.config & LCK7 >> group;
}

static bool is_pigeon_race_page(const struct sim_tag *tag, unsigned int page)
{
	return page == PIGEON_RACE_PAGE && TTFDR(tag->session.config) == PIGEON_RACE;
}

static bool may_read(const struct sim_tag *tag, unsigned int page)
{
	return page < page_count(tag) && !((page == 2 || page == 3) && keys_are_hidden(tag));
}

static bool may_write(const struct sim_tag *tag, unsigned int page)
{
	return page < page_count(tag) &&
	       (!sim_hitag_s_is_locked(tag, page) || is_pigeon_race_page(tag, page));
}

static uint32_t shown(const struct sim_tag *tag, unsigned int page)
{
	bool hidden = keys_are_hidden(tag) ||
		      (tag->session.config & AUT && tag->spec.quirks.always_hides_password);

	return tag->spec.pages[page] | (page == 1 && hidden ? PWDH0 : 0);
}

uint32_t sim_hitag_s_frozen_bits(const struct sim_tag *tag)
{
	uint32_t former = tag->spec.pages[1];

	return (former & LCON) | (tag->session.config & LCON ? CON1 | (former & CON2) : 0);
}

/* Inferred: a write to a page that is partly read-only is acknowledged, and changes the rest. */
static uint32_t stored(const struct sim_tag *tag, unsigned int page, uint32_t value)
{
	uint32_t former = tag->spec.pages[page];
	uint32_t fixed = 0;

	if (page == 1) {
		fixed = CON0 | sim_hitag_s_frozen_bits(tag);
		if (keys_are_hidden(tag))
			fixed |= PWDH0;
	} else if (sim_hitag_s_is_locked(tag, page)) {
		fixed = ~PIGEON_RACE_BITS;
	}

	return (former & fixed) | (value & ~fixed);
}

static bool is_control_page(const struct sim_tag *tag, unsigned int page)
{
	return page == 1 || (page < 4 && tag->spec.pages[1] & AUT);
}

static const struct sim_paged_rules rules = {
	.rest_after_uid = 90,
	.rest = 90,
	.may_read = may_read,
	.may_write = may_write,
	.shown = shown,
	.stored = stored,
};

/* Commands */

bool sim_hitag_s_uid_request(struct sim_tag *tag, const struct sim_paged_rules *paged_rules,
			     const struct sim_frame *frame, bool knows_fast_mode)
{
	const struct field_quirks *quirks = &tag->spec.quirks;
	uint64_t code = frame->count == 5 ? sim_get_msb(frame->bits, 5) : 0;

	if (code == 0x06)
		tag->session.mode = HITAG_MODE_STANDARD;
	else if ((code == 0x18 || code == 0x19) && !quirks->standard_mode_only)
		tag->session.mode = HITAG_MODE_ADVANCED;
	else if (code == 0x1a && !quirks->standard_mode_only && knows_fast_mode)
		tag->session.mode = HITAG_MODE_FAST_ADVANCED;
	else
		return false;

	sim_paged_give_uid(tag, paged_rules, frame);
	return true;
}

static bool uid_request(struct sim_tag *tag, const struct sim_frame *frame)
{
	return sim_hitag_s_uid_request(tag, &rules, frame, !tag->spec.quirks.no_fast_mode);
}

static void fall_quiet(struct sim_tag *tag, const struct sim_frame *frame)
{
	tag->session.state = SIM_QUIET;
	sim_paged_acknowledge(tag, &rules, frame);
}

static void in_init(struct sim_tag *tag, const struct sim_frame *frame)
{
	if (uid_request(tag, frame))
		return;

	if (sim_paged_is_addressed(tag, frame, 1))
		fall_quiet(tag, frame);
	else if (sim_paged_in_init(tag, &rules, frame) && tag->session.config & AUT)
		tag->session.state = SIM_AUTHENTICATE;
}

static bool challenge(struct sim_tag *tag, const struct sim_frame *frame)
{
	const uint32_t *pages = tag->spec.pages;
	struct cipher cipher;
	SIM_PAYLOAD(answer);

	if (frame->count != 64)
		return false;

	cipher_start(&cipher, (uint64_t)(pages[2] & 0xffff) << 32 | pages[3], pages[0],
		     (uint32_t)sim_get_msb(frame->bits, 32));
	if ((uint32_t)~cipher_next(&cipher, 32) != sim_get_msb(frame->bits + 32, 32))
		return false;

	sim_put_msb(&answer, pages[1], 16);
	sim_put_msb(&answer, pages[2] >> 16, 16);
	sim_paged_put_crc(tag, &answer);
	cipher_apply(&cipher, answer.bits, answer.count);
	sim_paged_send(tag, &rules, frame, &answer);
	tag->session.state = SIM_SELECTED;
	return true;
}

static bool when_selected(struct sim_tag *tag, const struct sim_frame *frame)
{
	unsigned int command, page;

	if (frame->count != SIM_COMMAND_BITS || !frame->crc8_ok)
		return false;

	command = (unsigned int)sim_get_msb(frame->bits, 4);
	page = (unsigned int)sim_get_msb(frame->bits + 4, 8);
	if (command == SIM_COMMAND_QUIET && page < page_count(tag)) {
		fall_quiet(tag, frame);
		return true;
	}

	return page_count(tag) > 1 && command & SIM_COMMAND_ACCESS &&
	       !(command & SIM_COMMAND_ENCIPHERED) &&
	       sim_paged_access(tag, &rules, frame, command, page);
}

static void receive(struct sim_tag *tag, const struct sim_frame *frame)
{
	bool accepted = true;

	sim_paged_check_timeout(tag, frame);
	switch (tag->session.state) {
	case SIM_READY:
		accepted = uid_request(tag, frame);
		break;
	case SIM_INIT:
		in_init(tag, frame);
		break;
	case SIM_AUTHENTICATE:
		accepted = challenge(tag, frame);
		break;
	case SIM_SELECTED:
		accepted = when_selected(tag, frame);
		break;
	case SIM_AWAITS_DATA:
		accepted = sim_paged_take_data(tag, &rules, frame);
		break;
	default:
		break;
	}

	if (!accepted)
		sim_paged_drop(tag);
}

const struct sim_chip sim_hitag_s = {
	.reset_ms = 10,
	.start_up = 280,
	.window_end = 520,
	.answer_delay = 208,
	.program_time = 721,
	.deliver = deliver,
	.power_on = power_on,
	.receive = receive,
	.transmission_error = sim_paged_drop,
	.is_control_page = is_control_page,
};
