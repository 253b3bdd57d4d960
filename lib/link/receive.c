// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/receive.h"

#include <string.h>

#include "link/consensus.h"

#define DEAF_T0		 64
#define BEFORE_ANSWER_T0 96
#define SILENCE_T0	 384

/* The radio takes out its front-end's typical delay, and this is for the rest. */
#define LEAST_LAG_T0 (-6.0)
#define MOST_LAG_T0  24.0
/* Behind a command a receiver may be blind this far into an answer. */
#define BLINDNESS_T0 320
/* One start bit is too little to wait for: an inverting front-end hides that it is blind. */
#define LEAST_PATIENCE_T0 96
/* An empty field with so many edges is a noisy one. */
#define NOISE_EDGES 12
/* A tag whose delay varies by more programs first, and is not due at any one time. */
#define PUNCTUAL_T0 16

#define LEARN_LEAST_T0	700
#define CLEAN_QUALITY	90
#define PINNING_CHANGES 4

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
	double earliest_t0 = command->least_delay_t0 + LEAST_LAG_T0 - link->in_use.gap_t0;
	double latest_t0 = command->most_delay_t0 + MOST_LAG_T0 - link->in_use.gap_t0;
	double blank_t0 = MAX(earliest_t0 - BEFORE_ANSWER_T0, DEAF_T0);
	double bit_t0 = command->shape.parts[0].bit_t0;
	double length_t0 = shape_length_t0(&command->shape) + bit_t0 / 2 + command->tail_t0;
	double blind_t0 =
		link->hears_early ?
			MAX((double)strlen(command->shape.start_bits) * bit_t0, LEAST_PATIENCE_T0) :
			BLINDNESS_T0;
	bool punctual = command->most_delay_t0 <= command->least_delay_t0 + PUNCTUAL_T0;
	double due_t0 = (command->least_delay_t0 + command->most_delay_t0) / 2.0;

	exchange->blank_ns = (uint32_t)tag_clock_at_most(clock, blank_t0);
	exchange->first_edge_ns =
		(uint32_t)tag_clock_at_least(clock, latest_t0 + MIN(blind_t0, length_t0));
	exchange->listen_ns = (uint32_t)tag_clock_at_least(clock, latest_t0 + length_t0);
	/* Longer than from a stray edge to the answer, or than a collision's flat line. */
	exchange->silence_ns = MAX(exchange->first_edge_ns - exchange->blank_ns,
				   (uint32_t)tag_clock_at_least(clock, SILENCE_T0));

	link->timing = (struct answer_timing){
		.earliest_ns = tag_clock_at_most(clock, earliest_t0),
		.latest_ns = tag_clock_at_least(clock, latest_t0),
		.t0_ns = clock->t0_ns,
		.t0_tolerance = clock->tolerance,
		.due_t0 = punctual ? due_t0 - link->in_use.gap_t0 : 0,
		.receiver = link->receiver,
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
			     &answer) >= 0;
}

static bool is_varied(const struct bits *bits)
{
	size_t changes = 0;

	for (size_t i = 1; i < bits->count; i++)
		changes += bits->bit[i] != bits->bit[i - 1];

	return changes >= PINNING_CHANGES;
}

/* Had it slipped by a bit, that would have cast doubt wherever its bits change. */
static bool is_pinned(const struct answer *answer)
{
	return is_varied(&answer->bits) && answer->least_margin >= MARGIN_SAFE;
}

void link_learn_from_crc(struct hitag_link *link)
{
	if (is_varied(&link->answer.bits))
		link->receiver.polarity = link->answer.inverted ? -1 : 1;
}

void link_learn(struct hitag_link *link, const struct answer_shape *shape)
{
	const struct answer *answer = &link->answer;
	struct receiver_traits *receiver = &link->receiver;
	enum line_coding coding = shape->parts[0].coding;
	int polarity = answer->inverted ? -1 : 1;
	/* Manchester reads as well upside down, but for start bits; one alone may be lost. */
	bool shows_polarity = coding == CODING_MANCHESTER ? strlen(shape->start_bits) > 1 :
							    coding != CODING_BIPHASE;

	if (answer->bits.count != shape_bit_count(shape) || answer->runs_on || link->talker_near ||
	    shape_length_t0(shape) < LEARN_LEAST_T0)
		return;

	/* What was known is wrong if the answer won against it, or is clean and yet all in doubt.
	 */
	if ((receiver->polarity == -polarity && shows_polarity) ||
	    (answer->quality >= CLEAN_QUALITY && count_sure_bits(answer) == 0))
		*receiver = (struct receiver_traits){ .noisy = receiver->noisy };
	if (count_sure_bits(answer) < answer->bits.count / 2)
		return;

	tag_clock_learn(&link->clock, answer->t0_ns, answer->end_ns);
	if (count_sure_bits(answer) < answer->bits.count * 7 / 8)
		return;

	receiver->weights = answer->weights;
	if (shows_polarity)
		receiver->polarity = polarity;
	if (link->timing.due_t0 > 0 && (coding == CODING_ANTICOLLISION || is_pinned(answer))) {
		receiver->lag_known = true;
		receiver->lag_t0 = answer->lag_t0;
	}
}

/* The demodulator's level when listening began, which its edges follow. */
static size_t first_demod_record(const struct radio_result *heard)
{
	size_t i = 0;

	while (i < heard->edge_count && heard->edges[i].line != EDGE_DEMOD)
		i++;

	return i;
}

bool link_heard_edges(const struct hitag_link *link)
{
	return link->heard.edge_count > first_demod_record(&link->heard) + 2;
}

/* A blind receiver is stuck high. One that is high and never moves may or may not be. */
static void note_blindness(struct hitag_link *link)
{
	const struct radio_result *heard = &link->heard;
	size_t level = first_demod_record(heard);

	if (level < heard->edge_count && !heard->edges[level].level)
		link->hears_early = true;
	else if (level + 1 < heard->edge_count)
		link->hears_early = heard->edges[level + 1].time_ns < link->timing.latest_ns;
}

static void note_noise(struct hitag_link *link)
{
	if (!link_heard_edges(link))
		link->receiver.noisy = false;
	else if (link->heard.edge_count > first_demod_record(&link->heard) + NOISE_EDGES)
		link->receiver.noisy = true;
}

int link_receive(struct hitag_link *link, const struct link_command *command, uint32_t listen_ns)
{
	uint64_t sent_ns = link->heard.sent_ns;
	int r = -EBADMSG;

	link->timing.earliest_ns += sent_ns;
	link->timing.latest_ns += sent_ns;
	link->timing.asked_ns = sent_ns;
	link->timing.end_ns = link->heard.end_ns;
	note_blindness(link);

	/* A collision can look like silence, so only a whole answer ends the wait early. */
	link->wait_ns = tag_clock_at_least(&link->clock,
					   command->wait_t0 + link->in_use.wait_t0 + WAIT_GUARD_T0);
	if (link_heard_edges(link))
		link->ready_ns = MAX(link->ready_ns, sent_ns + listen_ns + link->wait_ns);

	if (!(link->heard.faults & RADIO_STORM))
		r = link_decode_as(link, &command->shape);
	if (r == -ENODATA && link->heard.faults & RADIO_DEAF)
		r = -EBADMSG;
	if (r >= 0 && !command->shape_is_guess)
		link_learn(link, &command->shape);
	if (r == -ENODATA)
		note_noise(link);
	link->garbled_answers += r == -EBADMSG;

	return r;
}
