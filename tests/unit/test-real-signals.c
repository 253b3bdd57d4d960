// SPDX-License-Identifier: LGPL-2.1-or-later
/* The line decoders on recordings of a real tag that repeats the bytes 00 to 0B. */
#include "coding/answer.h"
#include "coding/envelope.h"
#include "format/capture-file.h"
#include "harness.h"

#define FOLDER	    "../shared/captures/analog/"
#define KNOWN_BYTES 12
#define KNOWN_BITS  ((size_t)8 * KNOWN_BYTES)

static const struct recording {
	const char *path;
	enum line_coding coding;
	unsigned int bit_t0;
} recordings[] = {
	{ FOLDER "lf_Q5_mod-ask-man-16.pm3", CODING_MANCHESTER, 16 },
	{ FOLDER "lf_Q5_mod-ask-man-32.pm3", CODING_MANCHESTER, 32 },
	{ FOLDER "lf_Q5_mod-biphase.pm3", CODING_BIPHASE, 64 },
};

static bool repeats_known_bytes(const struct bits *bits, size_t offset, bool inverted)
{
	for (size_t i = 0; i < bits->count; i++) {
		size_t place = (offset + i) % KNOWN_BITS;

		if (bits->bit[i] != ((place / 8 >> (7 - place % 8) & 1) ^ inverted))
			return false;
	}

	return true;
}

START_TEST(the_known_bytes_come_out)
{
	const struct recording *recording = &recordings[_i];
	_cleanup_(capture_file_done) struct capture_file capture = { 0 };
	_cleanup_free_ struct edge *edges = NULL;
	struct answer_shape shape = { "", { { recording->coding, recording->bit_t0, 0 } } };
	struct answer_timing timing = { .t0_ns = SAMPLE_NS, .t0_tolerance = 0.06 };
	struct answer answer;
	size_t count, matches = 0;

	skip_unless_exists(recording->path);
	ck_assert_int_eq(capture_file_open(recording->path, &capture, NULL), 0);
	ck_assert_int_eq(envelope_slice(&(struct envelope){ capture.samples.value,
							    capture.samples.count, SAMPLE_NS },
					GAP_DIP, &edges, &count),
			 0);

	/* The stream has no start bits, so any whole bit will do as its start. */
	shape.parts[0].bit_count = (unsigned int)(capture.samples.count / recording->bit_t0 - 6);
	timing.earliest_ns = UINT64_C(3) * recording->bit_t0 * SAMPLE_NS;
	timing.latest_ns = UINT64_C(4) * recording->bit_t0 * SAMPLE_NS;
	timing.end_ns = (uint64_t)capture.samples.count * SAMPLE_NS;
	ck_assert_int_eq(answer_decode(edges, count, &shape, &timing, &answer), 0);
	ck_assert_uint_eq(answer.bits.count, shape.parts[0].bit_count);
	ck_assert_int_ge(answer.quality, 85);

	for (size_t offset = 0; offset < KNOWN_BITS; offset++)
		matches += (size_t)(repeats_known_bytes(&answer.bits, offset, false) +
				    repeats_known_bytes(&answer.bits, offset, true));
	ck_assert_uint_eq(matches, 1);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, the_known_bytes_come_out, 0, ARRAY_SIZE(recordings));
}
