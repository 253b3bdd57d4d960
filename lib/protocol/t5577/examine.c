// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Whether a talker is a T5577, by commands that change no chip. One without a password gives its
 * configuration. One with a password still sends its page 1 when asked, and still obeys a reset.
 * Other families' commands can write to a T5577, so "no" takes proof that each was ignored.
 */
#include <limits.h>

#include "protocol/t5577/t5577.h"

/* After a reset the chip loads its configuration for this long, and only then starts its stream. */
#define LOADING_T0 192
/* The first bit of a stream comes this soon after the command, and a leading 0. */
#define LATEST_START_T0 256
#define ID_BITS		64
#define ID_CLASS	0xe0
/* At either end of what was heard, so many steps are not to be trusted. */
#define EDGE_STEPS 4

struct exam {
	struct hitag_link *link;
	const struct talker *talker;
	struct t5577_chip *chip;
	struct stream pages[2]; /* as sent on request */
};

static int ask(struct exam *exam, enum t5577_operation operation, unsigned int page,
	       struct stream *ret_stream)
{
	struct t5577_command command = { operation, exam->chip->downlink, .page = page };

	return t5577_ask(exam->link, &command, exam->chip->chip_t0, ret_stream);
}

/* Two chips with one configuration agree on that, and then garble each other's IDs. */
static int read_id(struct hitag_link *link, struct t5577_chip *chip)
{
	for (unsigned int page = T5577_ID_PAGE; page < T5577_OPTIONS_PAGE; page++) {
		uint32_t half;
		int r = t5577_read(link, chip, page, NULL, &half);

		if (r < 0)
			return r;

		chip->id = chip->id << T5577_BLOCK_BITS | half;
	}

	return 0;
}

/* The stream must repeat as the configuration says, or that was framed wrongly or is another's. */
static int check_stream(struct exam *exam)
{
	const struct t5577_chip *chip = exam->chip;
	unsigned int blocks = MAX((chip->config & T5577_LAST_BLOCK) / T5577_LAST_BLOCK_1, 1);
	unsigned int bits = chip->framing.period + (blocks - 1) * T5577_BLOCK_BITS;
	const struct stream *stream = &exam->talker->stream;
	double shift = 2.0 * bits * chip->chip_t0 / stream->chip_t0;

	/* The start marker takes turns with its inverse. */
	if (chip->framing.period == T5577_BLOCK_BITS + T5577_MARKER_BITS)
		shift *= 2;

	/* At the slowest rates, more than one pass may not have been heard. */
	return shift + 6 * T5577_BLOCK_BITS > (double)stream->steps.count ||
			       stream->chip_t0 != chip->chip_t0 ||
			       stream_follows(stream, stream, shift) ?
		       0 :
		       -EBADMSG;
}

static bool is_trace_or_frame(const struct bits *bits)
{
	struct emitted_id id;

	return (bits_get_msb(bits, 0, 8) == ID_CLASS &&
		(bits_get_msb(bits, 8, 8) == 0x15 || bits_get_msb(bits, 8, 8) == 0x39)) ||
	       emitted_id_from_frame(bits, &id) >= 0;
}

/* Page 1 may or may not have its third block in the stream, and the terminator behind it. */
static bool fold_id(const struct stream *stream, struct stream_code code, long step,
		    struct bits *ret_bits)
{
	static const unsigned int periods[] = { 64, 68, 96, 100 };

	for (size_t i = 0; i < ARRAY_SIZE(periods); i++)
		if (stream_fold(stream, code, step, periods[i], ID_BITS, i < 2 ? 2 : 1, ret_bits))
			return true;

	return false;
}

static bool starts_frame(const struct exam *exam, struct stream_code code, double place)
{
	const struct stream *stream = &exam->pages[0];
	struct emitted_id id;
	struct bits frame;

	if (!exam->talker->has_id)
		return false;

	emitted_id_to_frame(&exam->talker->reading.id, &frame);
	return stream_fold(stream, code, stream_step_at(stream, place), (unsigned int)frame.count,
			   (unsigned int)frame.count, 1, &frame) &&
	       emitted_id_from_frame(&frame, &id) >= 0;
}

/* With no configuration to frame it, page 1 starts where page 0's ID does, or as it usually does.
 */
static uint64_t guess_id(const struct exam *exam)
{
	const struct stream *stream = &exam->pages[1];
	long last = stream_step_at(stream, (double)LATEST_START_T0 / stream->chip_t0 + 2);
	unsigned int fits = 0;
	uint64_t id = 0;

	for (unsigned int i = 0; i < STREAM_CODES; i++)
		for (long step = stream_step_at(stream, 0); step <= last; step++) {
			struct bits bits;

			if (!fold_id(stream, stream_code_at(i), step, &bits) ||
			    !(is_trace_or_frame(&bits) ||
			      starts_frame(exam, stream_code_at(i),
					   stream->first_place + (double)step)))
				continue;

			id = bits_get_msb(&bits, 0, ID_BITS);
			fits++;
		}

	return fits == 1 ? id : 0;
}

