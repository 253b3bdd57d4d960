/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Finds the clock, turns the signal into chips, and reads them from every start in the window and
 * in both polarities. The reading that explains the most of the signal wins.
 */
#include "coding/answer.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "base/macros.h"
#include "coding/chips.h"
#include "coding/line-code.h"

/* The clock is found in this many chips, and followed from there. */
#define HEAD_CHIPS 96
/* A wide start window is searched in slices of this many chips. */
#define SLICE_CHIPS 12
/* Chips taken before the earliest start, and behind the latest end. */
#define LEAD_CHIPS  3
#define TRAIL_CHIPS 18

/* A bit that fits better than this speaks for a tag, and any other for silence or noise. */
#define FIT_NEUTRAL 60
/* What the bits behind an early end must speak against a tag. One flat bit is enough. */
#define EARLY_END_COST	55
#define OFF_CENTRE_COST 24
/* A lost edge can make a wrong start look better than the right one by this much. */
#define LOST_EDGE_DOUBT 100
/* A reading that is further behind the best one casts no doubt on it. */
#define RIVAL_RANGE (MARGIN_MAX + LOST_EDGE_DOUBT)
/* What noise hardly ever gathers in a long answer, and for each bit of a short one. */
#define EVIDENCE_ENOUGH	 520
#define EVIDENCE_PER_BIT 22

struct reading {
	int score;
	int evidence; /* the fit of its bits, above FIT_NEUTRAL */
	size_t count; /* without the start bits */
};

struct decoder {
	const struct answer_shape *shape;
	const struct answer_timing *timing;
	struct wave wave;
	double window_ns; /* times count from the earliest start */
	unsigned int chip_t0;
	unsigned int stretch[ANSWER_MAX_PARTS];
	size_t start_count, bit_count, chip_count;

	struct chip_clock clock;
	struct chips chips;
	struct answer trial;

	struct answer *best;
	int best_score;
	size_t weak_start; /* the best reading's first chip, if its start bits fit badly; else 0 */
	bool found, audible;
	/* For each bit and value, the best score of a reading that has it. */
	int support[BITS_MAX][2];
};

/* Below any real score, and far enough from INT_MIN to subtract. */
#define NO_SCORE (-1000000)

static size_t part_chips(const struct decoder *decoder, size_t part)
{
	return decoder->shape->parts[part].bit_t0 / decoder->chip_t0;
}

static int measure_shape(struct decoder *decoder)
{
	const struct answer_part *parts = decoder->shape->parts;
	unsigned int chip_t0[ANSWER_MAX_PARTS] = { 0 };

	decoder->start_count = strlen(decoder->shape->start_bits);
	decoder->chip_t0 = UINT32_MAX;
	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++) {
		if (i > 0 && parts[i].bit_count == 0)
			continue;
		chip_t0[i] = parts[i].bit_t0 / line_code_chips(parts[i].coding);
		decoder->chip_t0 = MIN(decoder->chip_t0, chip_t0[i]);
	}
	if (decoder->chip_t0 == 0 || part_chips(decoder, 0) >= TRAIL_CHIPS)
		return -EINVAL;

	decoder->bit_count = 0;
	decoder->chip_count = decoder->start_count * part_chips(decoder, 0);
	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++) {
		decoder->stretch[i] = chip_t0[i] / decoder->chip_t0;
		decoder->bit_count += parts[i].bit_count;
		decoder->chip_count += parts[i].bit_count * part_chips(decoder, i);
	}

	if (decoder->bit_count > BITS_MAX ||
	    decoder->chip_count + LEAD_CHIPS + SLICE_CHIPS + TRAIL_CHIPS + 4 > CHIPS_MAX)
		return -EINVAL;

	return 0;
}

/* The chips from the first start bit to the end of so many bits. */
static size_t chips_for(const struct decoder *decoder, size_t bits)
{
	size_t chips = decoder->start_count * part_chips(decoder, 0);

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++) {
		size_t taken = MIN(bits, decoder->shape->parts[i].bit_count);

		chips += taken * part_chips(decoder, i);
		bits -= taken;
	}

	return chips;
}

/* The start bits' fit, in which a wrong one counts against; NO_SCORE if one is plainly wrong. */
static int read_start_bits(const struct decoder *decoder, struct bit_reader *reader)
{
	int fit = 0;

	for (size_t i = 0; i < decoder->start_count; i++) {
		struct judged_bit bit = line_code_read(reader, decoder->shape->parts[0].coding,
						       decoder->stretch[0]);

		if (bit.value != (decoder->shape->start_bits[i] == '1')) {
			if (bit.margin > MARGIN_SAFE)
				return NO_SCORE;
			bit.fit -= 2 * bit.margin;
		}
		fit += bit.collided ? bit.fit / 2 : bit.fit;
	}

	return fit;
}

