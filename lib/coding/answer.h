/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From edges to the bits of a tag's answer, whose shape the command has told us. */
#pragma once

#include "base/edge.h"
#include "coding/bits.h"

enum line_coding {
	CODING_MANCHESTER,
	CODING_ANTICOLLISION,
	CODING_BIPHASE,
	CODING_DUAL_PATTERN,
};

#define ANSWER_MAX_PARTS 3
#define MARGIN_MAX	 100
/*
 * A bit with this margin is wrong only if a disturbance has turned most of both its halves over.
 * Where spikes half a bit long make many frames wrong, fewer than one in a hundred of those have no
 * bit below it. So a frame with such margins and a good CRC can be believed.
 */
#define MARGIN_SAFE 50

struct answer_part {
	enum line_coding coding;
	unsigned int bit_t0;
	unsigned int bit_count; /* 0 for a part that is not there */
};

struct answer_shape {
	/* As '0' and '1'. They come first, in the coding of the first part, and are not counted. */
	const char *start_bits;
	struct answer_part parts[ANSWER_MAX_PARTS];
};

struct answer_timing {
	uint64_t earliest_ns, latest_ns; /* when the first start bit may begin */
	uint64_t end_ns;		 /* when listening ended */
	double t0_ns;
	double t0_tolerance; /* how far off that may be: 0.06 for 6 % */
};

struct answer {
	/* Without the start bits. Fewer than the shape has if the tag fell silent before. */
	struct bits bits;
	/* By how much each bit's value beat the other one, up to MARGIN_MAX on a clean signal. */
	uint8_t margin[BITS_MAX];
	/* Whether the bit looks like a 0 and a 1 sent together. Its margin is then low. */
	bool collided[BITS_MAX];
	uint8_t least_margin;
	uint8_t quality; /* how well the whole signal fits the bits, 0 to 100 */
	bool inverted;
	bool runs_on; /* the signal goes on behind the shape's last bit, as far as was listened */
	uint64_t start_ns, end_ns; /* of the first start bit, and of the last bit's period */
	double t0_ns;		   /* as this answer measures it */
};

/*
 * Looks at the EDGE_DEMOD edges only, the first of which is the level when listening began. Where
 * the signal fits another start or polarity almost as well, the bits that this would change have
 * low margins. Noise can pass for an answer of a few bits. -ENODATA: silence, or noise that follows
 * no tag's clock. -EBADMSG: a tag modulates, but no answer with these start bits begins in the
 * window.
 */
int answer_decode(const struct edge *edges, size_t count, const struct answer_shape *shape,
		  const struct answer_timing *timing, struct answer *ret_answer);
