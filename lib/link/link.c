// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/link.h"

#include <math.h>
#include <sys/random.h>

#include "coding/pulses.h"

/* HITAG 1 asks for "about 10 ms", and some HITAG S clones need 8. */
#define RESET_NS	  (10 * NSEC_PER_MSEC)
#define SHORTEST_RESET_NS (1 * NSEC_PER_MSEC)
/*
 * Even with the carrier 6 % off, this is after HITAG 1's start-up (375) and inside the switch
 * window of HITAG S (280 to 520), 2 (225 to 489) and µ (312.5 to 545).
 */
#define FIRST_COMMAND_T0 400
/* A lead-in, a stop condition and the start of the command all fit in HITAG µ's window. */
#define LEAD_IN_T0	335
#define LEAD_IN_STOP_T0 46
#define TALK_FIRST_T0	640

/* Edges are only ever late, so this much keeps a period within its leeway. */
#define LATENESS_T0	   (PULSE_LEEWAY_T0 - 0.4)
#define RECOVERY_T0	   64
#define BEFORE_ANSWER_T0   48
#define SILENCE_T0	   384
#define WAIT_GUARD_T0	   3
#define AFTER_BAD_FRAME_T0 320

#define LEARN_LEAST_T0	    700
#define LEARN_LEAST_QUALITY 60

#define CLEAR_START_QUALITY 80

#define LONGEST_FRAME_BITS 200

static int random_nonce(void *userdata, uint32_t *ret_nonce)
{
	(void)userdata;

	while (getrandom(ret_nonce, sizeof(*ret_nonce), 0) < 0)
		if (errno != EINTR)
			return -errno;

	return 0;
}

int link_init(struct hitag_link *link, struct radio *radio)
{
	struct radio_status status;
	int r;

	r = radio->ops->get_status(radio, &status);
	if (r < 0)
		return r;

	*link = (struct hitag_link){ .radio = radio, .make_nonce = random_nonce };
	link->field_off_at_ns = link_now_ns(link);
	link->reset_pending = true;
	tag_clock_init(&link->clock, &status);
	return 0;
}

uint64_t link_now_ns(const struct hitag_link *link)
{
	return link->radio->ops->now_ns(link->radio);
}

void hitag_link_reset(struct hitag_link *link)
{
	link->reset_pending = true;
	link->lead_in = NULL;
	link->talker_near = false;
	link->hitag1s.selected = false;
	link->hitag1s.encrypted = false;
	link->hitag2.logged_in = false;
	link->mu.slots_left = 0;
}

void hitag_link_set_consent(struct hitag_link *link, bool consent)
{
	link->consent = consent;
}

int link_idle(struct hitag_link *link, bool field_on, uint64_t until_ns)
{
	struct radio *radio = link->radio;
	int r;

	if (link->field_on && !field_on) {
		/* A tag may still be programming. */
		r = radio->ops->idle(radio, true, link->ready_ns);
		if (r >= 0)
			r = radio->ops->idle(radio, false, 0);
		if (r < 0)
			return r;
		link->field_off_at_ns = link_now_ns(link);
	}
	if (link->field_on != field_on)
		hitag_link_reset(link);

	link->field_on = field_on;
	return radio->ops->idle(radio, field_on, until_ns);
}

/* Time that the field has already been off counts toward the reset. */
static uint32_t reset_pulse_ns(const struct hitag_link *link)
{
	uint64_t off_ns = link->field_on ? 0 : link_now_ns(link) - link->field_off_at_ns;

	return (uint32_t)(RESET_NS - MIN(off_ns, RESET_NS - SHORTEST_RESET_NS));
}

static int prepare(struct hitag_link *link)
{
	struct radio_status status;
	int r;

	if (link->heartbeat && !link->heartbeat(link->heartbeat_data))
		return -ECANCELED;
	if (!link->reset_pending)
		return 0;

	r = link->radio->ops->get_status(link->radio, &status);
	if (r < 0)
		return r;

	tag_clock_refresh(&link->clock, &status, link_now_ns(link));
	return 0;
}