/* Fills in the trial's bits, and ends them where the tag seems to have fallen silent. */
static struct reading read_bits(struct decoder *decoder, struct bit_reader *reader, int start_fit)
{
	int evidence = start_fit - (int)decoder->start_count * FIT_NEUTRAL;
	struct reading early = { .evidence = evidence };
	int hopeless = decoder->best_score - RIVAL_RANGE;
	struct answer *trial = &decoder->trial;
	size_t count = 0;

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++) {
		const struct answer_part *part = &decoder->shape->parts[i];

		for (unsigned int j = 0; j < part->bit_count; j++) {
			struct judged_bit bit =
				line_code_read(reader, part->coding, decoder->stretch[i]);

			trial->bits.bit[count] = bit.value;
			trial->margin[count] = bit.margin;
			trial->collided[count++] = bit.collided;
			evidence += bit.fit - FIT_NEUTRAL;
			if (evidence > early.evidence)
				early = (struct reading){ .evidence = evidence, .count = count };
			if (evidence + (int)(decoder->bit_count - count) * (100 - FIT_NEUTRAL) <
				    hopeless &&
			    early.evidence < hopeless)
				return (struct reading){ .score = NO_SCORE };
		}
	}

	early.score = early.evidence - EARLY_END_COST;
	if (early.score > evidence)
		return early;

	return (struct reading){ .score = evidence, .evidence = evidence, .count = count };
}

/* Whether edges keep to the clock between two chips. */
static bool is_modulated(const struct decoder *decoder, size_t first, size_t end, size_t min_edges)
{
	const struct toggles *steady = &decoder->wave.steady;
	double from_ns = chips_time_ns(&decoder->chips, first);
	size_t from = toggles_find(steady, from_ns + decoder->clock.chip_ns / 2);
	size_t to = toggles_find(steady, chips_time_ns(&decoder->chips, end));
	struct chip_clock clock = decoder->clock;
	double error = 0;

	if (to < from + min_edges)
		return false;

	clock.start_ns = from_ns;
	for (size_t i = from; i < to; i++)
		error += fabs(clock_error(&clock, steady, i));

	/* Noise misses by a quarter of a chip on average; the fewer the edges, the less sure. */
	return error / (double)(to - from) < 0.25 - 0.3 / sqrt((double)(to - from) + 1);
}

static bool is_credible(const struct decoder *decoder, const struct reading *reading, int start_fit)
{
	int bits = (int)(decoder->start_count + decoder->bit_count);

	if (reading->evidence >= MIN(EVIDENCE_ENOUGH, bits * EVIDENCE_PER_BIT))
		return true;

	/* A collision or an early end leaves few good bits, so the clock must be sure. */
	return decoder->clock.strength >= CLOCK_AUDIBLE - 2 &&
	       start_fit >= (int)decoder->start_count * 80 && reading->evidence >= 150;
}

static void accept(struct decoder *decoder, const struct reading *reading, size_t first, int sign)
{
	struct answer *best = decoder->best;
	size_t count = reading->count, end = first + chips_for(decoder, count);
	size_t full_end = first + decoder->chip_count;
	double start_ns = chips_time_ns(&decoder->chips, first);
	double t0_ns = (chips_time_ns(&decoder->chips, end) - start_ns) /
		       (double)(MAX(end - first, 1) * decoder->chip_t0);
	int bits = (int)(count + decoder->start_count),
	    fit = reading->evidence + bits * FIT_NEUTRAL;

	/* Bad bits that keep to the clock are a collision or another coding, and no silence. */
	if (count < decoder->bit_count && is_modulated(decoder, end, MIN(end + 48, full_end), 6)) {
		count = decoder->bit_count;
		end = full_end;
		bits = (int)(count + decoder->start_count);
	}

	best->bits.count = count;
	memcpy(best->bits.bit, decoder->trial.bits.bit, count);
	memcpy(best->margin, decoder->trial.margin, count);
	memcpy(best->collided, decoder->trial.collided, count * sizeof(bool));
	best->quality = (uint8_t)MAX(MIN(fit / MAX(bits, 1), 100), 0);
	best->inverted = sign < 0;
	best->runs_on = end == full_end && is_modulated(decoder, end, end + TRAIL_CHIPS - 2, 2);
	best->start_ns = decoder->timing->earliest_ns + (uint64_t)llround(start_ns);
	best->end_ns = decoder->timing->earliest_ns +
		       (uint64_t)llround(chips_time_ns(&decoder->chips, end));
	best->t0_ns = t0_ns;

	decoder->best_score = reading->score;
	decoder->found = true;
}

