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
};

struct talk_first_reading {
	struct emitted_id id;
	unsigned int bit_t0;
	uint8_t quality;
	/* So sure that noise cannot have made it, nor changed a bit that no check covers. */
	bool confirmed;
	bool code_confirmed; /* the same, but for the trailer */
	double t0_ns;
	uint64_t start_ns,
		end_ns; /* of the first repeat that starts in the signal, or a part of it */
};

void emitted_id_format(const struct emitted_id *id, char text[static ID_TEXT_SIZE]);
/* One repeat, from its header on. */
void emitted_id_to_frame(const struct emitted_id *id, struct bits *ret_frame);
/* The ID of a valid FDX-B or EM4100 frame that starts at the first bit, or -EBADMSG. */
int emitted_id_from_frame(const struct bits *frame, struct emitted_id *ret_id);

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
 * Finds the rate, the polarity and an ID of one of @families in the EDGE_DEMOD edges of one
 * unbroken listen. One frame's length from any point on can be enough. -ENODATA if there is none.
 */
int talk_first_decode(const struct edge *edges, size_t count, unsigned int families, double t0_ns,
		      double t0_tolerance, struct talk_first_reading *ret_reading);
