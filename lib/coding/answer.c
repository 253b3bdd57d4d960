/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Finds the clock, turns the signal into chips, and reads them from every start in the window and
 * in both polarities. The reading with the best score wins, and is read once more with the weights
 * that it has shown itself.
 */
#include "coding/answer.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "coding/credence.h"
#include "coding/crowding.h"

/* The clock is found in this many chips, and followed from there. */
#define HEAD_CHIPS 128
/* A wide start window is searched in slices of this many chips. */
#define SLICE_CHIPS 12
/* Chips taken before the earliest start and behind the latest: for a rival, and its stray steps. */
#define LEAD_CHIPS 12
/* In chips. Behind a smaller duty error, the opposite one would leave no level to be seen. */
#define AMBIGUOUS_EXCESS 0.15
#define MERGING_EXCESS	 0.55

/* So long before the window, a line with noise moves and one without does not. */
#define QUIET_T0 96
#define SPIKE_T0 6
/* No level of one tag's is this long. */
#define LONG_LEVEL_T0 80
/* The evidence that noise often gives to the best of all start bits. */
#define NOISE_START 24

#define STRAY_PULSE_SCORE 10

/* A lost edge can make a wrong start look better than the right one by this much. */
#define LOST_EDGE_DOUBT 50
/* A reading that is further behind the best one casts no doubt on it. */
#define RIVAL_RANGE (MARGIN_MAX + LOST_EDGE_DOUBT)

struct decoder {
	const struct answer_timing *timing;
	struct wave wave; /* times count from the earliest start */
	double window_ns, chip_ns;

	struct chip_clock clock;
	struct script script;
	struct reading trial;

	struct answer *best;
	int best_score;
	bool found, audible;
	double strength;   /* of the best clock */
	double start_odds; /* that the best start bits are a tag's, beyond what noise often reaches
			    */
	/* For each bit and value, the best score of a reading that has it. */
	int support[BITS_MAX][2];
};

void answer_limit_margins(struct answer *answer, int most)
{
	answer->least_margin = MARGIN_MAX;
	for (size_t i = 0; i < answer->bits.count; i++) {
		answer->margin[i] = (uint8_t)MIN(answer->margin[i], MAX(most, 0));
		answer->least_margin = MIN(answer->least_margin, answer->margin[i]);
	}
}

static double time_of(const struct decoder *decoder, size_t chip)
{
	return phases_time_ns(&decoder->script.chips.phases, chip);
}

/* In the periods that the answer itself shows, so that the carrier's tolerance does not count. */
static double lag_of(const struct decoder *decoder, size_t first)
{
	const struct answer_timing *timing = decoder->timing;
	double t0_ns = decoder->clock.chip_ns / decoder->script.chip_t0;

	t0_ns = MIN(MAX(t0_ns, timing->t0_ns * (1 - timing->t0_tolerance)),
		    timing->t0_ns * (1 + timing->t0_tolerance));
	return ((double)(timing->earliest_ns - timing->asked_ns) + time_of(decoder, first)) /
		       t0_ns -
	       timing->due_t0;
}

/* Whether edges keep to the clock between two chips. */
static bool is_modulated(const struct decoder *decoder, size_t first, size_t end)
{
	const struct toggles *steady = &decoder->wave.steady;
	size_t from = toggles_find(steady, time_of(decoder, first + 1));
	size_t to = toggles_find(steady, time_of(decoder, end));
	double error = 0;

	if (to < from + 6)
		return false;

	for (size_t i = from; i < to; i++)
		error +=
			fabs(chip_fraction(phases_place(&decoder->script.chips.phases, steady, i)));

	/* Noise misses by a quarter of a chip on average; the fewer the edges, the less sure. */
	return error / (double)(to - from) < 0.22 - 0.3 / sqrt((double)(to - from) + 1);
}

/* Behind a large duty error a short level vanishes, as it does in a collision. */
static bool may_have_merged(const struct script *script, const struct reading *reading, size_t bit)
{
	size_t chip = reading->first + script_chips(script, bit);

	return fabs(phases_excess_at(&script->chips.phases, chip)) > MERGING_EXCESS;
}