/* Whether the line, quiet until then, first moves one bit before a chip. */
static bool is_second_bit(const struct decoder *decoder, size_t first)
{
	double chip_ns = decoder->clock.chip_ns;
	double bit_before_ns =
		chips_time_ns(&decoder->chips, first) - (double)part_chips(decoder, 0) * chip_ns;

	return fabs(decoder->wave.steady.time_ns[0] - bit_before_ns) < chip_ns / 2;
}

/* The line idles unloaded before an answer, unless the front-end toggles or holds its level. */
static int idle_cost(const struct decoder *decoder, size_t first, int sign)
{
	const int8_t *head = &decoder->chips.level[first];
	int cost = (head[-1] + head[-2]) * sign / 8;

	if (decoder->shape->parts[0].coding != CODING_BIPHASE)
		return cost;

	/* Biphase has no polarity; its first step is there, and none a bit earlier. */
	return cost / 16 +
	       (2 * CHIP_FULL - abs(head[0] - head[-1]) + abs(head[-2] - head[-3])) / 7 +
	       (is_second_bit(decoder, first) ? MARGIN_MAX * 3 / 4 : 0);
}

static struct reading read_at(struct decoder *decoder, size_t first, int sign, int *ret_start_fit)
{
	int8_t *head = &decoder->chips.level[first], *tail = head + decoder->chip_count;
	struct bit_reader reader = { head, sign };
	struct reading reading = { .score = NO_SCORE };
	int8_t before = head[-1], behind = tail[0];

	/* Biphase judges a half bit by its neighbour too, which the outer ones do not have. */
	head[-1] = (int8_t)-head[0];
	tail[0] = (int8_t)-tail[-1];
	*ret_start_fit = read_start_bits(decoder, &reader);
	if (*ret_start_fit >= (int)decoder->start_count * 30)
		reading = read_bits(decoder, &reader, *ret_start_fit);
	head[-1] = before;
	tail[0] = behind;

	reading.score -= idle_cost(decoder, first, sign);
	return reading;
}

/* Between readings that are otherwise as good, the middle of the window wins. */
static int off_centre_cost(const struct decoder *decoder, size_t first)
{
	double off = 2 * chips_time_ns(&decoder->chips, first) - decoder->window_ns;

	off /= decoder->window_ns + decoder->clock.chip_ns;
	return (int)(OFF_CENTRE_COST * off * off);
}

/* A start outside the window cannot win, but it can cast doubt. */
static void try_start(struct decoder *decoder, size_t first, int sign, bool in_window)
{
	int start_fit;
	struct reading reading = read_at(decoder, first, sign, &start_fit);

	reading.score -= in_window ? off_centre_cost(decoder, first) : OFF_CENTRE_COST;
	if (reading.score < NO_SCORE / 2 || reading.score <= decoder->best_score - RIVAL_RANGE)
		return;

	for (size_t i = 0; i < reading.count; i++) {
		int *support = &decoder->support[i][decoder->trial.bits.bit[i]];

		/* A rival that is itself unsure of a bit casts no doubt on it. */
		if (decoder->trial.margin[i] >= MARGIN_SAFE / 2)
			*support = MAX(*support, reading.score);
	}

	if (in_window && reading.score > decoder->best_score &&
	    is_credible(decoder, &reading, start_fit)) {
		accept(decoder, &reading, first, sign);
		decoder->weak_start =
			start_fit <= (int)decoder->start_count * 100 - FIT_NEUTRAL ? first : 0;
	}
}

static void try_clock(struct decoder *decoder, double earliest_ns, double latest_ns)
{
	double chip_ns = decoder->clock.chip_ns;

	decoder->weak_start = 0;
	chips_sample(&decoder->wave, &decoder->clock, earliest_ns - LEAD_CHIPS * chip_ns,
		     LEAD_CHIPS + SLICE_CHIPS + 4 + decoder->chip_count + TRAIL_CHIPS,
		     &decoder->chips);

	for (size_t first = LEAD_CHIPS; first < LEAD_CHIPS + SLICE_CHIPS + 4; first++) {
		double start_ns = chips_time_ns(&decoder->chips, first);

		if (start_ns > latest_ns + chip_ns / 4)
			break;
		if (start_ns >= earliest_ns - chip_ns / 4) {
			try_start(decoder, first, 1, true);
			try_start(decoder, first, -1, true);
		}
	}

	/* Idle line and all but the last of a late answer's start bits look much the same. */
	if (decoder->weak_start > 0)
		try_start(decoder, decoder->weak_start + part_chips(decoder, 0),
			  decoder->best->inverted ? -1 : 1, false);
}

