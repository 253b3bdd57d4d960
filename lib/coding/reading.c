/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A reading scores the evidence of its bits. A receiver may lose the first ones and a tag may stop
 * early, so bits at either end can be left out, at a price.
 */
#include "coding/reading.h"

#include <errno.h>
#include <math.h>
#include <string.h>

/* For start bits that are flat, where the receiver gives a reason for that and where not. */
#define LOST_COST	 6
#define UNEXPLAINED_COST 50
/* In chips. With a smaller duty error at the first bits, those before them have not merged. */
#define MERGED_EXCESS 0.3
/* The evidence of a start bit that has the other value. */
#define PLAINLY_WRONG (-28)
/* For leaving out the first bits behind the start bits, and the last ones. */
#define LOST_BITS_COST 8
#define EARLY_END_COST 26
/* For a step just before or behind an answer, on a line that has no noise. */
#define STRAY_STEP_COST 56
/* A receiver at rest shows a load so much sooner than one that is swinging. */
#define EARLY_T0 6
/* What noise seldom gathers behind an answer. */
#define RUN_ON_EVIDENCE 44

int script_init(struct script *script, const struct answer_shape *shape)
{
	const struct answer_part *parts = shape->parts;

	script->shape = shape;
	script->start_count = strlen(shape->start_bits);
	script->bit_chips = line_code_chips(parts[0].coding);
	script->chip_t0 = parts[0].bit_t0 / line_code_chips(parts[0].coding);
	script->bit_count = 0;

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++) {
		if (parts[i].bit_count > 0 &&
		    parts[i].bit_t0 != script->chip_t0 * line_code_chips(parts[i].coding))
			return -EINVAL;
		script->bit_count += parts[i].bit_count;
	}
	script->chip_count = script_chips(script, script->bit_count);

	return script->chip_t0 == 0 || script->bit_count > BITS_MAX ? -EINVAL : 0;
}

size_t script_chips(const struct script *script, size_t bits)
{
	size_t chips = script->start_count * script->bit_chips;

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++) {
		const struct answer_part *part = &script->shape->parts[i];
		size_t taken = MIN(bits, part->bit_count);

		chips += taken * line_code_chips(part->coding);
		bits -= taken;
	}

	return chips;
}

/* From the chip before to this one, from -CHIP_FULL to CHIP_FULL. */
static int step_at(const struct chips *chips, size_t index)
{
	if (index >= chips->end_heard)
		return 0;

	return (chips_level(chips, index) - chips_level(chips, index - 1)) / 2;
}

/* Whether a bit lacks the steps that every bit of its coding has. */
static bool is_flat(const struct chips *chips, size_t first, enum line_coding coding)
{
	size_t from = first + (coding != CODING_BIPHASE);
	size_t count = coding == CODING_BIPHASE ? 2 : line_code_chips(coding);

	if (from < chips->first_live)
		return true;
	if (from == chips->first_live && coding == CODING_MANCHESTER)
		return false;
	for (size_t i = from; i < first + count; i++)
		if (abs(step_at(chips, i)) > CHIP_FULL / 3)
			return false;

	return true;
}

/*
 * A receiver loses a bit by merging its levels, or by being blind. That leaves it high, or low if
 * the board inverts it.
 */
static int cost_of_loss(const struct script *script, const struct reading *reading, size_t chip)
{
	const struct chips *chips = &script->chips;
	size_t first_bit = reading->first + script_chips(script, 0);
	bool blind =
		chip < chips->first_live && (chips_level(chips, chip) > 0 || reading->inverted);
	/* A receiver that starts from rest is slow, and so the very first bit merges most easily.
	 */
	bool first_merged = chip == reading->first && script->start_count > 1 &&
			    (chips_level(chips, chip) > 0) != reading->inverted;

	if (blind || first_merged ||
	    fabs(phases_excess_at(&chips->phases, first_bit)) > MERGED_EXCESS)
		return LOST_COST;

	return UNEXPLAINED_COST;
}

/* Start bits may be lost from the first on, but those that show must be right. */
static void read_start_bits(const struct script *script, struct reading *reading,
			    struct bit_reader *reader)
{
	enum line_coding coding = script->shape->parts[0].coding;
	const struct chips *chips = &script->chips;
	int evidence = 0, lost_cost = 0;

	reading->start_lost = false;
	reading->wrong_start_bits = 0;
	for (size_t i = 0; i < script->start_count; i++) {
		size_t chip = reading->first + i * script->bit_chips;
		struct judged_bit bit =
			line_code_expect(reader, coding, script->shape->start_bits[i] == '1');

		/*
		 * What follows a bit that was seen well is spoilt, and not lost. A flat line has
		 * the levels of every other biphase 1, which is no evidence.
		 */
		reading->start_lost = evidence <= (int)script->bit_chips * COST_NEUTRAL &&
				      (bit.evidence <= 0 || coding == CODING_BIPHASE) &&
				      is_flat(chips, chip, coding);
		reading->wrong_start_bits += !reading->start_lost && bit.evidence < PLAINLY_WRONG;
		if (!reading->start_lost)
			evidence += bit.evidence;
		else
			lost_cost = MAX(lost_cost, cost_of_loss(script, reading, chip));
	}

	reading->start_evidence = evidence;
	reading->score = -lost_cost;
}

static int stray_cost(const struct script *script, const struct reading *reading)
{
	size_t end = reading->first + script->chip_count;
	int before = 0, behind = 0;

	if (!script->quiet)
		return 0;

	for (size_t i = 1; i <= script->bit_chips; i++) {
		int step = step_at(&script->chips, reading->first - i);
		bool loads = (step > 0) != reading->inverted;
		int size = abs(step);

		/* The first load shows early, and a receiver that wakes from blindness falls. */
		if (i == 1 && loads)
			size -= EARLY_T0 * CHIP_FULL / (int)script->chip_t0;
		if (step < 0)
			size = size * (loads ? 2 : 1) / 3;
		before = MAX(before, size);
		behind = MAX(behind, abs(step_at(&script->chips, end + i)));
	}

	return (before + behind) * STRAY_STEP_COST / CHIP_FULL;
}

