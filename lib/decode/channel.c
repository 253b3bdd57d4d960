// SPDX-License-Identifier: LGPL-2.1-or-later
#include "decode/channel.h"

#include <string.h>

#include "base/array.h"
#include "protocol/emitted/wandering.h"

#define LEARNT_TOLERANCE    0.004
#define LEARN_LEAST_QUALITY 80
#define LEARN_LEAST_T0	    500

/* Commands of this length do not come about by chance. */
#define LONG_COMMAND_BITS 32
/* Those of up to this length do, in the other framings than HITAG's. */
#define TINY_COMMAND_BITS 3

/* From the start of the last gap to the answer, for every family and with a receiver's delay. */
#define LEAST_DELAY_T0 194
#define USUAL_DELAY_T0 199
#define MOST_DELAY_T0  228
/* A receiver rings for a while behind a gap. */
#define RECOVERY_T0 100

/* No answer is longer, nor has it more edges. */
#define TURN_NS	  (1100 * NSEC_PER_MSEC)
#define MAX_EDGES 12000
/* Repeated IDs are looked for in windows that overlap by more than a frame. */
#define WINDOW_NS  (260 * NSEC_PER_MSEC)
#define OVERLAP_NS (50 * NSEC_PER_MSEC)
/* The frame of the EM4100 ID with the fewest edges. */
#define LEAST_ID_EDGES 64

static size_t edges_before(const struct channel *channel, uint64_t time_ns)
{
	size_t count = 0;

	while (count < channel->count && channel->edges[count].time_ns < time_ns)
		count++;

	return count;
}

static int decode_answer(const struct channel *channel, const struct answer_shape *shape,
			 unsigned int programming_t0, double t0_ns, double tolerance,
			 struct answer *ret_answer)
{
	uint64_t gap_ns = channel->last_gap.start_ns;
	struct answer_timing timing = {
		.earliest_ns = gap_ns + (uint64_t)(LEAST_DELAY_T0 * t0_ns * (1 - tolerance)),
		.latest_ns = gap_ns +
			     (uint64_t)((MOST_DELAY_T0 + programming_t0) * t0_ns * (1 + tolerance)),
		.end_ns = channel->end_ns,
		.t0_ns = t0_ns,
		.t0_tolerance = tolerance,
		.asked_ns = gap_ns,
		.due_t0 = programming_t0 > 0 ? 0 : USUAL_DELAY_T0,
	};

	return answer_decode(channel->edges, channel->count, shape, &timing, ret_answer);
}

static bool is_alone(const struct channel *channel, const struct answer *answer)
{
	uint64_t slack_ns = (uint64_t)(8 * ANY_T0_NS);
	uint64_t recovered_ns = channel->last_gap.end_ns + (uint64_t)(RECOVERY_T0 * ANY_T0_NS);

	return edges_before(channel, answer->start_ns - slack_ns) ==
		       edges_before(channel, recovered_ns) &&
	       edges_before(channel, answer->end_ns + slack_ns) == channel->count;
}

static bool is_better(const struct answer *answer, const struct answer *other)
{
	return answer->bits.count > other->bits.count || answer->quality > other->quality + 1;
}

/*
 * The widest limits find any answer. The carrier that answers have shown narrows the window to
 * less than a bit, which settles the start where noise leaves it in doubt.
 */
static int hear(struct turn *turn, const struct answer_shape *shape, unsigned int programming_t0,
		struct answer *ret_answer)
{
	struct channel *channel = (struct channel *)turn;
	struct answer narrow;
	int r = decode_answer(channel, shape, programming_t0, ANY_T0_NS, ANY_TOLERANCE, ret_answer);

	if (r < 0)
		return r;

	if (ret_answer->quality >= LEARN_LEAST_QUALITY &&
	    (double)(ret_answer->end_ns - ret_answer->start_ns) > LEARN_LEAST_T0 * ANY_T0_NS)
		channel->t0_ns = ret_answer->t0_ns;
	if (channel->t0_ns > 0 && ret_answer->least_margin < MARGIN_MAX &&
	    decode_answer(channel, shape, programming_t0, channel->t0_ns, LEARNT_TOLERANCE,
			  &narrow) >= 0 &&
	    !is_better(ret_answer, &narrow))
		*ret_answer = narrow;

	turn->alone = is_alone(channel, ret_answer);
	return 0;
}

static void drop_edges_before(struct channel *channel, uint64_t time_ns)
{
	size_t count = edges_before(channel, time_ns);

	if (count == 0)
		return;

	channel->count -= count - 1;
	memmove(channel->edges, channel->edges + count - 1, channel->count * sizeof(struct edge));
	channel->edges[0].time_ns = time_ns;
}

