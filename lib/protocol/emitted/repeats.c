// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The steps of a stream's repeats are summed, and the sum is sliced and searched for frames.
 *
 * A card can hold more than one frame, and an EM4100's parity does not tell the head of one that
 * is joined to the tail of another from a real frame. So such a frame counts only once it has been
 * heard in one piece. FDX-B has a CRC, which leaves only its trailer in that danger.
 */
#include "protocol/emitted/repeats.h"

#include <math.h>

#include "base/macros.h"
#include "protocol/emitted/blends.h"
#include "protocol/emitted/em4100.h"
#include "protocol/emitted/fdxb.h"
#include "protocol/emitted/period.h"

#define MAX_BITS FDXB_FRAME_BITS

/* Steps that no check guards well must sum to this much, of MARGIN_MAX for one clean repeat. */
#define FIRM_STEP 70
/* More than one repeat can give. */
#define REPEATED_STEP 150
/* A frame is in one piece if every so many bits in a row are heard, at half a firm step. */
#define PIECE_BITS 8

static const struct format {
	enum hitag_family family;
	size_t bits;
	bool biphase;
	bool (*from_frame)(const uint8_t *frame, struct emitted_id *ret_id);
} formats[] = {
	{ HITAG_FAMILY_FDX_B, FDXB_FRAME_BITS, true, fdxb_from_frame },
	{ HITAG_FAMILY_EM4100, EM4100_FRAME_BITS, false, em4100_from_frame },
};

/* One way to read the steps. */
struct attempt {
	const struct format *format;
	struct stream stream;
	int polarity; /* of Manchester */
	unsigned int bit_t0;
	uint64_t origin_ns;

	struct fold fold;
	bool period_is_found; /* and not just assumed */
	/* The start comes again behind the end, so that a frame can start anywhere. */
	uint8_t bits[MOST_PERIOD + MAX_BITS];
};

/* Places go on past the end of the period. */
static int sum_at(const struct attempt *attempt, size_t place)
{
	const struct fold *fold = &attempt->fold;

	return fold->sum[place % fold->period] *
	       (place / fold->period % 2 ? attempt->stream.turn : 1);
}

static void slice(struct attempt *attempt)
{
	const int *sum = attempt->fold.sum;
	size_t period = attempt->fold.period;

	for (size_t i = 0; i < period; i++) {
		int next = i + 1 < period ? sum[i + 1] : sum_at(attempt, period);

		attempt->bits[i] = attempt->format->biphase ? (sum[i] > 0) != (next > 0) :
							      sum[i] * attempt->polarity > 0;
	}
	for (size_t i = 0; i < MAX_BITS; i++)
		attempt->bits[period + i] = attempt->bits[i];
}

/* Of the steps' sizes in one repeat. */
struct spread {
	double mean, deviation;
};

static struct spread spread_of(const struct attempt *attempt, size_t first, size_t span)
{
	const struct steps *steps = attempt->stream.steps;
	const struct fold *fold = &attempt->fold;
	double sizes = 0, squares = 0, measured = 0, mean;

	for (size_t i = first; i < first + span; i++) {
		size_t place = i % fold->period, at = 2 * place + attempt->stream.phase;
		size_t last = at + (steps->count - 1 - MIN(at, steps->count - 1)) /
					   (2 * fold->period) * 2 * fold->period;
		double size = abs(fold->sum[place]) / (double)MAX(fold->count[place], 1);

		if (at < steps->first_whole || last >= steps->end_whole)
			continue;

		sizes += size;
		squares += size * size;
		measured++;
	}

	mean = sizes / MAX(measured, 1);
	return (struct spread){ mean, sqrt(MAX(squares / MAX(measured, 1) - mean * mean, 0)) };
}

struct weakness {
	double step; /* their mean */
	double odds; /* the logarithm of the odds against all of them being wrong */
};

/* Of the @count weakest steps among @span from @first on. */
static struct weakness weakest(const struct fold *fold, struct spread spread, size_t first,
			       size_t span, size_t count)
{
	/* However clean the signal, a step of half the size is not beyond doubt. */
	double deviation = MAX(spread.deviation, spread.mean / 7) + 0.1;
	struct weakness weakness = { 0 };
	bool taken[MOST_PERIOD] = { false };

	for (size_t n = 0; n < count; n++) {
		size_t least = SIZE_MAX;

		for (size_t i = first; i < first + span; i++) {
			size_t at = i % fold->period;

			if (!taken[at] &&
			    (least == SIZE_MAX || abs(fold->sum[at]) < abs(fold->sum[least])))
				least = at;
		}
		if (least == SIZE_MAX)
			break;

		taken[least] = true;
		weakness.step += abs(fold->sum[least]) / (double)count;
		weakness.odds += 2 * spread.mean * abs(fold->sum[least]) /
				 MAX(fold->count[least], 1) / (deviation * deviation);
	}

	return weakness;
}

