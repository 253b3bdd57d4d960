// SPDX-License-Identifier: LGPL-2.1-or-later
/* Captures of every kind, through the slicer, the decoders and every family's annotation. */
#include "decode/decode.h"
#include "fuzz.h"

static int check_frame(void *userdata, const struct decoded_frame *frame)
{
	(void)userdata;
	assert(frame->bits->count <= BITS_MAX && frame->quality <= 100);
	assert(!frame->timed || frame->start_ns <= frame->end_ns);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* Without a suffix, the content decides the format. */
	const struct decode_job job = {
		.path = fuzz_file("capture", data, size),
		.key = 0x4f4e4d494b52,
		.has_key = size & 1,
		.on_frame = check_frame,
	};
	struct hitag_error error = {};
	struct sightings tags = {};

	if (checked(decode_capture(&job, &tags, &error), &error, job.path) >= 0)
		sightings_done(&tags);
	return 0;
}