/* Reads the trial again, with each part of a chip at the weight that this answer gives it. */
static void read_closely(struct decoder *decoder)
{
	struct script *script = &decoder->script;
	struct reading *reading = &decoder->trial;
	size_t count = reading->count, lost = reading->lost;
	struct answer *best = decoder->best;
	struct chip_tally tally;

	reading_tally(script, reading, false, &tally);
	best->weights = weights_learn(&tally, &decoder->timing->receiver.weights, script->chip_t0);
	weights_price(&best->weights, &script->chips, script->costs);
	reading_read(script, reading, NO_SCORE);
	reading->count = count;
	for (size_t i = lost; i < MIN(count, lost + RECOVERED_BITS); i++)
		if (reading->bits[i].margin < MARGIN_SAFE / 2 &&
		    may_have_merged(script, reading, i))
			lost = i + 1;
	reading->lost = lost;

	reading_tally(script, reading, true, &tally);
	best->quality = weights_quality(&best->weights, &tally);
	best->bits.count = count;
	best->unknown_bits = lost;
	for (size_t i = 0; i < count; i++) {
		struct judged_bit bit = i < lost ? (struct judged_bit){ 0 } : reading->bits[i];

		best->bits.bit[i] = bit.value;
		best->margin[i] = bit.margin;
		best->collided[i] = bit.collided && !may_have_merged(script, reading, i);
	}
}

static void accept(struct decoder *decoder, size_t first, bool inverted)
{
	const struct script *script = &decoder->script;
	size_t full_end = first + script->chip_count, end;
	uint64_t origin_ns = decoder->timing->earliest_ns;
	struct reading *reading = &decoder->trial;
	struct answer *best = decoder->best;
	int most_margin;

	reading->first = first;
	reading->inverted = inverted;
	reading_read(script, reading, NO_SCORE);
	end = first + script_chips(script, reading->count);

	/* Bad bits that keep to the clock are a collision or another coding, and no silence. */
	if (end < full_end && is_modulated(decoder, end, MIN(end + 48, full_end))) {
		reading->count = script->bit_count;
		end = full_end;
	}
	/* No bit is surer than the answer itself, which noise can make if it is short. */
	most_margin = script->quiet ? 3 * reading->evidence : reading->evidence * 2 / 3;
	/* Without its start bits, an acknowledgement is a single pulse. */
	if (script->start_count > 1)
		most_margin = MIN(most_margin, decoder->best_score - STRAY_PULSE_SCORE);
	/* Start bits that are more wrong than right may be those of another coding. */
	if (reading->wrong_start_bits > 0 && reading->start_evidence < 0)
		most_margin = MIN(most_margin, MARGIN_SAFE / 2);

	best->score = decoder->best_score;
	best->inverted = inverted;
	best->runs_on = end == full_end && reading_runs_on(script, reading);
	best->start_ns = origin_ns + (uint64_t)llround(time_of(decoder, first));
	best->end_ns = origin_ns + (uint64_t)llround(time_of(decoder, end));
	best->lag_t0 = lag_of(decoder, first);
	/* The first edges are the ones that a settling baseline moves most. */
	best->t0_ns = phases_chip_ns(&script->chips.phases, &decoder->wave.steady,
				     first + (end - first) / 4, end) /
		      script->chip_t0;

	read_closely(decoder);
	answer_limit_margins(best, most_margin);
	decoder->found = true;
}

