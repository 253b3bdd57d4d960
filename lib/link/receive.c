// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/receive.h"

#define RECOVERY_T0	 64
#define BEFORE_ANSWER_T0 48
#define SILENCE_T0	 384

#define LEARN_LEAST_T0	    700
#define LEARN_LEAST_QUALITY 60

#define CLEAR_START_QUALITY 80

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

void link_plan_listening(struct hitag_link *link, const struct link_command *command,
			 struct radio_exchange *exchange)
{
	const struct tag_clock *clock = &link->clock;
	double earliest_t0 = command->least_delay_t0 + clock->least_lag_t0 - link->in_use.gap_t0;
	double latest_t0 = command->most_delay_t0 + clock->most_lag_t0 - link->in_use.gap_t0;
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
			    delay_t0 + link->in_use.gap_t0 -
				    (command->least_delay_t0 + command->most_delay_t0) / 2.0);
}

bool link_heard_edges(const struct hitag_link *link)
{
	size_t count = link->heard.edge_count;

	/* The first demodulator record is only its level. */
	return count >= 2 && link->heard.edges[count - 2].line == EDGE_DEMOD;
}

int link_receive(struct hitag_link *link, const struct link_command *command, uint32_t listen_ns)
{
	uint64_t sent_ns = link->heard.sent_ns;
	int r = -EBADMSG;

	link->timing.earliest_ns += sent_ns;
	link->timing.latest_ns += sent_ns;
	link->timing.end_ns = link->heard.end_ns;

	/* A collision can look like silence, so only a whole answer ends the wait early. */
	link->wait_ns = tag_clock_at_least(&link->clock,
					   command->wait_t0 + link->in_use.wait_t0 + WAIT_GUARD_T0);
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
