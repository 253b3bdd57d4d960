/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* After how many bits a stream repeats, and the sum of its repeats. */
#pragma once

#include "coding/steps.h"

/* A T5577's seven blocks. So many bits in a row hold all that a card sends. */
#define LONGEST_CARD_BITS 224
/* Room for a sequence terminator, and for the eight words of other chips. */
#define MOST_PERIOD 256

/* The step that each bit has: every other one, from @phase on. */
struct stream {
	const struct steps *steps;
	size_t phase;
	int turn; /* -1 if each repeat is the inverse of the one before, as biphase can be; or 1 */
};

struct fold {
	size_t period;
	int sum[MOST_PERIOD];
	int count[MOST_PERIOD]; /* of the steps in each sum */
};

static inline size_t stream_length(const struct stream *stream)
{
	return (stream->steps->count - stream->phase + 1) / 2;
}

static inline int stream_step(const struct stream *stream, size_t bit)
{
	return stream->steps->fall[2 * bit + stream->phase];
}

/* How many of its bits were heard at all. */
size_t stream_heard(const struct stream *stream);
/* False if the steps of the other phase are clearly larger, and so are the bits' own. */
bool stream_has_every_step(const struct stream *stream);
/* The likeliest period of at least @least bits, or 0 if the stream is likelier not to repeat. */
size_t period_find(const struct stream *stream, size_t least);
void period_fold(const struct stream *stream, size_t period, struct fold *ret_fold);