/* Returns whether it is the best so far. A start outside the window can only cast doubt. */
static bool try_start(struct decoder *decoder, size_t first, bool inverted, bool in_window)
{
	int cost = cost_of_surprise(decoder->timing, lag_of(decoder, first), inverted);
	int least = decoder->best_score - RIVAL_RANGE;
	struct reading *reading = &decoder->trial;

	reading->first = first;
	reading->inverted = inverted;
	reading_read(&decoder->script, reading, MAX(least + cost, -RIVAL_RANGE));
	reading->score -= cost;
	if (reading->score < NO_SCORE / 2 || reading->score <= least)
		return false;

	/* A rival that is itself unsure of a bit casts no doubt on it. */
	for (size_t i = reading->lost; i < reading->count; i++) {
		int *support = &decoder->support[i][reading->bits[i].value];

		if (reading->bits[i].margin >= MARGIN_SAFE / 2)
			*support = MAX(*support, reading->score);
	}

	decoder->start_odds =
		MAX(decoder->start_odds,
		    (double)(reading->start_evidence - cost - NOISE_START) / COST_PER_NAT);
	decoder->audible |= reading_shows_tags(&decoder->script, reading, cost);
	if (!in_window || reading->score <= decoder->best_score ||
	    !reading_is_credible(&decoder->script, reading, &decoder->clock, cost))
		return false;

	decoder->best_score = reading->score;
	return true;
}

static void try_phases(struct decoder *decoder, size_t count, double earliest_ns, double latest_ns)
{
	struct script *script = &decoder->script;
	double slack_ns = decoder->clock.chip_ns / 4;
	size_t best = 0, least = SIZE_MAX, most = 0;
	bool inverted = false;

	chips_sample(&decoder->wave, count, &script->chips);
	weights_price(&any_receiver, &script->chips, script->costs);

	for (size_t first = LEAD_CHIPS - 2; first < LEAD_CHIPS + SLICE_CHIPS + 4; first++) {
		double start_ns = time_of(decoder, first);

		if (start_ns < earliest_ns - slack_ns || start_ns > latest_ns + slack_ns)
			continue;

		least = MIN(least, first);
		most = first;
		for (int sign = 0; sign < 2; sign++) {
			if (try_start(decoder, first, sign, true)) {
				best = first;
				inverted = sign;
			}
		}
	}
	if (best == 0)
		return;

	/* Start bits look much the same one bit earlier or later. */
	if (script->start_count > 0 && best - script->bit_chips < least)
		try_start(decoder, best - script->bit_chips, inverted, false);
	if (script->start_count > 0 && best + script->bit_chips > most)
		try_start(decoder, best + script->bit_chips, inverted, false);
	accept(decoder, best, inverted);
}

static size_t chips_needed(const struct script *script)
{
	return 2 * LEAD_CHIPS + SLICE_CHIPS + script->chip_count + TRAIL_CHIPS;
}

static void search_slice(struct decoder *decoder, double earliest_ns, double latest_ns,
			 size_t head_chips)
{
	const struct toggles *steady = &decoder->wave.steady;
	struct phases *phases = &decoder->script.chips.phases;
	double chip_ns = decoder->chip_ns;
	double worth_trying = MIN(CLOCK_WORTH_TRYING - 2, (double)decoder->script.chip_count / 8);
	size_t count = chips_needed(&decoder->script), clock_count;
	size_t next = toggles_find(steady, earliest_ns - chip_ns / 4);
	struct clock_search search = { .chip_ns = chip_ns,
				       .tolerance = decoder->timing->t0_tolerance };
	struct chip_clock clocks[CLOCK_CANDIDATES];

	if (next == steady->count)
		return;

	search.from_ns = steady->time_ns[next];
	search.to_ns = MIN(MAX(latest_ns, search.from_ns) + (double)head_chips * chip_ns,
			   latest_ns + (double)decoder->script.chip_count * chip_ns);
	clock_count = clock_find(&decoder->wave, &search, clocks);

	for (size_t i = 0; i < clock_count; i++) {
		decoder->strength = MAX(decoder->strength, clocks[i].strength);
		if (clocks[i].strength < worth_trying && !decoder->script.quiet)
			continue;

		decoder->clock = clocks[i];
		phases_follow(&decoder->wave, &clocks[i],
			      earliest_ns - LEAD_CHIPS * clocks[i].chip_ns, count, phases);
		try_phases(decoder, count, earliest_ns, latest_ns);
		if (fabs(phases->excess) > AMBIGUOUS_EXCESS) {
			phases_take_other_excess(phases);
			try_phases(decoder, count, earliest_ns, latest_ns);
		}
		if (clocks[i].coherence > 0.8)
			break;
	}
}