/* Where noise can make gaps, a command needs a check of its own, or company. */
static bool is_worth_reporting(const struct channel *channel)
{
	const struct decoding *decoding = channel->decoding;
	size_t count = channel->turn.command->count;

	if (!decoding->transcript.understood)
		return count > 0 &&
		       (!channel->gaps_are_guessed ||
			(decoding->answers > 0 && channel->turn.framing < FRAMING_ON_TIMES));

	return !channel->gaps_are_guessed || channel->turn.framing != FRAMING_ON_TIMES ||
	       count > TINY_COMMAND_BITS || decoding->long_commands > 0;
}

/* The turn's command is in the gaps before @next. */
static bool annotate(struct channel *channel, size_t next, uint64_t end_ns)
{
	channel->last_gap = channel->gaps[next - 1];
	channel->end_ns = next < channel->gap_count ? channel->gaps[next].start_ns : end_ns;
	transcript_annotate(&channel->decoding->transcript, &channel->turn);
	return channel->decoding->transcript.understood;
}

/* Moves *first past the gaps of one command. */
static int take_command(struct channel *channel, size_t *first, uint64_t end_ns)
{
	struct transcript *transcript = &channel->decoding->transcript;
	const struct gap *gaps = &channel->gaps[*first];
	struct decoded_frame place = { .timed = true, .wire = channel->wire };
	size_t left = channel->gap_count - *first, used;
	struct bits command;
	int r = 0;

	channel->turn = (struct turn){
		.command = &command,
		.framing = FRAMING_COUNTED_ONES,
		.one_sided = channel->one_sided,
		.hear = hear,
	};
	/* Counted ones look like several other commands, so they have to be tried first. */
	used = downlink_read_counted(gaps, left, &command);
	if (used == 0 || !annotate(channel, *first + used, end_ns)) {
		used = downlink_read(gaps, left, &command, &channel->turn.framing);
		(void)annotate(channel, *first + used, end_ns);
	}

	*first += used;
	place.start_ns = gaps->start_ns;
	place.end_ns = channel->last_gap.end_ns;
	channel->decoding->long_commands +=
		transcript->understood && command.count >= LONG_COMMAND_BITS;
	if (is_worth_reporting(channel))
		r = decoding_report_turn(channel->decoding, &place);

	/* Pages that are read can hold a frame that the tag does not emit. */
	if (transcript->answered && !transcript->answer.runs_on)
		drop_edges_before(channel, MIN(transcript->answer.end_ns, channel->end_ns));

	channel->turn.command = NULL;
	return r;
}

static int close_turn(struct channel *channel, uint64_t end_ns)
{
	int r = 0;

	for (size_t first = 0; first < channel->gap_count && r >= 0;)
		r = take_command(channel, &first, end_ns);

	channel->gap_count = 0;
	return r;
}

static int read_any_tag(const struct edge *edges, size_t count,
			struct talk_first_reading *ret_reading)
{
	int r;

	*ret_reading = (struct talk_first_reading){ 0 };
	if (count < LEAST_ID_EDGES)
		return 0;

	r = talk_first_decode(edges, count, 0, ANY_T0_NS, ANY_TOLERANCE, ret_reading);
	if (r < 0 && r != -ENODATA)
		return r;

	wandering_read(edges, count, ANY_T0_NS, ret_reading);
	return 0;
}

static int report_tag(const struct channel *channel, const struct talk_first_reading *reading)
{
	const struct decoded_frame place = { .timed = true, .wire = channel->wire };

	return decoding_report_id(channel->decoding, reading, &place);
}

/*
 * A reading is of one tag, and others may have talked before and behind it. This reports the tags
 * in such a part of the window, except for that of the @whole, which tells more of it.
 */
static int search_part(const struct channel *channel, size_t first, size_t end,
		       const struct talk_first_reading *whole)
{
	while (first < end) {
		struct talk_first_reading reading;
		int r = read_any_tag(channel->edges + first, end - first, &reading);

		if (r < 0 || !reading.confirmed)
			return r;

		r = search_part(channel, first,
				MIN(edges_before(channel, reading.start_ns), end - 1), whole);
		if (r >= 0 && !talk_first_holds(whole, &reading.id))
			r = report_tag(channel, &reading);
		if (r < 0)
			return r;

		first = MAX(edges_before(channel, reading.read_until_ns), first + 1);
	}

	return 0;
}

static int report_with_neighbours(const struct channel *channel, size_t count,
				  const struct talk_first_reading *reading)
{
	int r = search_part(channel, 0, edges_before(channel, reading->start_ns), reading);

	if (r >= 0)
		r = report_tag(channel, reading);
	if (r < 0)
		return r;

	return search_part(channel, edges_before(channel, reading->read_until_ns), count, reading);
}

