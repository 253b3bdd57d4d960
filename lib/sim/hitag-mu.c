// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG µ, Advanced, Advanced+ and ISO 18000. */
#include "sim/mu-session.h"
#include "sim/plain.h"

#define TALK_FIRST_PAGES 4
#define FIRST_UPPER_PAGE 0x10

#define RATE_4_KBIT	 0x01U
#define RATE		 0x03U
#define BIPHASE		 (1U << 2)
#define GUARD_TALK_FIRST (1U << 3)
#define GUARD_LOWER	 (1U << 4)
#define GUARD_UPPER	 (1U << 5)
#define HIDE_UPPER	 (1U << 6)
#define ANY_GUARD	 (GUARD_TALK_FIRST | GUARD_LOWER | GUARD_UPPER | HIDE_UPPER)

static bool is_type(const struct sim_tag *tag, enum hitag_type type)
{
	return tag->spec.type == type;
}

static void deliver(struct sim_tag *tag)
{
	bool iso11785 =
		!is_type(tag, HITAG_TYPE_MU_ISO18000) && tag->spec.emits != FIELD_EMITS_EM4100_ID;
	SIM_PAYLOAD(frame);

	sim_put_emitted_frame(&frame, &tag->spec);
	sim_put_emitted_frame(&frame, &tag->spec);
	for (unsigned int bit = 0; bit < 32 * TALK_FIRST_PAGES && bit < frame.count; bit += 32)
		sim_tag_deliver_page(tag, bit / 32, (uint32_t)sim_get_lsb(frame.bits + bit, 32));

	sim_tag_deliver_page(tag, SIM_MU_PASSWORD, UINT32_MAX);
	sim_tag_deliver_page(tag, SIM_MU_CONFIG, iso11785 ? BIPHASE | RATE_4_KBIT : 0);
}

static void power_on(struct sim_tag *tag)
{
	static const unsigned int bit_lengths[] = { 64, 32, 16, 64 };
	uint32_t config = tag->session.config;
	SIM_PAYLOAD(frame);

	if (is_type(tag, HITAG_TYPE_MU_ISO18000))
		return;

	sim_mu_put_pages(&frame, tag, 0, TALK_FIRST_PAGES);
	sim_tag_talk_first(tag, SIM_MU_WINDOW_END, config & BIPHASE ? SIM_BIPHASE : SIM_MANCHESTER,
			   bit_lengths[config & RATE], &frame);
}

/* Access rights */

static bool is_open(const struct sim_tag *tag, uint32_t guards)
{
	return tag->session.logged_in || !(sim_tag_config(tag) & guards);
}

/* Inferred: a guard would be worth nothing if the password and the configuration were open. */
static bool may_configure(const struct sim_tag *tag)
{
	return tag->spec.quirks.always_guards_config ? tag->session.logged_in :
						       is_open(tag, ANY_GUARD);
}

static bool may_read(const struct sim_tag *tag, unsigned int page)
{
	if (!hitag_type_has_page(tag->spec.type, page))
		return false;
	if (page == SIM_MU_PASSWORD)
		return tag->spec.quirks.password_readable && is_open(tag, ANY_GUARD);

	if (page == SIM_MU_CONFIG)
		return !tag->spec.quirks.hides_config;

	return page < FIRST_UPPER_PAGE || is_open(tag, HIDE_UPPER);
}

static bool may_write(const struct sim_tag *tag, unsigned int page)
{
	if (!hitag_type_has_page(tag->spec.type, page) || tag->spec.locked[page])
		return false;
	if (page >= SIM_MU_PASSWORD)
		return may_configure(tag);
	if (page >= FIRST_UPPER_PAGE)
		return is_open(tag, GUARD_UPPER | HIDE_UPPER);

	return is_open(tag, page < TALK_FIRST_PAGES ? GUARD_TALK_FIRST : GUARD_LOWER);
}

/* Commands. Each appends its data to the answer, or returns false for an error. */

static bool read_blocks(const struct sim_tag *tag, const uint8_t *parameters,
			struct sim_payload *answer)
{
	unsigned int first = (unsigned int)sim_get_lsb(parameters, 8);
	unsigned int count = (unsigned int)sim_get_lsb(parameters + 8, 8) + 1;

	for (unsigned int i = 0; i < count; i++)
		if (!may_read(tag, first + i))
			return false;

	sim_mu_put_pages(answer, tag, first, count);
	return true;
}

static bool write_blocks(struct sim_tag *tag, const struct sim_frame *frame, unsigned int first,
			 unsigned int count, const uint8_t *data, bool locks)
{
	for (unsigned int i = 0; i < count; i++)
		if (!may_write(tag, first + i))
			return false;

	if (locks && !may_configure(tag))
		return false;

	sim_mu_program(tag, frame, first, count, data, locks);
	return true;
}