static void search_window(struct decoder *decoder, size_t head_chips)
{
	const struct toggles *steady = &decoder->wave.steady;
	double slice_ns = SLICE_CHIPS * decoder->chip_ns, window_ns = decoder->window_ns;
	double earliest_ns = 0;

	while (earliest_ns <= window_ns) {
		size_t next = toggles_find(steady, earliest_ns - decoder->chip_ns);

		if (next == steady->count)
			return;

		/* A wide window skips what is flat. The last slice still hears a late tag. */
		earliest_ns = MAX(earliest_ns, MIN(steady->time_ns[next] - slice_ns * 2 / 3,
						   window_ns - slice_ns));
		search_slice(decoder, earliest_ns, MIN(earliest_ns + slice_ns, window_ns),
			     head_chips);
		earliest_ns += slice_ns;
	}
}

/* Tags that leave no bits still keep to a clock, or hold the line, or do a little of both. */
static bool is_crowded(const struct decoder *decoder)
{
	struct crowd_search search = {
		.latest_start_ns = decoder->window_ns + decoder->chip_ns,
		.end_ns =
			decoder->window_ns + (double)decoder->script.chip_count * decoder->chip_ns,
		.long_ns = MAX(LONG_LEVEL_T0 * decoder->timing->t0_ns, 5 * decoder->chip_ns),
		.quiet = decoder->script.quiet,
		.loads_low = decoder->timing->receiver.polarity < 0,
	};

	return decoder->strength + 2 * wave_crowd_odds(&decoder->wave, &search) +
		       decoder->start_odds >=
	       CLOCK_CERTAIN;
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

static void look_at_noise(struct decoder *decoder)
{
	const struct toggles *steady = &decoder->wave.steady;
	double t0_ns = decoder->timing->t0_ns;
	double from_ns = MAX(-QUIET_T0 * t0_ns, decoder->wave.start_ns);
	size_t first = toggles_find(steady, from_ns);
	size_t count = MAX(toggles_find(steady, -decoder->chip_ns / 4), first) - first;
	const double *time_ns = &steady->time_ns[first];
	/* One edge may be the receiver waking up, and one spike is no noise either. */
	bool still = count <= 1 || (count == 2 && time_ns[1] - time_ns[0] < SPIKE_T0 * t0_ns);

	decoder->script.quiet = still && !decoder->timing->receiver.noisy;
	decoder->script.fine_noise = count > 4 && (double)count * decoder->chip_ns > -1.5 * from_ns;
}

static int decode(struct decoder *decoder)
{
	struct script *script = &decoder->script;

	if (decoder->wave.all.count == 0)
		return -ENODATA;

	for (size_t i = 0; i < script->bit_count; i++)
		decoder->support[i][0] = decoder->support[i][1] = NO_SCORE;

	wave_set_chip(&decoder->wave, decoder->chip_ns);
	look_at_noise(decoder);
	search_window(decoder, HEAD_CHIPS);
	/* Noise behind an answer that ended early can drown its clock. */
	if (!decoder->found && script->chip_count > HEAD_CHIPS / 2)
		search_window(decoder, HEAD_CHIPS / 4);
	if (!decoder->found)
		return decoder->audible || is_crowded(decoder) ? -EBADMSG : -ENODATA;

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

	r = script_init(&decoder->script, shape);
	if (r < 0 || chips_needed(&decoder->script) > CHIPS_MAX)
		return -EINVAL;

	decoder->timing = timing;
	decoder->window_ns = (double)(int64_t)(timing->latest_ns - timing->earliest_ns);
	decoder->chip_ns = timing->t0_ns * decoder->script.chip_t0;
	decoder->best = ret_answer;
	decoder->best_score = NO_SCORE;
	decoder->found = decoder->audible = false;
	decoder->strength = decoder->start_odds = 0;

	r = wave_init(&decoder->wave, edges, count, timing->earliest_ns, timing->end_ns);
	if (r < 0)
		return r;

	r = decode(decoder);
	wave_done(&decoder->wave);
	return r;
}