/* A tag that goes on talking keeps its rate, which saves the search. */
static bool hear_talker_again(const struct channel *channel, size_t count,
			      struct talk_first_reading *ret_reading)
{
	const struct talk_first_reading *talker = &channel->talker;

	if (count < LEAST_ID_EDGES || !talk_first_is_plain(talker) ||
	    talk_first_decode_again(channel->edges, count, &talker->id, talker->t0_ns,
				    LEARNT_TOLERANCE, ret_reading) < 0)
		return false;

	ret_reading->complete |=
		ret_reading->confirmed && ret_reading->period_bits == talker->period_bits;
	return ret_reading->complete && talk_first_holds(ret_reading, &talker->id);
}

static int listen_to(struct channel *channel, size_t count)
{
	struct talk_first_reading reading;
	bool goes_on = hear_talker_again(channel, count, &reading);
	int r = goes_on ? 0 : read_any_tag(channel->edges, count, &reading);

	if (r < 0)
		return r;

	channel->talker = reading;
	if (channel->field_known && !channel->gaps_are_guessed) {
		channel->decoding->last_listen = reading;
		channel->decoding->last_listen_wire = channel->wire;
	}
	if (goes_on || !reading.confirmed)
		return report_tag(channel, &reading);

	return report_with_neighbours(channel, count, &reading);
}

/* Goes through the windows that end before a time. */
static int listen_until(struct channel *channel, uint64_t time_ns)
{
	while (channel->count > 0 && time_ns > channel->edges[0].time_ns + WINDOW_NS) {
		uint64_t end_ns = channel->edges[0].time_ns + WINDOW_NS;
		uint64_t next_ns = end_ns - OVERLAP_NS;
		int r = listen_to(channel, edges_before(channel, end_ns));

		if (r < 0)
			return r;

		/* A silence can last for years. */
		if (channel->count == 1 || channel->edges[1].time_ns > next_ns + OVERLAP_NS)
			next_ns = (channel->count > 1 ? channel->edges[1].time_ns : time_ns) -
				  OVERLAP_NS;
		drop_edges_before(channel, next_ns);
	}

	return 0;
}

int channel_flush(struct channel *channel, uint64_t end_ns)
{
	int r = close_turn(channel, end_ns);

	if (r >= 0)
		r = listen_until(channel, end_ns);
	if (r >= 0)
		r = listen_to(channel, channel->count);

	drop_edges_before(channel, end_ns + 1);
	if (channel->count > 0)
		channel->edges[0].time_ns = end_ns;
	return r;
}

static int add_demod_edge(struct channel *channel, const struct edge *edge)
{
	int r = 0;

	if (channel->count == MAX_EDGES)
		r = channel_flush(channel, channel->edges[MAX_EDGES - 1].time_ns);
	else if (channel->gap_count > 0 &&
		 edge->time_ns > channel->gaps[channel->gap_count - 1].end_ns + TURN_NS)
		r = close_turn(channel, edge->time_ns);
	if (r >= 0 && channel->gap_count == 0)
		r = listen_until(channel, edge->time_ns);
	if (r >= 0)
		r = ARRAY_RESERVE(channel->edges, channel->capacity, channel->count + 1);
	if (r < 0)
		return r;

	channel->edges[channel->count++] = *edge;
	return 0;
}

static int field_goes_off(struct channel *channel, uint64_t time_ns)
{
	channel->field_off_ns = time_ns;
	if (channel->gap_count > 0 && channel->gap_count < CHANNEL_MAX_GAPS &&
	    downlink_goes_on(channel->gaps, channel->gap_count, time_ns))
		return 0;

	return channel_flush(channel, time_ns);
}

static int field_comes_on(struct channel *channel, uint64_t time_ns)
{
	struct gap gap = { channel->field_off_ns, time_ns };
	int r;

	if (channel->field_known && downlink_is_gap(&gap) &&
	    channel->gap_count < CHANNEL_MAX_GAPS) {
		channel->gaps[channel->gap_count++] = gap;
		return 0;
	}

	r = channel_flush(channel, time_ns);
	channel->field_known = true;
	transcript_reset_field(&channel->decoding->transcript);
	return r;
}

int channel_add(struct channel *channel, const struct edge *edge)
{
	if (edge->line == EDGE_DEMOD)
		return add_demod_edge(channel, edge);

	return edge->level ? field_comes_on(channel, edge->time_ns) :
			     field_goes_off(channel, edge->time_ns);
}

void channel_init(struct channel *channel, struct decoding *decoding, size_t wire)
{
	*channel = (struct channel){ .decoding = decoding, .wire = wire };
}

void channel_forget(struct channel *channel)
{
	channel->count = channel->gap_count = 0;
	channel->field_known = false;
}

void channel_done(struct channel *channel)
{
	free(channel->edges);
}