static bool lock_block(struct sim_tag *tag, const struct sim_frame *frame, unsigned int page)
{
	unsigned int end = hitag_type_page_count(tag->spec.type);
	unsigned int group = (unsigned int)tag->spec.quirks.lock_group_start;

	if (!group)
		group = is_type(tag, HITAG_TYPE_MU_ISO18000) ? 0x19 : 0x18;

	if (!hitag_type_has_page(tag->spec.type, page) || !may_configure(tag))
		return false;

	if (page >= group && page < end)
		sim_mu_program(tag, frame, group, end - group, NULL, true);
	else
		sim_mu_program(tag, frame, page, 1, NULL, true);
	return true;
}

static void put_system_info(const struct sim_tag *tag, struct sim_payload *answer)
{
	/* The ICR of the ISO 18000 chip is not published. */
	static const unsigned int icrs[] = { 0x10, 0x20, 0x30, 0x00 };
	unsigned int icr = (unsigned int)tag->spec.quirks.icr;

	sim_put_lsb(answer, tag->spec.id, 48);
	sim_put_lsb(answer, icr ? icr : icrs[tag->spec.type - HITAG_TYPE_MU], 8);
	sim_put_lsb(answer, 0, 48);
}

static bool execute(struct sim_tag *tag, const struct sim_frame *frame,
		    struct sim_mu_request *request, struct sim_payload *answer)
{
	const uint8_t *parameters = request->parameters;
	unsigned int page = (unsigned int)sim_get_lsb(parameters, 8);

	switch (request->command) {
	case SIM_MU_READ_BLOCKS:
		return read_blocks(tag, parameters, answer);
	case SIM_MU_WRITE_BLOCK:
		return write_blocks(tag, frame, page, 1, parameters + 8, false);
	case SIM_MU_LOCK_BLOCK:
		return lock_block(tag, frame, page);
	case SIM_MU_SYSTEM_INFO:
		put_system_info(tag, answer);
		return true;
	case SIM_MU_WRITE_ISO11785:
	case SIM_MU_WRITE_AND_LOCK_ISO11785:
		/* Inferred from "must be completed by a reset": it is deaf until one. */
		tag->session.state = SIM_AWAITS_RESET;
		return write_blocks(tag, frame, 0, TALK_FIRST_PAGES, parameters,
				    request->command == SIM_MU_WRITE_AND_LOCK_ISO11785);
	case SIM_MU_INVENTORY_ISO11785:
		/* Inferred: the number is the code of the frame, less header and control bits. */
		for (unsigned int i = 0; i < 64; i++) {
			unsigned int bit = 11 + i + i / 8;

			sim_put_lsb(answer, tag->spec.pages[bit / 32] >> bit % 32, 1);
		}
		return true;
	default:
		return true;
	}
}

/* Requests */

/* Inferred: the manufacturer code is the top byte of the UID. */
static unsigned int manufacturer_of(const struct sim_tag *tag)
{
	unsigned int code = (unsigned int)tag->spec.quirks.manufacturer;

	return code ? code : (unsigned int)(tag->spec.id >> 40);
}

static bool is_supported(const struct sim_tag *tag, const struct sim_mu_request *request)
{
	bool plain = is_type(tag, HITAG_TYPE_MU);

	if (plain && request->form & (SIM_MU_SELECTED | SIM_MU_MASKED))
		return false;

	switch (request->command) {
	case SIM_MU_STAY_QUIET:
	case SIM_MU_SELECT:
		return !plain;
	case SIM_MU_SYSTEM_INFO:
		return !plain || tag->spec.quirks.answers_system_info;
	case SIM_MU_INVENTORY_ISO11785:
	case SIM_MU_WRITE_ISO11785:
	case SIM_MU_WRITE_AND_LOCK_ISO11785:
		return !is_type(tag, HITAG_TYPE_MU_ISO18000);
	case SIM_MU_LOGIN:
		return request->manufacturer == manufacturer_of(tag);
	default:
		return true;
	}
}

static void receive(struct sim_tag *tag, const struct sim_frame *frame)
{
	const struct sim_mu_rules rules = {
		.uid = tag->spec.id,
		.login_has_manufacturer = true,
		.switch_as_printed = tag->spec.quirks.switch_as_printed,
		.is_supported = is_supported,
		.execute = execute,
	};

	sim_mu_receive(tag, &rules, frame);
}

const struct sim_chip sim_hitag_mu = {
	.reset_ms = 5,
	.start_up = 312.5,
	.window_end = SIM_MU_WINDOW_END,
	.answer_delay = 209,
	.takes_sof = true,
	.delays_answer_on_gap = true,
	.deliver = deliver,
	.power_on = power_on,
	.receive = receive,
	.transmission_error = sim_mu_leave_inventory,
	.is_control_page = sim_mu_is_control_page,
};
