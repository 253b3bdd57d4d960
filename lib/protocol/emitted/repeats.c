/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Manchester and biphase both have one step in every bit that is always there: in the middle and
 * at the start. Its direction, summed over the repeats, is all that the signal says of the bit.
 */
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
	size_t phase; /* the chip before the first step */
	/* Manchester: the polarity. Biphase: -1 if each repeat is the inverse of the one before. */
	int sign;
	int step[MAX_BITS];
	double repeats[MAX_BITS];
	/* Of the steps' sizes in one repeat. */
	double mean, deviation;
};

static void add_repeats(const struct chips *chips, struct fold *fold)
{
	size_t bits = fold->format->bits, period = 2 * bits;
	int turn = fold->format->biphase ? fold->sign : 1;
	double squares = 0;

	fold->mean = 0;
	for (size_t i = 0; i < bits; i++) {
		int sum = 0, count = 0;
		double size;

		for (size_t half = 0; half < 2; half++) {
			size_t chip = 2 * i + fold->phase + half;
			int sign = (half ? -1 : 1) * (chip < period ? 1 : turn);

			for (chip -= chip < period ? 0 : period; chip < chips->count;
			     chip += period, sign *= turn) {
				sum += sign * chips->level[chip];
				count += chips->level[chip] != 0;
			}
		}

		fold->step[i] = sum / 2;
		fold->repeats[i] = MAX(count, 2) / 2.0;
		size = abs(fold->step[i]) / fold->repeats[i];
		fold->mean += size / (double)bits;
		squares += size * size / (double)bits;
	}

	fold->deviation = sqrt(MAX(squares - fold->mean * fold->mean, 0));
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
		reading->code_confirmed = weak.step >= FIRM_STEP && weak.odds >= 36;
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

static void place(const struct chips *chips, size_t first, size_t bits, uint64_t origin_ns,
		  struct talk_first_reading *reading)
{
	double length_ns = chips_time_ns(chips, chips->count) - chips_time_ns(chips, 0);
	size_t end = MIN(first + 2 * bits, chips->count);

	reading->t0_ns = 2 * length_ns / (double)(chips->count * reading->bit_t0);
	reading->start_ns =
		origin_ns + (uint64_t)llround(MAX(chips_time_ns(chips, MIN(first, end)), 0));
	reading->end_ns = origin_ns + (uint64_t)llround(chips_time_ns(chips, end));
}

static void read_format(const struct chips *chips, const struct format *format,
			unsigned int chip_t0, uint64_t origin_ns, struct talk_first_reading *best)
{
	struct talk_first_reading found = { 0 };

	for (size_t variant = 0; variant < 4; variant++) {
		struct fold fold = { format, .phase = variant / 2, .sign = variant % 2 ? -1 : 1 };
		struct talk_first_reading reading = { .bit_t0 = 2 * chip_t0 };
		int offset;

		add_repeats(chips, &fold);
		offset = find_frame(&fold, &reading);
		if (offset < 0)
			continue;

		place(chips, 2 * (size_t)offset + fold.phase + format->biphase, format->bits,
		      origin_ns, &reading);
		/* A rare frame is valid upside down too, and nothing tells which one is meant. */
		if (reading.code_confirmed && found.code_confirmed &&
		    reading.id.code != found.id.code)
			found.confirmed = found.code_confirmed = false;
		else if (rank(&reading) > rank(&found))
			found = reading;
	}

	if (rank(&found) > rank(best))
		*best = found;
}

void repeats_read(const struct chips *chips, unsigned int chip_t0, uint64_t origin_ns,
		  unsigned int families, struct talk_first_reading *best)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if ((!families || (families & formats[i].family)) &&
		    chips->count + 1 >= 2 * formats[i].bits)
			read_format(chips, &formats[i], chip_t0, origin_ns, best);
}
