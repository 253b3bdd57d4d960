/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps of a frame's repeats are summed, and the sum is sliced and checked. */
#include "protocol/emitted/repeats.h"

#include <math.h>

#include "base/macros.h"
#include "protocol/emitted/em4100.h"
#include "protocol/emitted/fdxb.h"

#define MAX_BITS FDXB_FRAME_BITS

/* The fewest wrong steps that EM4100's parity lets through. */
#define EM4100_DISTANCE 4
/* Steps that no check guards well must sum to this much, of MARGIN_MAX for one clean repeat. */
#define FIRM_STEP 70

struct format {
	enum hitag_family family;
	size_t bits;
	bool biphase;
	bool (*from_frame)(const uint8_t *frame, struct emitted_id *ret_id);
};

static const struct format formats[] = {
	{ HITAG_FAMILY_FDX_B, FDXB_FRAME_BITS, true, fdxb_from_frame },
	{ HITAG_FAMILY_EM4100, EM4100_FRAME_BITS, false, em4100_from_frame },
};

struct fold {
	const struct format *format;
	size_t phase; /* the chip behind the first step */
	/* Manchester: the polarity. Biphase: -1 if each repeat is the inverse of the one before. */
	int sign;
	int step[MAX_BITS];
	double repeats[MAX_BITS];
	/* Of the steps' sizes in one repeat. */
	double mean, deviation;
};

static void add_repeats(const struct steps *steps, struct fold *fold)
{
	size_t bits = fold->format->bits;
	int turn = fold->format->biphase ? fold->sign : 1;
	double sizes = 0, squares = 0, measured = 0;

	for (size_t i = 0; i < bits; i++) {
		int sum = 0, count = 0, sign = 1;
		bool whole = true;
		double size;

		for (size_t at = 2 * i + fold->phase; at < steps->count; at += 2 * bits) {
			sum += sign * steps->fall[at];
			count += steps->fall[at] != 0;
			whole &= at >= steps->first_whole && at < steps->end_whole;
			sign *= turn;
		}

		fold->step[i] = sum;
		fold->repeats[i] = MAX(count, 1);
		size = whole ? abs(sum) / fold->repeats[i] : 0;
		sizes += size;
		squares += size * size;
		measured += whole;
	}

	fold->mean = sizes / MAX(measured, 1);
	fold->deviation = sqrt(MAX(squares / MAX(measured, 1) - fold->mean * fold->mean, 0));
}

/* Twice in a row, so that a frame can start anywhere. */
static void slice(const struct fold *fold, uint8_t ret_bits[static 2 * MAX_BITS])
{
	size_t bits = fold->format->bits;

	for (size_t i = 0; i < bits; i++) {
		int next = i + 1 < bits ? fold->step[i + 1] : fold->step[0] * fold->sign;

		ret_bits[i] = fold->format->biphase ? (fold->step[i] > 0) != (next > 0) :
						      fold->step[i] * fold->sign > 0;
		ret_bits[i + bits] = ret_bits[i];
	}
}

struct weakness {
	double step; /* their mean */
	double odds; /* the logarithm of the odds against all of them being wrong */
};

/* Of the @count weakest steps among @span from @first on. */
static struct weakness weakest(const struct fold *fold, size_t first, size_t span, size_t count)
{
	/* However clean the signal, a step of half the size is not beyond doubt. */
	double deviation = MAX(fold->deviation, fold->mean / 7) + 0.1;
	struct weakness weakness = { 0 };
	bool taken[MAX_BITS] = { false };

	for (size_t n = 0; n < count; n++) {
		size_t least = SIZE_MAX;

		for (size_t i = first; i < first + span; i++) {
			size_t at = i % fold->format->bits;

			if (!taken[at] &&
			    (least == SIZE_MAX || abs(fold->step[at]) < abs(fold->step[least])))
				least = at;
		}
		if (least == SIZE_MAX)
			break;

		taken[least] = true;
		weakness.step += abs(fold->step[least]) / (double)count;
		weakness.odds += 2 * fold->mean * abs(fold->step[least]) / fold->repeats[least] /
				 (deviation * deviation);
	}

	return weakness;
}