static int run(struct hitag_link *link, struct radio_exchange *exchange)
{
	bool was_reset = link->reset_pending;
	int r;

	exchange->not_before_ns = link->ready_ns;
	exchange->tolerance_ns = (uint32_t)(LATENESS_T0 * link->clock.t0_ns);
	link->check_bits = 0;
	link->answer.bits.count = 0;

	r = link->radio->ops->exchange(link->radio, exchange, &link->heard);
	if (r < 0) {
		link->heard.edge_count = 0;
		hitag_link_reset(link);
		return r;
	}

	link->field_on = true;
	link->reset_pending = false;
	link->ready_ns = link->heard.end_ns;

	if (link->heard.faults & RADIO_ANTENNA) {
		link->reset_pending = true;
		return -ENOLINK;
	}
	if (link->heard.faults & (RADIO_LATE | RADIO_MISTIMED)) {
		/* The window was missed, so the next try needs a reset of its own. */
		link->reset_pending = was_reset;
		link->ready_ns += tag_clock_at_least(&link->clock, AFTER_BAD_FRAME_T0);
		return -ETIME;
	}

	link->lead_in = NULL;
	return 0;
}

static size_t encode(const struct hitag_link *link, const struct link_command *command,
		     uint32_t *ret_pulses_ns)
{
	double t0_ns = link->clock.t0_ns;
	size_t count = 0;

	if (link->reset_pending) {
		ret_pulses_ns[count++] = reset_pulse_ns(link);
		ret_pulses_ns[count++] =
			(uint32_t)((link->lead_in ? LEAD_IN_T0 : FIRST_COMMAND_T0) * t0_ns);
		if (link->lead_in) {
			count += pulses_encode(link->lead_in, false, t0_ns, ret_pulses_ns + count);
			ret_pulses_ns[count++] =
				(uint32_t)((LEAD_IN_STOP_T0 - PULSE_GAP_T0) * t0_ns);
		}
	}

	return count +
	       pulses_encode(command->frame, command->start_of_frame, t0_ns, ret_pulses_ns + count);
}

static unsigned int shape_bit_count(const struct answer_shape *shape)
{
	unsigned int count = 0;

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++)
		count += shape->parts[i].bit_count;

	return count;
}

static unsigned int shape_length_t0(const struct answer_shape *shape)
{
	unsigned int length = 0;

	for (const char *bit = shape->start_bits; *bit; bit++)
		length += shape->parts[0].bit_t0;
	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++)
		length += shape->parts[i].bit_count * shape->parts[i].bit_t0;

	return length;
}

/* Sets when to listen, and the answer's window in link->timing, both from the last gap's end. */
static void plan_listening(struct hitag_link *link, const struct link_command *command,
			   struct radio_exchange *exchange)
{
	const struct tag_clock *clock = &link->clock;
	double earliest_t0 = command->least_delay_t0 + clock->least_lag_t0 - PULSE_GAP_T0;
	double latest_t0 = command->most_delay_t0 + clock->most_lag_t0 - PULSE_GAP_T0;
	double blank_t0 = MAX(earliest_t0 - BEFORE_ANSWER_T0, RECOVERY_T0);
	double bit_t0 = command->shape.parts[0].bit_t0;
	double length_t0 = shape_length_t0(&command->shape) + bit_t0 / 2 + command->tail_t0;

	exchange->blank_ns = (uint32_t)tag_clock_at_most(clock, blank_t0);
	exchange->first_edge_ns = (uint32_t)tag_clock_at_least(clock, latest_t0 + bit_t0);
	exchange->listen_ns = (uint32_t)tag_clock_at_least(clock, latest_t0 + length_t0);
	/* Longer than from a stray edge to the answer, or than a collision's flat line. */
	exchange->silence_ns = MAX(exchange->first_edge_ns - exchange->blank_ns,
				   (uint32_t)tag_clock_at_least(clock, SILENCE_T0));

	link->timing = (struct answer_timing){
		.earliest_ns = tag_clock_at_most(clock, earliest_t0),
		.latest_ns = tag_clock_at_least(clock, latest_t0),
		.t0_ns = clock->t0_ns,
		.t0_tolerance = clock->tolerance,
	};
}

int link_decode_as(struct hitag_link *link, const struct answer_shape *shape)
{
	struct answer *answer = &link->answer;
	int r = answer_decode(link->heard.edges, link->heard.edge_count, shape, &link->timing,
			      answer);

	if (r < 0)
		answer->bits.count = 0;
	else if (answer->bits.count == shape_bit_count(shape) && !answer->runs_on)
		link->ready_ns = answer->end_ns + link->wait_ns;

	return r;
}

void link_wait_out(struct hitag_link *link, unsigned int answer_t0)
{
	uint64_t end_ns = link->timing.latest_ns + tag_clock_at_least(&link->clock, answer_t0);

	link->ready_ns = MAX(link->ready_ns, end_ns + link->wait_ns);
}

