/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From a capture on disk to its frames, in both directions, and the tags that it shows. */
#pragma once

#include "format/capture-file.h"
#include "protocol/annotation.h"
#include "protocol/sightings.h"

struct decoded_frame {
	bool from_tag;
	bool timed; /* a trace has no times */
	uint64_t start_ns, end_ns;
	size_t wire;		 /* a reader's frame has the wire of its answer */
	const struct bits *bits; /* in on-air order, without start bits */
	const struct annotation *annotation;
	const bool *collided; /* for each bit, or NULL */
	size_t unknown_bits;  /* so many of the first were lost in the receiver */
	int quality;	      /* 0 to 100, or -1 */
};

/* Each function may be NULL. One that fails ends decoding with its error, and no message. */
struct decode_job {
	const char *path;
	unsigned int families; /* of the tags that are wanted; 0 for all */
	uint64_t key;
	bool has_key;

	/* In time order, for any one wire. An ID that a tag repeats comes once. */
	int (*on_frame)(void *userdata, const struct decoded_frame *frame);
	int (*on_change)(void *userdata, const char *name, bool is_field,
			 const struct wire_change *change);
	int (*on_samples)(void *userdata, const struct samples *samples);
	void *userdata;
};

/* Fails as capture_file_open() does. The caller frees the tags with sightings_done(). */
int decode_capture(const struct decode_job *job, struct sightings *ret_tags,
		   struct hitag_error *error);
