// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/mu-session.h"

#include "coding/crc.h"

/* Inferred: SWITCH, printed as 00011, goes out lowest bit first like every other field. */
#define SWITCH 0x03

/* In carrier periods. The waits with no answer count from the start of the last gap. */
#define CHIP_LENGTH	 16
#define REST		 150
#define WAIT_AFTER_QUIET (42 + REST)
#define WAIT_AFTER_SLOT	 (213 + 3 * 32)

#define PROGRAM_NS (20 * NSEC_PER_MSEC)

/* Memory */

void sim_mu_put_pages(struct sim_payload *payload, const struct sim_tag *tag, unsigned int first,
		      unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		sim_put_lsb(payload, tag->spec.pages[first + i], 32);
}

void sim_mu_program(struct sim_tag *tag, const struct sim_frame *frame, unsigned int first,
		    unsigned int count, const uint8_t *data, bool locks)
{
	double periods = tag->spec.quirks.program_time;

	tag->programming = (struct sim_programming){
		.done_ns = periods > 0 ? sim_tag_after(tag, frame->last_gap_ns, periods) :
					 frame->last_gap_ns + PROGRAM_NS,
		.page = first,
		.count = count,
		.writes = data != NULL,
		.locks = locks,
	};
	for (size_t i = 0; data && i < count; i++)
		tag->programming.values[i] = (uint32_t)sim_get_lsb(data + 32 * i, 32);
}

bool sim_mu_is_control_page(const struct sim_tag *tag, unsigned int page)
{
	(void)tag;
	return page >= SIM_MU_PASSWORD;
}

/* Answers */

/* @answer begins with the error flag; its next @dual_bits go out in dual pattern. */
static void encode(const struct sim_tag *tag, const struct sim_mu_request *request,
		   struct sim_payload *answer, size_t dual_bits, struct sim_emission *emission)
{
	static const uint8_t sof[] = { 1, 1, 0 };

	/* Inferred: the CRC covers the error flag, and of a UID only the bits that are sent. */
	if (request->wants_crc)
		sim_put_lsb(answer, crc16(answer->bits, answer->count), 16);

	emission->chip_ns = CHIP_LENGTH * tag->world->period_ns;
	emission->count = 0;
	sim_emission_add(emission, SIM_MANCHESTER, sof, sizeof(sof));
	sim_emission_add(emission, SIM_MANCHESTER, answer->bits, 1);
	sim_emission_add(emission, SIM_DUAL_PATTERN, answer->bits + 1, dual_bits);
	sim_emission_add(emission, SIM_MANCHESTER, answer->bits + 1 + dual_bits,
			 answer->count - 1 - dual_bits);
}

static void start_answer(struct sim_tag *tag, const struct sim_frame *frame)
{
	uint64_t usual_ns = sim_tag_after(tag, frame->last_gap_ns, sim_tag_answer_delay(tag));

	tag->emission.start_ns = MAX(usual_ns, tag->programming.done_ns);
	tag->session.ready_ns = sim_tag_after(tag, sim_emission_end(&tag->emission), REST);
}

static bool execute(struct sim_tag *tag, const struct sim_mu_rules *rules,
		    const struct sim_frame *frame, struct sim_mu_request *request,
		    struct sim_payload *answer)
{
	switch (request->command) {
	case SIM_MU_READ_UID:
		sim_put_lsb(answer, rules->uid, 48);
		return true;
	case SIM_MU_SELECT:
		tag->session.state = SIM_SELECTED;
		return true;
	case SIM_MU_LOGIN:
		tag->session.logged_in =
			sim_get_lsb(request->parameters, 32) == tag->spec.pages[SIM_MU_PASSWORD];
		return tag->session.logged_in;
	default:
		return rules->execute(tag, frame, request, answer);
	}
}

