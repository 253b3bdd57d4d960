// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/paged.h"

#include "coding/crc.h"

#define LONGEST_WAIT 5000
#define ACKNOWLEDGE  1

void sim_paged_drop(struct sim_tag *tag)
{
	if (tag->session.state != SIM_QUIET)
		tag->session.state = SIM_READY;
	tag->session.enciphered = false;
	tag->session.timeout_ns = 0;
}

/* Inferred: the data sheets forbid a longer wait, and do not say what comes of one. */
void sim_paged_check_timeout(struct sim_tag *tag, const struct sim_frame *frame)
{
	struct sim_session *session = &tag->session;

	if (session->timeout_ns && frame->start_ns > session->timeout_ns) {
		/* A UID request begins afresh, so nothing is refused. */
		if (session->state != SIM_QUIET && frame->count != 5)
			tag->world->refusals.late++;
		sim_paged_drop(tag);
	}
	session->timeout_ns = 0;
}

static void send(struct sim_tag *tag, const struct sim_frame *frame, struct sim_answer *answer,
		 const struct sim_payload *payload)
{
	if (tag->session.mode == HITAG_MODE_STANDARD)
		answer->start_bits = 1;
	if (tag->session.mode == HITAG_MODE_FAST_ADVANCED)
		answer->bit_length /= 2;

	sim_tag_answer(tag, frame, answer, payload);
	tag->session.timeout_ns =
		sim_tag_after(tag, sim_emission_end(&tag->emission), LONGEST_WAIT + SIM_SLACK);
}

static void send_after(struct sim_tag *tag, const struct sim_paged_rules *rules,
		       const struct sim_frame *frame, double delay,
		       const struct sim_payload *payload)
{
	struct sim_answer answer = { delay, SIM_MANCHESTER, 32, 6, rules->rest };

	send(tag, frame, &answer, payload);
}

void sim_paged_send(struct sim_tag *tag, const struct sim_paged_rules *rules,
		    const struct sim_frame *frame, const struct sim_payload *payload)
{
	send_after(tag, rules, frame, sim_tag_answer_delay(tag), payload);
}

void sim_paged_acknowledge_after(struct sim_tag *tag, const struct sim_paged_rules *rules,
				 const struct sim_frame *frame, double delay)
{
	SIM_PAYLOAD(payload);

	sim_put_msb(&payload, ACKNOWLEDGE, 2);
	send_after(tag, rules, frame, delay, &payload);
}

void sim_paged_acknowledge(struct sim_tag *tag, const struct sim_paged_rules *rules,
			   const struct sim_frame *frame)
{
	sim_paged_acknowledge_after(tag, rules, frame, sim_tag_answer_delay(tag));
}

void sim_paged_put_crc(const struct sim_tag *tag, struct sim_payload *payload)
{
	if (tag->session.mode != HITAG_MODE_STANDARD)
		sim_put_msb(payload, crc8(payload->bits, payload->count), 8);
}

static void send_uid(struct sim_tag *tag, const struct sim_paged_rules *rules,
		     const struct sim_frame *frame, unsigned int known)
{
	struct sim_answer answer = { sim_tag_answer_delay(tag), SIM_ANTICOLLISION, 64, 3,
				     rules->rest_after_uid };
	SIM_PAYLOAD(payload);

	if (known > 0 && rules->partial_uid_delay > 0)
		answer.delay = rules->partial_uid_delay;

	sim_put_msb(&payload, tag->spec.pages[0], 32 - known);
	send(tag, frame, &answer, &payload);
}

static void send_pages(struct sim_tag *tag, const struct sim_paged_rules *rules,
		       const struct sim_frame *frame, unsigned int first, unsigned int last)
{
	const struct hitag1_cipher *cipher = &tag->world->hitag1_cipher;
	SIM_PAYLOAD(payload);

	for (unsigned int page = first; page <= last; page++)
		sim_put_msb(&payload,
			    rules->shown ? rules->shown(tag, page) : tag->spec.pages[page], 32);
	sim_paged_put_crc(tag, &payload);
	if (tag->session.enciphered)
		cipher->encrypt(cipher->userdata, payload.bits, payload.count);
	sim_paged_send(tag, rules, frame, &payload);
}

void sim_paged_give_uid(struct sim_tag *tag, const struct sim_paged_rules *rules,
			const struct sim_frame *frame)
{
	sim_tag_stop_talking(tag);
	tag->session.state = SIM_INIT;
	send_uid(tag, rules, frame, 0);
}

bool sim_paged_is_addressed(const struct sim_tag *tag, const struct sim_frame *frame,
			    unsigned int extra)
{
	return frame->count == 45 + extra && frame->crc8_ok &&
	       sim_get_msb(frame->bits, 37 + extra) == (uint64_t)tag->spec.pages[0] << extra;
}

bool sim_paged_in_init(struct sim_tag *tag, const struct sim_paged_rules *rules,
		       const struct sim_frame *frame)
{
	unsigned int known;

	if (!frame->crc8_ok) {
		/* Five bits have no CRC: they are another chip's command, and no error. */
		if (frame->count != 5)
			sim_paged_drop(tag);
		return false;
	}

	if (sim_paged_is_addressed(tag, frame, 0)) {
		tag->session.state = SIM_SELECTED;
		send_pages(tag, rules, frame, 1, 1);
		return true;
	}

	known = (unsigned int)sim_get_msb(frame->bits, 5);
	if (known > 0 && frame->count == 5 + known + 8 &&
	    sim_get_msb(frame->bits + 5, known) == tag->spec.pages[0] >> (32 - known))
		send_uid(tag, rules, frame, known);
	return false;
}

bool sim_paged_access(struct sim_tag *tag, const struct sim_paged_rules *rules,
		      const struct sim_frame *frame, unsigned int command, unsigned int page)
{
	unsigned int last = command & SIM_COMMAND_BLOCK ? page | 3 : page;

	if (command & SIM_COMMAND_READ) {
		/* Inferred: one page that cannot be read silences its whole block. */
		for (unsigned int i = page; i <= last; i++)
			if (!rules->may_read(tag, i))
				return false;

		send_pages(tag, rules, frame, page, last);
		return true;
	}

	if (!rules->may_write(tag, page))
		return false;

	tag->session.state = SIM_AWAITS_DATA;
	tag->session.page = page;
	tag->session.last_page = last;
	sim_paged_acknowledge(tag, rules, frame);
	return true;
}

bool sim_paged_take_data(struct sim_tag *tag, const struct sim_paged_rules *rules,
			 const struct sim_frame *frame)
{
	unsigned int page = tag->session.page;
	uint32_t value;

	if (frame->count != 40 || !frame->crc8_ok || !rules->may_write(tag, page))
		return false;

	value = (uint32_t)sim_get_msb(frame->bits, 32);
	sim_tag_program_page(tag, frame->last_gap_ns, page,
			     rules->stored ? rules->stored(tag, page, value) : value);
	sim_paged_acknowledge_after(tag, rules, frame, sim_tag_program_time(tag));
	if (tag->session.page++ == tag->session.last_page)
		tag->session.state = SIM_SELECTED;
	return true;
}
