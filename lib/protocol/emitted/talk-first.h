/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* IDs that tags repeat unasked. */
#pragma once

#include <hitag.h>

#include "base/edge.h"
#include "coding/answer.h"

/* The longest printed ID, an animal's with a country above 999, and its NUL. */
#define ID_TEXT_SIZE 17

/* Half a bit at each rate that is tried, the commonest first. */
#define TALK_FIRST_RATES 4
extern const unsigned int talk_first_chip_t0[TALK_FIRST_RATES];

struct emitted_id {
	enum hitag_family family; /* FDX-B or EM4100 */
	uint64_t code;		  /* the code of ISO 11784, or the 40 bits of an EM4100 */
	uint32_t trailer;	  /* FDX-B only */
	unsigned int bit_t0;	  /* carrier periods to a bit; 0 for the family's usual ones */
	bool has_extra;		  /* an Electra: 64 more bits follow each EM4100 frame */
	uint64_t extra;
};

/* Beside the first, on a card of the longest period. */
#define OTHER_FRAME_LIMIT 3

struct other_frame {
	struct emitted_id id;
	uint64_t start_ns, end_ns;
};

struct talk_first_reading {
	struct emitted_id id;
	uint8_t quality;
	/* So sure that noise cannot have made it, nor changed a bit that no check covers. */
	bool confirmed;
	bool code_confirmed; /* the same, but for the trailer */
	bool only_joined;    /* as firm, but made of two repeats, which may be of two frames */
	bool complete;	     /* confirmed, and the card holds no more than is told here */
	unsigned int period_bits;
	double t0_ns;
	/* Of the first repeat that starts in the signal, or a part of it. */
	uint64_t start_ns, end_ns;
	uint64_t read_until_ns; /* the signal behind this had no part in the reading */

	/* The card's other IDs, which are all confirmed. */
	size_t other_count;
	struct other_frame others[OTHER_FRAME_LIMIT];
};

void emitted_id_format(const struct emitted_id *id, char text[static ID_TEXT_SIZE]);
/* With the usual rate for a @bit_t0 of 0. */
unsigned int emitted_id_bit_t0(const struct emitted_id *id);
/* One repeat, from its header on and with any extra bits. */
void emitted_id_to_frame(const struct emitted_id *id, struct bits *ret_frame);
/* The ID of a valid FDX-B or EM4100 frame that starts at the first bit, or -EBADMSG. */
int emitted_id_from_frame(const struct bits *frame, struct emitted_id *ret_id);

/* Whether the code of @id is among those of the reading. */
bool talk_first_holds(const struct talk_first_reading *reading, const struct emitted_id *id);
/* Whether the card is known to send this one frame, and nothing else. */
bool talk_first_is_plain(const struct talk_first_reading *reading);

enum audibility {
	TALKER_ABSENT,
	TALKER_SUSPECTED, /* a longer listen will tell */
	TALKER_AUDIBLE,
};

enum audibility talk_first_audibility(const struct edge *edges, size_t count, double t0_ns,
				      double t0_tolerance);
/* Whether the EDGE_DEMOD edges follow a tag's clock, as opposed to silence or noise. */
bool talk_first_is_audible(const struct edge *edges, size_t count, double t0_ns,
			   double t0_tolerance);
/*
 * Finds the rate, the polarity and the IDs of one of @families in the EDGE_DEMOD edges of one
 * listen. -ENODATA if there is none.
 */
int talk_first_decode(const struct edge *edges, size_t count, unsigned int families, double t0_ns,
		      double t0_tolerance, struct talk_first_reading *ret_reading);
/* The same, but content with the first frame if that is @known, the ID of a plain card. */
int talk_first_decode_again(const struct edge *edges, size_t count, const struct emitted_id *known,
			    double t0_ns, double t0_tolerance,
			    struct talk_first_reading *ret_reading);