/* Whether the stream itself, from the bit @first on, bears out the whole of the summed frame. */
static bool is_heard_at(const struct attempt *attempt, size_t first)
{
	int support[MAX_BITS], piece = 0, dissent = 0;

	for (size_t i = 0; i < attempt->format->bits; i++) {
		support[i] = stream_step(&attempt->stream, first + i) *
			     (sum_at(attempt, first + i) > 0 ? 1 : -1);
		dissent -= MIN(support[i], 0);
		piece += support[i] - (i >= PIECE_BITS ? support[i - PIECE_BITS] : 0);
		if (i + 1 >= PIECE_BITS && piece < PIECE_BITS * FIRM_STEP / 2)
			return false;
	}

	return dissent < REPEATED_STEP;
}

static bool is_in_one_piece(const struct attempt *attempt, size_t offset, struct weakness weak)
{
	size_t length = stream_length(&attempt->stream);

	/* In much noise no one repeat will do, but then the sum has many. */
	if (attempt->period_is_found && weak.step >= REPEATED_STEP)
		return true;

	for (size_t at = offset; at + attempt->format->bits <= length; at += attempt->fold.period)
		if (is_heard_at(attempt, at))
			return true;

	return false;
}

static void judge(const struct attempt *attempt, size_t offset, struct talk_first_reading *reading)
{
	const struct emitted_id *id = &reading->id;
	bool animal = id->family == HITAG_FAMILY_FDX_B;
	struct spread spread = spread_of(attempt, offset, attempt->format->bits);
	struct weakness weak = weakest(&attempt->fold, spread, offset, attempt->format->bits,
				       animal ? FDXB_DISTANCE : EM4100_DISTANCE);
	bool firm = animal ? weak.odds >= 12 :
			     weak.odds >= (weak.step >= FIRM_STEP ? 20 : 50) &&
				     weak.step >= FIRM_STEP / 2.0;
	bool joined = !is_in_one_piece(attempt, offset, weak);

	/* A steady tone with a few slips makes the frame of all zeros, so it must be seen twice. */
	if (id->code == 0 && weak.step < REPEATED_STEP)
		firm = false;
	if (!animal && frame_may_be_blend(&attempt->stream, &attempt->fold, offset, attempt->bit_t0,
					  spread.mean))
		firm = false;

	reading->quality = (uint8_t)MAX(MIN(spread.mean - spread.deviation / 2 + 0.5, 100), 0);
	reading->code_confirmed = firm && (animal || !joined);
	/* Without a data block the trailer is zero, which is check enough. */
	if (animal && (id->trailer != 0 || hitag_animal_get(id->code, HITAG_ANIMAL_DATA_BLOCK))) {
		weak = weakest(&attempt->fold, spread, offset + FDXB_TRAILER_OFFSET,
			       FDXB_FRAME_BITS - FDXB_TRAILER_OFFSET, 1);
		firm &= weak.odds >= 14 &&
			weak.step >= (attempt->fold.period == FDXB_FRAME_BITS ? FIRM_STEP :
										REPEATED_STEP);
	}

	reading->only_joined = firm && joined && (!animal || id->trailer != 0);
	reading->confirmed = firm && !reading->only_joined;
}

/* Whether all of the card was heard, and so well that no frame in it can have been missed. */
static bool is_complete(const struct attempt *attempt, size_t frames)
{
	const struct fold *fold = &attempt->fold;
	size_t heard = stream_heard(&attempt->stream);
	struct spread spread;
	struct weakness weak;

	if (!attempt->period_is_found || heard < LONGEST_CARD_BITS)
		return false;
	if (fold->period == frames * attempt->format->bits)
		return true;

	/* No check covers the rest, so it must have come twice. */
	spread = spread_of(attempt, 0, fold->period);
	weak = weakest(fold, spread, 0, fold->period, 1);
	return weak.step >= 1.25 * spread.mean && weak.odds >= 14;
}

static int rank(const struct talk_first_reading *reading)
{
	if (!reading->id.family)
		return -1;

	return (8 * reading->complete + 2 * reading->confirmed + 2 * reading->code_confirmed +
		reading->only_joined) *
		       1024 +
	       (int)reading->other_count * 128 + reading->quality;
}

