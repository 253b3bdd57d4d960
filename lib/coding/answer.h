/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From edges to the bits of a tag's answer, whose shape the command has told us. */
#pragma once

#include "base/edge.h"
#include "coding/bits.h"
#include "coding/weights.h"

enum line_coding {
	CODING_MANCHESTER,
	CODING_ANTICOLLISION,
	CODING_BIPHASE,
	CODING_DUAL_PATTERN,
	CODING_DUAL_INVERTED, /* the same with load and no load exchanged */
};

/* How tags really send the dual pattern, against how it is inferred. */
struct dual_pattern_form {
	bool known;
	bool inverted;
	bool swapped; /* a 0 has the pattern of a 1 */
};

#define ANSWER_MAX_PARTS 3
#define MARGIN_MAX	 100
/*
 * Margins are log odds, in the unit of chip costs. A bit with this one is wrong only if a
 * disturbance has turned over most of the signal that this receiver is seen to pass well.
 */
#define MARGIN_SAFE 50

struct answer_part {
	enum line_coding coding;
	unsigned int bit_t0;
	unsigned int bit_count; /* 0 for a part that is not there */
};

/* All parts have chips of one length. */
struct answer_shape {
	/* As '0' and '1'. They come first, in the coding of the first part, and are not counted. */
	const char *start_bits;
	struct answer_part parts[ANSWER_MAX_PARTS];
};

/* What earlier answers have shown of the receiver. Zeroed, it says nothing. */
struct receiver_traits {
	int polarity; /* 1 if a load makes the line high, -1 if low */
	bool noisy;   /* the line toggles when no tag talks */
	bool lag_known;
	double lag_t0; /* how much later than it is due an answer is seen to begin */
	struct chip_weights weights;
};

struct answer_timing {
	uint64_t earliest_ns, latest_ns; /* when the first start bit may begin */
	uint64_t end_ns;		 /* when listening ended */
	double t0_ns;
	double t0_tolerance; /* how far off that may be: 0.06 for 6 % */
	/*
	 * The tag begins @due_t0 of its own periods after @asked_ns, give or take a few. 0 if it
	 * may take its time.
	 */
	uint64_t asked_ns;
	double due_t0;
	struct receiver_traits receiver;
};

struct answer {
	/* Without the start bits. Fewer than the shape has if the tag fell silent before. */
	struct bits bits;
	/* By how much each bit's value beat the other one, up to MARGIN_MAX on a clean signal. */
	uint8_t margin[BITS_MAX];
	/* Whether the bit looks like a 0 and a 1 sent together. Its margin is then low. */
	bool collided[BITS_MAX];
	/* So many of the first bits were lost in the receiver. They read as 0, with no margin. */
	size_t unknown_bits;
	uint8_t least_margin;
	uint8_t quality; /* how well the whole signal fits the bits, 0 to 100 */
	int score;	 /* to choose among shapes for the same edges; a lead in it is a margin */
	bool inverted;
	bool runs_on; /* the signal goes on behind the shape's last bit, as far as was listened */
	uint64_t start_ns, end_ns; /* of the first start bit, and of the last bit's period */
	double t0_ns;		   /* as this answer measures it */
	double lag_t0;		   /* of its start, behind the time at which it was due */
	struct chip_weights weights;
};

/*
 * Looks at the EDGE_DEMOD edges only, the first of which is the level when listening began. Where
 * the signal fits another start or polarity almost as well, the bits that this would change have
 * low margins, and so have all those of an answer so short that noise could have made it.
 * -ENODATA: silence or noise. -EBADMSG: tags modulate, but no bits of this shape can be given.
 */
int answer_decode(const struct edge *edges, size_t count, const struct answer_shape *shape,
		  const struct answer_timing *timing, struct answer *ret_answer);
/* For a doubt that concerns all of its bits. */
void answer_limit_margins(struct answer *answer, int most);
