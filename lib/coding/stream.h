/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A stream of Manchester or biphase bits that has no start bits and perhaps no check. Only the time
 * since a command says where in it a bit lies, so places are counted in chips from that origin.
 */
#pragma once

#include <math.h>

#include "coding/bits.h"
#include "coding/steps.h"

/* Half a bit at each rate that can be read, the slowest first. */
#define STREAM_RATES 7
extern const unsigned int stream_chip_t0[STREAM_RATES];

struct stream_source {
	const struct edge *edges;
	size_t edge_count;
	uint64_t origin_ns, end_ns;
	unsigned int from_t0; /* what comes sooner behind the origin is left out */
	double t0_ns, t0_tolerance;
};

struct stream {
	unsigned int chip_t0;
	bool is_clean; /* it follows a tag's clock, and has a step in every bit */
	double t0_ns;
	double first_place; /* of step 0 */
	struct steps steps;
};

struct stream_code {
	bool biphase;  /* a 0 has a step in its middle. Otherwise Manchester, in which a 1 falls */
	bool inverted; /* 0 and 1 are exchanged, by the tag or the receiver */
};

/* Every code, for an index below STREAM_CODES. */
#define STREAM_CODES 4U
static inline struct stream_code stream_code_at(unsigned int index)
{
	return (struct stream_code){ index / 2, index % 2 };
}

bool stream_rate_is_readable(unsigned int bit_t0);
/* Leaves out what comes later behind the origin. */
void stream_source_end_at(struct stream_source *source, double until_t0);

/* These fail only for want of memory. Silence and noise give a stream that is not clean. */
int stream_measure(const struct stream_source *source, unsigned int chip_t0,
		   struct stream *ret_stream);
/* At the slowest rate that fits. A steady tone fits twice that rate too. */
int stream_measure_any(const struct stream_source *source, struct stream *ret_stream);
/* For a few bits, too few to show their clock, of which one is known to start at @place. */
int stream_measure_at(const struct stream_source *source, unsigned int chip_t0, double place,
		      struct stream *ret_stream);

/* The step that lies nearest to a place. It may be outside the stream. */
static inline long stream_step_at(const struct stream *stream, double place)
{
	return lround(place - stream->first_place);
}

/* The bit that starts at a step: CHIP_FULL for a clean 1, its negative for a 0, 0 if unheard. */
int stream_bit(const struct stream *stream, struct stream_code code, long step);
/*
 * The @count bits that start at a step, and again every @period bits. False unless every bit was
 * heard in @least_passes passes, and all passes agree.
 */
bool stream_fold(const struct stream *stream, struct stream_code code, long step,
		 unsigned int period, unsigned int count, unsigned int least_passes,
		 struct bits *ret_bits);

/* Whether so many bits lack their step that two tags must be talking in time with each other. */
bool stream_is_mixed(const struct stream *stream);
/* The mean size of the steps that every bit has, from its start up to a place. */
int stream_size_until(const struct stream *stream, double place);

/* Whether @stream goes on as @part does, but @shift chips later. */
bool stream_follows(const struct stream *stream, const struct stream *part, double shift);
/* Whether @part is a stretch of @stream, from anywhere in it. */
bool stream_contains(const struct stream *stream, const struct stream *part);
