/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One demodulator line and the field beside it, decoded as their edges come in. */
#pragma once

#include "decode/decoding.h"
#include "decode/downlink.h"

#define CHANNEL_MAX_GAPS 256

struct channel {
	struct turn turn; /* first, as its hear() finds the channel by it */
	struct decoding *decoding;
	size_t wire;
	bool gaps_are_guessed; /* noise can make some, so unknown commands need company */
	bool one_sided;	       /* there is no demodulator */
	double t0_ns;	       /* as the last long answer measured it, or 0 */
	struct talk_first_reading talker; /* in the last window */

	/* The demodulator since the last command began. The first edge is only its level. */
	struct edge *edges;
	size_t count, capacity;

	/* Of the turn being annotated. */
	struct gap last_gap;
	uint64_t end_ns;

	bool field_known;
	uint64_t field_off_ns;
	struct gap gaps[CHANNEL_MAX_GAPS]; /* of the last command, or several in quick succession */
	size_t gap_count;
};

void channel_init(struct channel *channel, struct decoding *decoding, size_t wire);
void channel_done(struct channel *channel);
/* Edges come in time order, and each line's first is its level. */
int channel_add(struct channel *channel, const struct edge *edge);
/* Drops the edges so far, as the wire has turned out to hold something else. */
void channel_forget(struct channel *channel);
/* Decodes all that is left, up to the end of the capture. */
int channel_flush(struct channel *channel, uint64_t end_ns);
