/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A bit is the pattern of loads that costs least. Its margin is the lead over the other value, and
 * less if it looks much like a collision or like no pattern at all.
 */
#include "coding/line-code.h"

/* What a pattern of two tags costs on top, as most bits are not one. */
#define COLLISION_COST 10
/* A collision differs from a value in half as many chips as the other value does. */
#define COLLISION_LEAD 4
/* The margin that is left to a bit which is no more like a tag's than like noise. */
#define NEUTRAL_MARGIN 70

/* Chips in on-air order, 1 where the tag loads the field. */
#define LOADS(a, b, c, d) ((a) | (b) << 1 | (c) << 2 | (d) << 3)

static const struct code {
	unsigned int chips;
	uint8_t value[2];
	/* Where only some of the tags load the field, a receiver may show either level. */
	uint8_t both[2];
} codes[] = {
	[CODING_MANCHESTER] = { 2,
				{ LOADS(0, 1, 0, 0), LOADS(1, 0, 0, 0) },
				{ LOADS(1, 1, 0, 0), LOADS(0, 0, 0, 0) } },
	[CODING_ANTICOLLISION] = { 4,
				   { LOADS(1, 1, 0, 0), LOADS(1, 0, 1, 0) },
				   { LOADS(1, 1, 1, 0), LOADS(1, 0, 0, 0) } },
	/* Behind an unloaded chip; behind a loaded one it is the inverse. */
	[CODING_BIPHASE] = { 2, .value = { LOADS(1, 0, 0, 0), LOADS(1, 1, 0, 0) } },
	/* Inferred from anticollision coding, and not confirmed on a real HITAG µ. */
	[CODING_DUAL_PATTERN] = { 4,
				  { LOADS(1, 1, 0, 0), LOADS(1, 0, 1, 0) },
				  { LOADS(1, 1, 1, 0), LOADS(1, 0, 0, 0) } },
	[CODING_DUAL_INVERTED] = { 4,
				   { LOADS(0, 0, 1, 1), LOADS(0, 1, 0, 1) },
				   { LOADS(0, 0, 0, 1), LOADS(0, 1, 1, 1) } },
};

unsigned int line_code_chips(enum line_coding coding)
{
	return codes[coding].chips;
}

struct bit_reader line_code_begin(const struct chip_cost *first, bool inverted)
{
	return (struct bit_reader){ first, inverted, .level = inverted, .certainty = MARGIN_MAX };
}

static inline unsigned int levels_of(const struct bit_reader *reader, enum line_coding coding,
				     unsigned int loads)
{
	return (coding == CODING_BIPHASE ? reader->level : reader->inverted) ? ~loads : loads;
}

static inline int cost_of(const struct bit_reader *reader, unsigned int levels, unsigned int chips)
{
	unsigned int fresh = levels ^ (levels << 1 | reader->level);
	int cost = 0;

	for (unsigned int i = 0; i < chips; i++)
		cost += reader->next[i].of[fresh >> i & 1][levels >> i & 1];

	return cost;
}

static inline struct judged_bit take(struct bit_reader *reader, unsigned int levels,
				     unsigned int chips, int cost)
{
	reader->next += chips;
	reader->level = levels >> (chips - 1) & 1;
	return (struct judged_bit){ .levels = (uint8_t)levels,
				    .evidence = (int)chips * COST_NEUTRAL - cost };
}

static inline uint8_t margin_of(int lead, int evidence)
{
	return (uint8_t)MAX(MIN(MIN(lead, NEUTRAL_MARGIN + 2 * evidence), MARGIN_MAX), 0);
}

/*
 * The level changes between any two bits, so a bit's last chip is known twice: by itself, and by
 * the next one. Its value rests on that chip and on the one before the bit.
 */
static struct judged_bit read_biphase(struct bit_reader *reader, bool last)
{
	int cost[2], ahead[2], before = reader->certainty;
	unsigned int levels[2];
	struct judged_bit bit;
	bool value;

	for (size_t i = 0; i < 2; i++) {
		levels[i] = levels_of(reader, CODING_BIPHASE, codes[CODING_BIPHASE].value[i]);
		cost[i] = cost_of(reader, levels[i], 2);
		/* Behind the last bit the load is off, which is a step only if it was on. */
		if (last)
			ahead[i] = reader->next[2].of[(levels[i] >> 1 & 1) != reader->inverted]
						     [reader->inverted];
		else
			ahead[i] = reader->next[2].of[CHIP_FRESH][!(levels[i] & 2)];
	}

	value = cost[1] + ahead[1] < cost[0] + ahead[0];
	bit = take(reader, levels[value], 2, cost[value]);
	reader->certainty = abs(cost[1] + ahead[1] - cost[0] - ahead[0]) * (last ? 3 : 2) / 2;
	bit.value = value;
	bit.margin = margin_of(MIN(before, reader->certainty), bit.evidence);
	return bit;
}

static inline struct judged_bit read_pattern(struct bit_reader *reader, enum line_coding coding,
					     unsigned int chips)
{
	const struct code *code = &codes[coding];
	int cost[2], both[2], lead;
	struct judged_bit bit;
	bool value, kind, collided;

	/* The second half of a Manchester bit is enough, if the receiver woke up within it. */
	for (size_t i = 0; i < 2; i++) {
		cost[i] = cost_of(reader, levels_of(reader, coding, code->value[i]), chips);
		both[i] = cost_of(reader, levels_of(reader, coding, code->both[i]), chips) +
			  (reader->next->heard || chips > 2 ? COLLISION_COST : MARGIN_MAX);
	}

	value = cost[1] < cost[0];
	kind = both[1] < both[0];
	collided = both[kind] < cost[value];
	lead = MIN(cost[!value] - cost[value], COLLISION_LEAD * (both[kind] - cost[value]));
	if (!reader->next->heard && chips == 2)
		lead += lead / 2;

	/* Two Manchester chips alike are also what silence looks like, and so no evidence. */
	bit = take(reader,
		   levels_of(reader, coding, collided ? code->both[kind] : code->value[value]),
		   chips, collided && chips > 2 ? both[kind] : cost[value]);
	bit.value = value;
	bit.collided = collided && (chips == 2 || bit.evidence > 0);
	bit.margin = margin_of(lead, bit.evidence);
	return bit;
}

struct judged_bit line_code_read(struct bit_reader *reader, enum line_coding coding, bool last)
{
	if (coding == CODING_BIPHASE)
		return read_biphase(reader, last);

	return coding == CODING_MANCHESTER ? read_pattern(reader, coding, 2) :
					     read_pattern(reader, coding, 4);
}

struct judged_bit line_code_expect(struct bit_reader *reader, enum line_coding coding, bool value)
{
	unsigned int levels = levels_of(reader, coding, codes[coding].value[value]);

	return take(reader, levels, codes[coding].chips,
		    cost_of(reader, levels, codes[coding].chips));
}