/* Takes the bits that are flat, or no better than noise, behind a lost start. */
static void find_lost_bits(const struct script *script, struct reading *reading)
{
	enum line_coding coding = script->shape->parts[0].coding;
	size_t count = script->shape->parts[0].bit_count;
	int sum = 0, least = -LOST_BITS_COST;

	for (size_t i = 0; i < count; i++) {
		size_t chip = reading->first + (script->start_count + i) * script->bit_chips;

		sum += reading->bits[i].evidence;
		if (sum < least ||
		    (i < reading->lost + RECOVERED_BITS && reading->bits[i].margin < MARGIN_SAFE &&
		     is_flat(&script->chips, chip, coding)))
			reading->lost = i + 1;
		least = MIN(least, sum);
	}

	reading->evidence -= least + LOST_BITS_COST;
}

void reading_read(const struct script *script, struct reading *reading, int least)
{
	struct bit_reader reader =
		line_code_begin(&script->costs[reading->first], reading->inverted);
	const struct chip_cost *end = reader.next + script->chip_count;
	int evidence, most;
	size_t count = 0;

	read_start_bits(script, reading, &reader);
	reading->score -= stray_cost(script, reading);
	evidence = most = reading->start_evidence;
	reading->count = reading->lost = 0;
	least -= reading->score;

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++) {
		const struct answer_part *part = &script->shape->parts[i];

		for (unsigned int j = 0; j < part->bit_count; j++) {
			reading->bits[count] = line_code_read(&reader, part->coding,
							      count + 1 == script->bit_count);
			evidence += reading->bits[count++].evidence;
			if (evidence > most) {
				most = evidence;
				reading->count = count;
			}
			if (!reading->start_lost && most < least &&
			    evidence + (end - reader.next) * COST_NEUTRAL * 4 / 5 < least) {
				reading->score = NO_SCORE;
				return;
			}
		}
	}

	/* An answer that has lost its start is held in place by its end. */
	if (reading->start_lost || evidence >= most - EARLY_END_COST) {
		reading->count = count;
		reading->evidence = evidence;
	} else {
		reading->evidence = most;
		reading->score -= EARLY_END_COST;
	}
	if (reading->start_lost)
		find_lost_bits(script, reading);
	reading->score += reading->evidence;
}

static void tally_bit(const struct script *script, size_t first, size_t count,
		      const struct judged_bit *bit, bool level_before, struct chip_tally *tally)
{
	unsigned int fresh = bit->levels ^ ((unsigned int)bit->levels << 1 | level_before);

	for (size_t i = 0; i < count; i++)
		if (first + i >= script->chips.first_live && first + i < script->chips.end_heard)
			tally_add(tally, script->chips.part[first + i],
				  fresh >> i & 1 ? CHIP_FRESH : CHIP_STALE, bit->levels >> i & 1);
}

void reading_tally(const struct script *script, const struct reading *reading, bool collided_too,
		   struct chip_tally *ret_tally)
{
	struct bit_reader reader =
		line_code_begin(&script->costs[reading->first], reading->inverted);
	size_t chip = reading->first;
	bool level = reader.level;

	*ret_tally = (struct chip_tally){ 0 };
	for (size_t i = 0; i < script->start_count; i++, chip += script->bit_chips) {
		struct judged_bit bit = line_code_expect(&reader, script->shape->parts[0].coding,
							 script->shape->start_bits[i] == '1');

		if (bit.evidence > 0)
			tally_bit(script, chip, script->bit_chips, &bit, level, ret_tally);
		level = reader.level;
	}

	for (size_t i = 0; i < reading->count; i++) {
		size_t count = reading->first + script_chips(script, i + 1) - chip;
		struct judged_bit bit = reading->bits[i];

		/* Its pattern fits a collision, but no value does: count half of it as wrong. */
		if (bit.collided)
			bit.levels ^= count == 2 ? 1 : 2;
		if (i >= reading->lost && (collided_too || !bit.collided))
			tally_bit(script, chip, count, &bit, level, ret_tally);
		level = reading->bits[i].levels >> (count - 1) & 1;
		chip += count;
	}
}

/* Every coding has a step in every other chip, and so reads as Manchester at one of two offsets. */
bool reading_runs_on(const struct script *script, const struct reading *reading)
{
	size_t end = reading->first + script->chip_count;
	size_t heard = MIN(script->chips.end_heard, end + TRAIL_CHIPS - 1);
	size_t own = script->chip_count - (reading->lost ? script_chips(script, reading->lost) : 0);
	double usual =
		MAX(reading->evidence, 0) / (double)MAX(own, 1) * (heard > end + 8 ? 0.4 : 0.6);

	for (size_t first = end; first < end + 2; first++) {
		struct bit_reader reader = line_code_begin(&script->costs[first], false);
		int evidence = 0, chips = 0;

		reader.level = chips_level(&script->chips, first - 1) > 0;
		for (size_t i = first; i + 2 <= heard; i += 2) {
			evidence += line_code_read(&reader, CODING_MANCHESTER, false).evidence;
			chips += 2;
			/* One step may be the line coming to rest, and noise makes a few. */
			if (evidence >= RUN_ON_EVIDENCE ||
			    (evidence > usual * chips && chips >= 4 &&
			     (script->quiet || i + 4 > heard)))
				return true;
		}
	}

	return false;
}