static void judge(const struct fold *fold, size_t offset, struct talk_first_reading *reading)
{
	struct weakness weak = weakest(fold, 0, fold->format->bits, EM4100_DISTANCE);
	const struct emitted_id *id = &reading->id;

	if (id->family == HITAG_FAMILY_EM4100)
		reading->code_confirmed = weak.odds >= (weak.step >= FIRM_STEP ? 36 : 90) &&
					  weak.step >= FIRM_STEP / 2.0;
	else
		reading->code_confirmed = weak.odds >= 12;

	/* A steady tone with a few slips makes the frame of all zeros, so it must be seen twice. */
	if (id->code == 0 && weak.step < 1.5 * MARGIN_MAX)
		reading->code_confirmed = false;

	reading->confirmed = reading->code_confirmed;
	/* Without a data block the trailer is zero, which is check enough. */
	if (id->family == HITAG_FAMILY_FDX_B &&
	    (id->trailer != 0 || hitag_animal_get(id->code, HITAG_ANIMAL_DATA_BLOCK))) {
		weak = weakest(fold, offset + FDXB_TRAILER_OFFSET,
			       FDXB_FRAME_BITS - FDXB_TRAILER_OFFSET, 1);
		reading->confirmed &= weak.step >= FIRM_STEP && weak.odds >= 14;
	}
}

/* The bit at which a valid frame starts, or -1. */
static int find_frame(const struct fold *fold, struct talk_first_reading *ret_reading)
{
	uint8_t bits[2 * MAX_BITS];

	slice(fold, bits);
	for (size_t offset = 0; offset < fold->format->bits; offset++) {
		if (fold->format->from_frame(bits + offset, &ret_reading->id)) {
			ret_reading->quality =
				(uint8_t)MAX(MIN(fold->mean - fold->deviation / 2 + 0.5, 100), 0);
			judge(fold, offset, ret_reading);
			return (int)offset;
		}
	}

	return -1;
}

static int rank(const struct talk_first_reading *reading)
{
	if (!reading->id.family)
		return -1;

	return (reading->confirmed + reading->code_confirmed) * 256 + reading->quality;
}

/* The frame begins one chip before the step @second. */
static void place(const struct steps *steps, size_t second, size_t bits, uint64_t origin_ns,
		  struct talk_first_reading *reading)
{
	double first = (double)second - 1;
	double end = MIN(first + 2 * (double)bits, (double)steps->count - 1);

	reading->t0_ns = 2 * steps->chip_ns / reading->bit_t0;
	reading->start_ns =
		origin_ns +
		(uint64_t)llround(MAX(steps->start_ns + MIN(first, end) * steps->chip_ns, 0));
	reading->end_ns = origin_ns + (uint64_t)llround(steps->start_ns + end * steps->chip_ns);
}

static void read_format(const struct steps *steps, const struct format *format,
			unsigned int chip_t0, uint64_t origin_ns, struct talk_first_reading *best)
{
	struct talk_first_reading found = { 0 };

	for (size_t variant = 0; variant < 4; variant++) {
		struct fold fold = { format, .phase = variant / 2, .sign = variant % 2 ? -1 : 1 };
		struct talk_first_reading reading = { .bit_t0 = 2 * chip_t0 };
		int offset;

		add_repeats(steps, &fold);
		offset = find_frame(&fold, &reading);
		if (offset < 0)
			continue;

		place(steps, 2 * (size_t)offset + fold.phase + format->biphase, format->bits,
		      origin_ns, &reading);
		/* A rare frame is valid upside down too, and nothing tells which one is meant. */
		if (reading.code_confirmed && found.code_confirmed &&
		    reading.id.code != found.id.code)
			found.confirmed = found.code_confirmed = false;
		else if (reading.confirmed && found.confirmed &&
			 reading.id.trailer != found.id.trailer)
			found.confirmed = false;
		else if (rank(&reading) > rank(&found))
			found = reading;
	}

	if (rank(&found) > rank(best))
		*best = found;
}

void repeats_read(const struct steps *steps, unsigned int chip_t0, uint64_t origin_ns,
		  unsigned int families, struct talk_first_reading *best)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if ((!families || (families & formats[i].family)) &&
		    steps->count >= 2 * formats[i].bits)
			read_format(steps, &formats[i], chip_t0, origin_ns, best);
}