/* The frame begins one chip before its first step, or for biphase with it. */
static void place(const struct attempt *attempt, size_t offset, struct talk_first_reading *reading)
{
	const struct steps *steps = attempt->stream.steps;
	double first = (double)(2 * offset + attempt->stream.phase + attempt->format->biphase) - 1;
	double end = MIN(first + 2 * (double)attempt->format->bits, (double)steps->count - 1);

	reading->id.bit_t0 = attempt->bit_t0;
	reading->t0_ns = 2 * steps->chip_ns / attempt->bit_t0;
	reading->start_ns =
		attempt->origin_ns +
		(uint64_t)llround(MAX(steps->start_ns + MIN(first, end) * steps->chip_ns, 0));
	reading->end_ns =
		attempt->origin_ns + (uint64_t)llround(steps->start_ns + end * steps->chip_ns);
	reading->read_until_ns =
		attempt->origin_ns +
		(uint64_t)llround(steps->start_ns + (double)steps->count * steps->chip_ns);
}

static void add_frame(struct talk_first_reading *card, const struct talk_first_reading *frame)
{
	if (!card->confirmed) {
		if (rank(frame) > rank(card))
			*card = *frame;
	} else if (frame->confirmed && !talk_first_holds(card, &frame->id) &&
		   card->other_count < ARRAY_SIZE(card->others)) {
		card->others[card->other_count++] =
			(struct other_frame){ frame->id, frame->start_ns, frame->end_ns };
	}
}

static void read_frames(struct attempt *attempt, size_t period, struct talk_first_reading *ret_card)
{
	const struct format *format = attempt->format;
	size_t frames = 0, last = 0;
	bool doubtful = false;

	period_fold(&attempt->stream, period, &attempt->fold);
	slice(attempt);

	*ret_card = (struct talk_first_reading){ 0 };
	for (size_t offset = 0; offset < period; offset++) {
		struct emitted_id id;
		struct talk_first_reading frame;

		if (!format->from_frame(attempt->bits + offset, &id))
			continue;

		frame = (struct talk_first_reading){ .id = id,
						     .period_bits = (unsigned int)period };
		place(attempt, offset, &frame);
		judge(attempt, offset, &frame);
		add_frame(ret_card, &frame);
		doubtful |= !frame.confirmed &&
			    !(ret_card->confirmed && talk_first_holds(ret_card, &id));
		frames++;
		last = offset;
	}

	/* No card has room for a second frame of FDX-B. */
	ret_card->complete = ret_card->confirmed &&
			     (format->biphase || (!doubtful && is_complete(attempt, frames)));
	if (ret_card->complete && !format->biphase && period == ELECTRA_BITS &&
	    ret_card->other_count == 0)
		em4100_take_extra(attempt->bits + last, &ret_card->id);
}

/* FDX-B is summed at its own length first, and EM4100 last: only a CRC makes that safe. */
static void read_card(struct attempt *attempt, struct talk_first_reading *ret_card)
{
	const struct format *format = attempt->format;
	size_t period = SIZE_MAX;

	*ret_card = (struct talk_first_reading){ 0 };
	for (int turn = 0; turn < 2 && !ret_card->confirmed; turn++) {
		struct talk_first_reading card;

		attempt->period_is_found = turn == format->biphase;
		if (attempt->period_is_found)
			period = period_find(&attempt->stream, format->bits);
		else if (period == format->bits)
			break;
		if (attempt->period_is_found && period == 0)
			continue;

		read_frames(attempt, attempt->period_is_found ? period : format->bits, &card);
		if (rank(&card) > rank(ret_card))
			*ret_card = card;
	}
}

static bool is_firm(const struct talk_first_reading *reading)
{
	return reading->code_confirmed || reading->only_joined;
}

static void read_format(struct attempt *attempt, struct talk_first_reading *best)
{
	struct talk_first_reading found = { 0 };
	bool biphase = attempt->format->biphase;

	for (size_t variant = 0; variant < 4; variant++) {
		struct talk_first_reading card;

		attempt->polarity = variant % 2 ? -1 : 1;
		attempt->stream.phase = variant / 2;
		attempt->stream.turn = biphase ? attempt->polarity : 1;
		if (!stream_has_every_step(&attempt->stream))
			continue;

		read_card(attempt, &card);
		/* A rare frame is valid upside down too, and nothing tells which one is meant. */
		if (is_firm(&card) && is_firm(&found) && !talk_first_holds(&found, &card.id) &&
		    card.other_count == found.other_count)
			found = (struct talk_first_reading){ .id = found.id };
		else if (card.confirmed && found.confirmed && card.id.trailer != found.id.trailer)
			found.confirmed = found.complete = false;
		else if (rank(&card) > rank(&found))
			found = card;
	}

	if (rank(&found) > rank(best))
		*best = found;
}

void repeats_read(const struct steps *steps, unsigned int chip_t0, uint64_t origin_ns,
		  unsigned int families, struct talk_first_reading *best)
{
	struct attempt attempt = { .stream.steps = steps,
				   .bit_t0 = 2 * chip_t0,
				   .origin_ns = origin_ns };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		attempt.format = &formats[i];
		if ((!families || (families & formats[i].family)) &&
		    steps->count >= 2 * formats[i].bits)
			read_format(&attempt, best);
	}
}
