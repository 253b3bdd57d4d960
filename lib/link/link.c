// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/link.h"

#include <math.h>
#include <string.h>
#include <sys/random.h>

#include "coding/pulses.h"
#include "link/receive.h"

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
#define AFTER_BAD_FRAME_T0 320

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
	link_set_settings(link, &LINK_DEFAULT_SETTINGS);
	tag_clock_init(&link->clock, &status);
	return 0;
}

void link_set_settings(struct hitag_link *link, const struct link_settings *settings)
{
	link->settings = link->in_use = *settings;
	link->patience = link->kept_patience = PATIENCE_NONE;
	link->late_edge_t0 = 0;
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
	link->frames_since_reset = 0;
	explicit_bzero(link->states, sizeof(link->states));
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
	uint64_t reset_ns = link->in_use.reset_us * NSEC_PER_USEC;

	return (uint32_t)(reset_ns - MIN(off_ns, reset_ns - SHORTEST_RESET_NS));
}

static int prepare(struct hitag_link *link)
{
	struct radio_status status;
	int r;

	if (link->heartbeat && !link->heartbeat(link->heartbeat_data))
		return -ECANCELED;

	tag_clock_age(&link->clock, link_now_ns(link));
	if (!link->reset_pending)
		return 0;

	r = link->radio->ops->get_status(link->radio, &status);
	if (r < 0)
		return r;

	tag_clock_refresh(&link->clock, &status);
	return 0;
}

static uint64_t reset_end_ns(const struct radio_result *heard)
{
	for (size_t i = 0; i < heard->edge_count && heard->edges[i].line == EDGE_FIELD; i++)
		if (heard->edges[i].level)
			return heard->edges[i].time_ns;

	return heard->sent_ns;
}

static int run(struct hitag_link *link, struct radio_exchange *exchange)
{
	bool was_reset = link->reset_pending;
	int r;

	if (exchange->pulse_count && link->radio->listen_only)
		return LINK_CANNOT_SEND;

	exchange->not_before_ns = link->ready_ns;
	exchange->tolerance_ns = (uint32_t)(LATENESS_T0 * link->clock.t0_ns);
	link->check_bits = 0;
	link->check_is_enciphered = false;
	link->answer.bits.count = 0;

	r = link->radio->ops->exchange(link->radio, exchange, &link->heard);
	if (r < 0) {
		link->heard.edge_count = 0;
		hitag_link_reset(link);
		return r;
	}

	if (was_reset)
		link->reset_end_ns = reset_end_ns(&link->heard);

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

int link_run(struct hitag_link *link, struct radio_exchange *exchange)
{
	int r = prepare(link);

	return r < 0 ? r : run(link, exchange);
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
			count += pulses_encode(link->lead_in, false, link->in_use.gap_t0, t0_ns,
					       ret_pulses_ns + count);
			ret_pulses_ns[count++] =
				(uint32_t)((LEAD_IN_STOP_T0 - link->in_use.gap_t0) * t0_ns);
		}
	}

	return count + pulses_encode(command->frame, command->start_of_frame, link->in_use.gap_t0,
				     t0_ns, ret_pulses_ns + count);
}

static void await_late_edge(const struct hitag_link *link, struct radio_exchange *exchange)
{
	uint32_t late_ns = (uint32_t)tag_clock_at_least(&link->clock, link->late_edge_t0);

	exchange->first_edge_ns = MIN(exchange->first_edge_ns + late_ns, exchange->listen_ns);
	exchange->silence_ns += late_ns;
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
	if (command->shape.start_bits) {
		link_plan_listening(link, command, &exchange);
		await_late_edge(link, &exchange);
	}

	link->frames_since_reset++;
	r = run(link, &exchange);
	if (r == -ETIME) {
		/* What did go out may have set a tag programming. */
		link->ready_ns += tag_clock_at_least(
			&link->clock, MAX(command->most_delay_t0, command->silent_wait_t0));
	}
	if (r < 0)
		return r;

	silent_wait_ns = tag_clock_at_least(&link->clock, command->silent_wait_t0 + WAIT_GUARD_T0 -
								  link->in_use.gap_t0);
	link->ready_ns = MAX(link->ready_ns, link->heard.sent_ns + silent_wait_ns);

	r = command->shape.start_bits ? link_receive(link, command, exchange.listen_ns) : 0;
	if (r == -ENODATA)
		link->silence_t0 = (unsigned int)((double)(link->ready_ns - link->heard.sent_ns) /
						  link->clock.t0_ns);

	return r;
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
		exchange.pulse_count = link->radio->listen_only ? 0 : 1;
		start_t0 = MAX(TALK_FIRST_T0,
			       (unsigned int)(link->settings.settle_us * 1e3 / link->clock.t0_ns));
	}
	exchange.blank_ns = (uint32_t)tag_clock_at_least(&link->clock, start_t0);
	exchange.first_edge_ns = (uint32_t)tag_clock_at_least(&link->clock, start_t0 + patience_t0);
	exchange.listen_ns = (uint32_t)tag_clock_at_least(&link->clock, start_t0 + duration_t0);

	return run(link, &exchange);
}