static void search_slice(struct decoder *decoder, double earliest_ns, double latest_ns,
			 size_t head_chips)
{
	double chip_ns = decoder->timing->t0_ns * decoder->chip_t0;
	struct clock_search search = {
		.from_ns = earliest_ns - chip_ns / 4,
		.to_ns = latest_ns + (double)head_chips * chip_ns,
		.chip_ns = chip_ns,
		.tolerance = decoder->timing->t0_tolerance,
	};
	struct chip_clock clocks[CLOCK_CANDIDATES];
	size_t count = clock_find(&decoder->wave, &search, clocks);

	for (size_t i = 0; i < count; i++) {
		decoder->clock = clocks[i];
		decoder->audible |= clocks[i].strength >= CLOCK_AUDIBLE + 2;
		try_clock(decoder, earliest_ns, latest_ns);
		if (clocks[i].coherence > 0.8)
			break;
	}
}

static void search_window(struct decoder *decoder, size_t head_chips)
{
	const struct toggles *steady = &decoder->wave.steady;
	double chip_ns = decoder->timing->t0_ns * decoder->chip_t0;
	double earliest_ns = 0, window_ns = decoder->window_ns;

	while (earliest_ns <= window_ns) {
		size_t next = toggles_find(steady, earliest_ns - chip_ns);
		double latest_ns;

		if (next == steady->count)
			return;

		/* No answer starts long before an edge. The last slice still hears a late tag. */
		earliest_ns = MAX(earliest_ns, MIN(steady->time_ns[next] - 5 * chip_ns, window_ns));
		latest_ns = MIN(earliest_ns + SLICE_CHIPS * chip_ns, window_ns);
		search_slice(decoder, earliest_ns, latest_ns, head_chips);
		earliest_ns += SLICE_CHIPS * chip_ns;
	}
}

/* A bit is no surer than the lead of the best reading over one that has the other value there. */
static void settle_margins(struct decoder *decoder)
{
	struct answer *best = decoder->best;
	int score = decoder->best_score - (decoder->wave.lost_edges ? LOST_EDGE_DOUBT : 0);

	best->least_margin = MARGIN_MAX;
	for (size_t i = 0; i < best->bits.count; i++) {
		int lead = score - decoder->support[i][!best->bits.bit[i]];

		best->margin[i] = (uint8_t)MIN(best->margin[i], MAX(lead, 0));
		best->least_margin = MIN(best->least_margin, best->margin[i]);
	}
}

static int decode(struct decoder *decoder)
{
	for (size_t i = 0; i < decoder->bit_count; i++)
		decoder->support[i][0] = decoder->support[i][1] = NO_SCORE;

	wave_set_chip(&decoder->wave, decoder->timing->t0_ns * decoder->chip_t0);
	search_window(decoder, MIN(decoder->chip_count, HEAD_CHIPS));
	/* Noise behind an answer that ended early can drown its clock. */
	if (!decoder->found && decoder->chip_count > HEAD_CHIPS * 2 / 3)
		search_window(decoder, HEAD_CHIPS * 3 / 8);
	if (!decoder->found)
		return decoder->audible ? -EBADMSG : -ENODATA;

	settle_margins(decoder);
	return 0;
}

int answer_decode(const struct edge *edges, size_t count, const struct answer_shape *shape,
		  const struct answer_timing *timing, struct answer *ret_answer)
{
	/* Not cleared as a whole: it is large, and this runs between two exchanges. */
	_cleanup_free_ struct decoder *decoder = malloc(sizeof(*decoder));
	int r;

	if (!decoder)
		return -ENOMEM;

	decoder->shape = shape;
	decoder->timing = timing;
	decoder->window_ns = (double)(int64_t)(timing->latest_ns - timing->earliest_ns);
	decoder->best = ret_answer;
	decoder->best_score = NO_SCORE;
	decoder->found = decoder->audible = false;

	r = measure_shape(decoder);
	if (r < 0)
		return r;

	r = wave_init(&decoder->wave, edges, count, timing->earliest_ns, timing->end_ns);
	if (r < 0)
		return r;

	r = decode(decoder);
	wave_done(&decoder->wave);
	return r;
}