/* The firm steps in which @stream, @lag chips later, goes against @part. INT_MAX for many. */
static int count_opposed(const struct stream *stream, const struct stream *part, double lag)
{
	long offset = stream_step_at(stream, part->first_place + lag);
	long end = MIN((long)part->steps.count, (long)stream->steps.count - offset);
	int signs[2] = { 0, 0 };

	if (!stream_follows(stream, part, lag))
		return INT_MAX;

	for (long i = MAX(-offset, 0) + EDGE_STEPS; i < end - EDGE_STEPS; i++) {
		int8_t own = part->steps.fall[i], other = stream->steps.fall[i + offset];

		if (abs(own) > part->steps.mean / 2 && abs(other) > stream->steps.mean / 2)
			signs[own * other > 0]++;
	}

	/* A biphase stream may start at either level. */
	return MIN(signs[0], signs[1]);
}

/* A stream that is mostly one tone follows itself at many lags, so this one must fit best. */
static bool lags_by(const struct stream *stream, const struct stream *part, double lag)
{
	int own = MIN(count_opposed(stream, part, floor(lag)),
		      count_opposed(stream, part, ceil(lag)));

	for (long other = -lround(lag); other < 2 * lround(lag); other++)
		if (count_opposed(stream, part, (double)other) < own)
			return false;

	/* One bit that has moved differs in two places. */
	return count_opposed(stream, part, 0) - 2 >= own;
}

/* For a chip whose page 1 holds what its page 0 sends, as copiers leave it. */
static int obeys_reset(struct exam *exam)
{
	const struct stream *stream = &exam->talker->stream;
	struct stream again, reset;
	int r;

	r = ask(exam, T5577_SEND_PAGE, 0, &again);
	if (r < 0 || !stream_contains(stream, &again))
		return r < 0 ? r : -EBADMSG;
	if (!stream_follows(&again, &exam->pages[0], 0))
		return 0;

	r = ask(exam, T5577_RESET, 0, &reset);
	if (r < 0)
		return r;
	if (!stream_contains(stream, &reset))
		return -EBADMSG;

	return lags_by(&reset, &again, (double)LOADING_T0 / again.chip_t0);
}

static int has_password(struct exam *exam)
{
	const struct stream *stream = &exam->talker->stream;
	struct stream again;
	int r;

	r = ask(exam, T5577_READ, T5577_CONFIG_PAGE, &again);
	if (r >= 0)
		r = ask(exam, T5577_SEND_PAGE, T5577_BLOCKS, &exam->pages[1]);
	if (r >= 0)
		r = ask(exam, T5577_SEND_PAGE, 0, &exam->pages[0]);
	if (r < 0)
		return r;
	if (!stream_contains(stream, &again) || !stream_contains(stream, &exam->pages[0]))
		return -EBADMSG;
	if (stream_contains(stream, &exam->pages[1]))
		return obeys_reset(exam);

	r = ask(exam, T5577_SEND_PAGE, T5577_BLOCKS, &again);
	return r < 0 ? r : stream_follows(&again, &exam->pages[1], 0) ? 1 : -EBADMSG;
}

static int examine_in_downlink(struct exam *exam)
{
	struct t5577_chip *chip = exam->chip;
	int r = t5577_frame_chip(exam->link, chip, NULL);

	if (r >= 0) {
		r = check_stream(exam);
		if (r >= 0)
			r = read_id(exam->link, chip);
		return r == -EBADMSG ? -ENOTUNIQ : r < 0 ? r : 1;
	}
	if (r != -ENODATA)
		return r;

	r = has_password(exam);
	chip->has_password = r > 0;
	chip->id = r > 0 ? guess_id(exam) : 0;
	return r;
}

static int wake(struct hitag_link *link, struct talker *talker, uint32_t password)
{
	struct t5577_command command = { T5577_WAKE, .has_password = true, .password = password };
	int r = 0;

	for (; r >= 0 && !talker->is_audible && command.downlink < T5577_DOWNLINKS;
	     command.downlink++) {
		r = t5577_send(link, &command, 0);
		if (r >= 0)
			r = talker_hear_on(link, talker);
	}

	return r;
}

int t5577_examine(struct hitag_link *link, struct talker *talker, const uint32_t *password,
		  struct t5577_chip *ret_chip)
{
	struct exam exam = { .link = link, .talker = talker, .chip = ret_chip };
	int r = password ? wake(link, talker, *password) : 0;

	if (r < 0 || !talker->is_audible)
		return r;
	if (!talker->stream.is_clean)
		return -EBADMSG;
	if (stream_is_mixed(&talker->stream))
		return -ENOTUNIQ;

	for (enum t5577_downlink downlink = 0; r == 0 && downlink < T5577_DOWNLINKS; downlink++) {
		*ret_chip = (struct t5577_chip){ downlink, .chip_t0 = talker->stream.chip_t0 };
		r = examine_in_downlink(&exam);
	}

	return r;
}
