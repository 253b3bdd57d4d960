// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/emitted/blends.h"

#include "base/macros.h"
#include "protocol/emitted/em4100.h"
#include "protocol/emitted/fdxb.h"

/* Of the mean step. */
#define WEAK_SHARE 0.5
/* FDX-B has no longer run of like steps than its header. */
#define HEADER_STEPS 11
#define TONE_STEPS   16
/* A byte and its control bit. The trailer has three. */
#define BYTE_STEPS    9
#define TRAILER_BYTES 3

/* Noise weakens a step now and then, and a collision does so in every repeat. */
static bool is_always_weak(const struct stream *stream, size_t place, size_t period, double mean)
{
	for (size_t bit = place; bit < stream_length(stream); bit += period)
		if (abs(stream_step(stream, bit)) >= WEAK_SHARE * mean)
			return false;

	return true;
}

static bool turns_at(const struct fold *fold, size_t place)
{
	return (fold->sum[place % fold->period] > 0) !=
	       (fold->sum[(place + fold->period - 1) % fold->period] > 0);
}

static size_t run_from(const struct fold *fold, size_t place)
{
	size_t length = 1;

	while (length < fold->period && !turns_at(fold, place + length))
		length++;

	return length;
}

/* Two animal tags leave their trailer and header, and a steady tone where they are opposed. */
static bool is_left_of_animals(const struct fold *fold)
{
	bool has_header = false, has_tone = false;

	for (size_t place = fold->period; place < 2 * fold->period; place++) {
		size_t run = run_from(fold, place);
		bool is_header = run == HEADER_STEPS;

		for (size_t byte = 0; byte < TRAILER_BYTES; byte++)
			is_header &= turns_at(fold, place - byte * BYTE_STEPS);

		has_header |= is_header;
		has_tone |= run >= TONE_STEPS;
	}

	return has_header && has_tone;
}

bool frame_may_be_blend(const struct stream *stream, const struct fold *fold, size_t offset,
			unsigned int bit_t0, double mean_step)
{
	size_t collisions = 0;

	for (size_t i = offset; i < offset + EM4100_FRAME_BITS; i++)
		collisions += is_always_weak(stream, i % fold->period, fold->period, mean_step);

	return collisions >= EM4100_DISTANCE ||
	       (bit_t0 == FDXB_BIT_T0 && fold->period == FDXB_FRAME_BITS &&
		is_left_of_animals(fold));
}