static void respond(struct sim_tag *tag, const struct sim_mu_rules *rules,
		    const struct sim_frame *frame, struct sim_mu_request *request)
{
	SIM_PAYLOAD(answer);

	sim_put_lsb(&answer, 0, 1);
	if (!execute(tag, rules, frame, request, &answer)) {
		if (tag->spec.quirks.silent_on_error)
			return;
		answer.count = 0;
		sim_put_lsb(&answer, 0xf, 4);
	}

	if (request->unanswered) {
		tag->session.ready_ns = MAX(tag->session.ready_ns, tag->programming.done_ns);
		return;
	}

	encode(tag, request, &answer, 0, &tag->emission);
	start_answer(tag, frame);
}

/* Inventory */

static void next_slot(struct sim_tag *tag, const struct sim_frame *frame)
{
	if (--tag->session.slots_to_wait > 0) {
		tag->session.ready_ns = sim_tag_after(tag, frame->last_gap_ns, WAIT_AFTER_SLOT);
		return;
	}

	tag->emission = tag->slot_answer;
	start_answer(tag, frame);
}

static void join_inventory(struct sim_tag *tag, const struct sim_mu_rules *rules,
			   const struct sim_frame *frame, struct sim_mu_request *request)
{
	/* Inferred: the four bits that choose the slot are sent too. */
	unsigned int rest_bits = 48 - request->mask_length;
	uint64_t rest = rules->uid >> request->mask_length;
	SIM_PAYLOAD(answer);

	sim_put_lsb(&answer, 0, 1);
	sim_put_lsb(&answer, rest, rest_bits);
	if (!execute(tag, rules, frame, request, &answer))
		return;

	encode(tag, request, &answer, rest_bits, &tag->slot_answer);
	tag->session.slots_to_wait = 1 + (request->one_slot ? 0 : (unsigned int)(rest & 0xf));
	next_slot(tag, frame);
}

void sim_mu_leave_inventory(struct sim_tag *tag)
{
	tag->session.slots_to_wait = 0;
}

/* Requests */

static bool is_meant(const struct sim_tag *tag, const struct sim_mu_rules *rules,
		     const struct sim_mu_request *request)
{
	uint64_t mask = (UINT64_C(1) << request->mask_length) - 1;

	switch (request->form) {
	case SIM_MU_ADDRESSED:
		return request->uid == rules->uid;
	case SIM_MU_SELECTED:
		return tag->session.state == SIM_SELECTED;
	default:
		return tag->session.state == SIM_READY && (rules->uid & mask) == request->uid;
	}
}

static void take_request(struct sim_tag *tag, const struct sim_mu_rules *rules,
			 const struct sim_frame *frame, struct sim_mu_request *request)
{
	if (!is_meant(tag, rules, request)) {
		if (request->command == SIM_MU_SELECT && tag->session.state == SIM_SELECTED)
			tag->session.state = SIM_QUIET;
	} else if (request->command == SIM_MU_STAY_QUIET) {
		tag->session.state = SIM_QUIET;
		tag->session.ready_ns = sim_tag_after(tag, frame->last_gap_ns, WAIT_AFTER_QUIET);
	} else if (request->form == SIM_MU_MASKED) {
		join_inventory(tag, rules, frame, request);
	} else {
		respond(tag, rules, frame, request);
	}
}

static bool is_switch(const struct sim_mu_rules *rules, const struct sim_frame *frame)
{
	uint64_t code = rules->switch_as_printed ? sim_get_msb(frame->bits, 5) :
						   sim_get_lsb(frame->bits, 5);

	return !frame->has_sof && frame->count == 5 && code == SWITCH;
}

void sim_mu_receive(struct sim_tag *tag, const struct sim_mu_rules *rules,
		    const struct sim_frame *frame)
{
	struct sim_mu_request request;

	if (frame->gap_count == 1) {
		if (tag->session.slots_to_wait > 0)
			next_slot(tag, frame);
		return;
	}

	sim_mu_leave_inventory(tag);
	if (is_switch(rules, frame)) {
		sim_tag_stop_talking(tag);
	} else if (tag->session.state != SIM_AWAITS_RESET &&
		   sim_mu_parse(frame, rules->login_has_manufacturer, &request)) {
		sim_tag_stop_talking(tag);
		if (rules->is_supported(tag, &request))
			take_request(tag, rules, frame, &request);
	}
}