bool link_heard_start(const struct hitag_link *link, const struct answer_shape *start)
{
	struct answer answer;

	return answer_decode(link->heard.edges, link->heard.edge_count, start, &link->timing,
			     &answer) >= 0 &&
	       answer.quality >= CLEAR_START_QUALITY;
}

static void learn_from_answer(struct hitag_link *link, const struct link_command *command)
{
	const struct answer *answer = &link->answer;
	double delay_t0;

	if (answer->quality < LEARN_LEAST_QUALITY || answer->runs_on ||
	    shape_length_t0(&command->shape) < LEARN_LEAST_T0)
		return;

	tag_clock_learn(&link->clock, answer->t0_ns, answer->end_ns);
	/* Manchester start bits are too easily misplaced to learn the lag from. */
	if (!link->clock.locked || command->shape.parts[0].coding != CODING_ANTICOLLISION)
		return;

	delay_t0 = (double)(answer->start_ns - link->heard.sent_ns) / link->clock.t0_ns;
	tag_clock_learn_lag(&link->clock,
			    delay_t0 + PULSE_GAP_T0 -
				    (command->least_delay_t0 + command->most_delay_t0) / 2.0);
}

bool link_heard_edges(const struct hitag_link *link)
{
	size_t count = link->heard.edge_count;

	/* The first demodulator record is only its level. */
	return count >= 2 && link->heard.edges[count - 2].line == EDGE_DEMOD;
}

static int receive(struct hitag_link *link, const struct link_command *command, uint32_t listen_ns)
{
	uint64_t sent_ns = link->heard.sent_ns;
	int r = -EBADMSG;

	link->timing.earliest_ns += sent_ns;
	link->timing.latest_ns += sent_ns;
	link->timing.end_ns = link->heard.end_ns;

	/* A collision can look like silence, so only a whole answer ends the wait early. */
	link->wait_ns = tag_clock_at_least(&link->clock, command->wait_t0 + WAIT_GUARD_T0);
	if (link_heard_edges(link))
		link->ready_ns = MAX(link->ready_ns, sent_ns + listen_ns + link->wait_ns);

	if (!(link->heard.faults & RADIO_STORM))
		r = link_decode_as(link, &command->shape);
	if (r >= 0 && link->answer.bits.count == shape_bit_count(&command->shape))
		learn_from_answer(link, command);
	if (r == -EBADMSG) {
		link->garbled_answers++;
		tag_clock_forget_lag(&link->clock);
	}

	return r;
}

int link_exchange(struct hitag_link *link, const struct link_command *command)
{
	uint32_t pulses_ns[RADIO_MAX_PULSES];
	struct radio_exchange exchange = { .pulses_ns = pulses_ns };
	uint64_t silent_wait_ns;
	int r;

	if (command->frame->count > LONGEST_FRAME_BITS)
		return -EMSGSIZE;

	r = prepare(link);
	if (r < 0)
		return r;

	exchange.pulse_count = encode(link, command, pulses_ns);
	if (command->shape.start_bits)
		plan_listening(link, command, &exchange);

	r = run(link, &exchange);
	if (r == -ETIME) {
		/* What did go out may have set a tag programming. */
		link->ready_ns += tag_clock_at_least(
			&link->clock, MAX(command->most_delay_t0, command->silent_wait_t0));
	}
	if (r < 0)
		return r;

	silent_wait_ns = tag_clock_at_least(&link->clock,
					    command->silent_wait_t0 + WAIT_GUARD_T0 - PULSE_GAP_T0);
	link->ready_ns = MAX(link->ready_ns, link->heard.sent_ns + silent_wait_ns);

	return command->shape.start_bits ? receive(link, command, exchange.listen_ns) : 0;
}

int link_listen(struct hitag_link *link, unsigned int duration_t0, unsigned int patience_t0)
{
	struct radio_exchange exchange = { 0 };
	unsigned int start_t0 = 0;
	uint32_t reset_ns;
	int r;

	r = prepare(link);
	if (r < 0)
		return r;

	if (link->reset_pending) {
		reset_ns = reset_pulse_ns(link);
		exchange.pulses_ns = &reset_ns;
		exchange.pulse_count = 1;
		start_t0 = TALK_FIRST_T0;
	}
	exchange.blank_ns = (uint32_t)tag_clock_at_least(&link->clock, start_t0);
	exchange.first_edge_ns = (uint32_t)tag_clock_at_least(&link->clock, start_t0 + patience_t0);
	exchange.listen_ns = (uint32_t)tag_clock_at_least(&link->clock, start_t0 + duration_t0);

	return run(link, &exchange);
}
