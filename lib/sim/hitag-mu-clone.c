// SPDX-License-Identifier: LGPL-2.1-or-later
/* The 8265. It knows only what it has been seen to know, unless a key adds to it. */
#include "sim/mu-session.h"
#include "sim/plain.h"

#define RATE_4_KBIT   0x01U
#define RATE	      0x03U
#define FORCES_2_KBIT (1U << 2)
#define BIPHASE	      (1U << 3)
#define SHORT_AS_TEXT (1U << 4)
#define SHORT	      (1U << 5)
#define LENGTH	      (3U << 5)
#define TALKS_FIRST   (1U << 7)
/* Set in the one published configuration, and not explained. */
#define AS_SOLD (1U << 8)

static void deliver(struct sim_tag *tag)
{
	static const uint32_t configs[] = {
		[FIELD_EMITS_NOTHING] = TALKS_FIRST | SHORT | AS_SOLD,
		[FIELD_EMITS_ANIMAL_ID] = TALKS_FIRST | BIPHASE | RATE_4_KBIT,
		[FIELD_EMITS_EM4100_ID] = TALKS_FIRST | SHORT,
	};
	uint32_t config = configs[tag->spec.emits];

	if (config & SHORT && tag->spec.quirks.short_stream_bit_4)
		config |= SHORT_AS_TEXT;

	sim_tag_deliver_page(tag, SIM_MU_CONFIG, config);
	sim_emit_some_id(&tag->spec);
	sim_deliver_emitted_frame(tag, 0, sim_get_lsb);
}

static void power_on(struct sim_tag *tag)
{
	static const unsigned int bit_lengths[] = { 64, 32, 16, 64 };
	uint32_t config = tag->session.config;
	bool is_short = tag->spec.quirks.short_stream_bit_4 ? config & SHORT_AS_TEXT :
							      (config & LENGTH) == SHORT;
	SIM_PAYLOAD(frame);

	if (!(config & TALKS_FIRST))
		return;

	sim_mu_put_pages(&frame, tag, 0, is_short ? 2 : 4);
	sim_tag_talk_first(tag, SIM_MU_WINDOW_END, config & BIPHASE ? SIM_BIPHASE : SIM_MANCHESTER,
			   bit_lengths[config & FORCES_2_KBIT ? 0 : config & RATE], &frame);
}

/* Inferred from "shifted, or without a CRC": both, by one bit from the second block on. */
static bool read_blocks(const struct sim_tag *tag, struct sim_mu_request *request,
			unsigned int first, struct sim_payload *answer)
{
	const struct field_quirks *quirks = &tag->spec.quirks;
	unsigned int count = (unsigned int)sim_get_lsb(request->parameters + 8, 8) + 1;

	for (unsigned int page = first; page < first + count; page++)
		if (!hitag_type_has_page(tag->spec.type, page) ||
		    (page == SIM_MU_PASSWORD && !quirks->password_readable) ||
		    (page == SIM_MU_CONFIG && quirks->hides_config))
			return false;

	sim_mu_put_pages(answer, tag, first, 1);
	if (count > 1 && !quirks->reads_several_blocks) {
		sim_put_lsb(answer, 0, 1);
		request->wants_crc = false;
	}
	sim_mu_put_pages(answer, tag, first + 1, count - 1);
	return true;
}

/* Without @data it locks the block. */
static bool program(struct sim_tag *tag, const struct sim_frame *frame,
		    struct sim_mu_request *request, unsigned int page, const uint8_t *data)
{
	const struct field_quirks *quirks = &tag->spec.quirks;

	if (!tag->session.logged_in || !hitag_type_has_page(tag->spec.type, page) ||
	    (data && tag->spec.locked[page]))
		return false;

	sim_mu_program(tag, frame, page, 1, data, !data);
	request->unanswered = !sim_random_chance(&tag->world->random, quirks->answered_write_share);
	if (quirks->one_write_per_session)
		tag->session.state = SIM_AWAITS_RESET;
	return true;
}

static uint64_t uid_of(const struct sim_tag *tag)
{
	return tag->spec.quirks.gives_uid ? tag->spec.id : 0;
}

static void put_system_info(const struct sim_tag *tag, struct sim_payload *answer)
{
	uint64_t icr = (uint64_t)tag->spec.quirks.icr;

	if (tag->spec.quirks.full_system_info) {
		sim_put_lsb(answer, uid_of(tag), 48);
		sim_put_lsb(answer, icr, 56);
	} else {
		/* The first byte is unknown. */
		sim_put_lsb(answer, icr, 8);
		sim_put_msb(answer, 0x80, 8);
	}
}

static bool execute(struct sim_tag *tag, const struct sim_frame *frame,
		    struct sim_mu_request *request, struct sim_payload *answer)
{
	unsigned int page = (unsigned int)sim_get_lsb(request->parameters, 8);

	switch (request->command) {
	case SIM_MU_READ_BLOCKS:
		return read_blocks(tag, request, page, answer);
	case SIM_MU_WRITE_BLOCK:
		return program(tag, frame, request, page, request->parameters + 8);
	case SIM_MU_LOCK_BLOCK:
		return program(tag, frame, request, page, NULL);
	case SIM_MU_SYSTEM_INFO:
		put_system_info(tag, answer);
		return true;
	default:
		return true;
	}
}

static bool is_supported(const struct sim_tag *tag, const struct sim_mu_request *request)
{
	const struct field_quirks *quirks = &tag->spec.quirks;

	switch (request->command) {
	case SIM_MU_READ_UID:
	case SIM_MU_READ_BLOCKS:
	case SIM_MU_WRITE_BLOCK:
	case SIM_MU_SYSTEM_INFO:
	case SIM_MU_LOGIN:
		return request->form != SIM_MU_MASKED || quirks->knows_inventory;
	case SIM_MU_INVENTORY:
	case SIM_MU_STAY_QUIET:
	case SIM_MU_SELECT:
		return quirks->knows_inventory;
	case SIM_MU_LOCK_BLOCK:
		return quirks->knows_lock;
	default:
		return false;
	}
}

static void receive(struct sim_tag *tag, const struct sim_frame *frame)
{
	const struct sim_mu_rules rules = {
		.uid = uid_of(tag),
		.switch_as_printed = !tag->spec.quirks.switch_reversed,
		.is_supported = is_supported,
		.execute = execute,
	};

	sim_mu_receive(tag, &rules, frame);
}

const struct sim_chip sim_hitag_mu_clone = {
	.reset_ms = 5,
	.start_up = 312.5,
	.window_end = SIM_MU_WINDOW_END,
	.answer_delay = 209,
	/* A recorded copier's zeros last up to 23.1 periods, and its ones 31.5. */
	.takes_long_ones = true,
	.takes_long_zeros = true,
	.takes_sof = true,
	.delays_answer_on_gap = true,
	.deliver = deliver,
	.power_on = power_on,
	.receive = receive,
	.transmission_error = sim_mu_leave_inventory,
	.is_control_page = sim_mu_is_control_page,
};
