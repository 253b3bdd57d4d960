// SPDX-License-Identifier: LGPL-2.1-or-later
/* A Proxmark3's samples: of a tag in its own field, or of another reader's exchange. */
#include "coding/envelope.h"
#include "decode/channel.h"
#include "protocol/emitted/em4100.h"
#include "protocol/emitted/repeats.h"

/* Sixteen repeats of the longest frame. */
#define WINDOW_SAMPLES 65536
/* A tag that is there for a moment only is drowned in the sum of a whole window. */
#define LEAST_WINDOW_SAMPLES 8192
#define TRIAL_SAMPLES	     1000000

static int decode_sliced(struct decoding *decoding, const struct envelope *envelope,
			 enum gap_sign gap_sign)
{
	_cleanup_(channel_done) struct channel channel;
	_cleanup_free_ struct edge *edges = NULL;
	size_t count = 0;
	int r;

	channel_init(&channel, decoding, 0);
	channel.gaps_are_guessed = true;
	r = envelope_slice(envelope, gap_sign, &edges, &count);
	for (size_t i = 0; i < count && r >= 0; i++)
		r = channel_add(&channel, &edges[i]);

	return r < 0 ? r : channel_flush(&channel, (uint64_t)envelope->count * SAMPLE_NS);
}

/* Decodes the start of the capture in silence, each way, and takes the one with most frames. */
static int choose_gap_sign(const struct envelope *whole)
{
	const struct envelope start = { whole->value, MIN(whole->count, TRIAL_SAMPLES), SAMPLE_NS };
	const struct decode_job silent = { 0 };
	size_t most = 0;
	int best = GAP_DIP;

	for (int gap_sign = 0; gap_sign < GAP_SIGNS; gap_sign++) {
		_cleanup_free_ struct decoding *trial = calloc(1, sizeof(*trial));
		int r;

		if (!trial)
			return -ENOMEM;

		trial->job = &silent;
		r = decode_sliced(trial, &start, (enum gap_sign)gap_sign);
		sightings_done(&trial->transcript.sightings);
		if (r < 0)
			return r;

		if (trial->answers + trial->long_commands > most) {
			most = trial->answers + trial->long_commands;
			best = gap_sign;
		}
	}

	return best;
}

static void read_at_rate(const struct envelope *window, size_t first, unsigned int chip_t0,
			 struct talk_first_reading *best)
{
	struct steps steps;

	for (unsigned int filter = 0; filter < ENVELOPE_FILTERS && !best->complete; filter++) {
		envelope_to_steps(window, chip_t0, filter, &steps);
		repeats_read(&steps, chip_t0, (uint64_t)first * SAMPLE_NS, 0, best);
	}
}

static void read_window(const struct envelope *whole, size_t first, size_t count,
			struct talk_first_reading *best)
{
	struct envelope window = { whole->value + first, MIN(count, whole->count - first),
				   SAMPLE_NS };

	for (size_t rate = 0; rate < TALK_FIRST_RATES; rate++)
		read_at_rate(&window, first, talk_first_chip_t0[rate], best);
}

static void read_retimed(const struct envelope *whole, size_t first,
			 struct talk_first_reading *best)
{
	const struct envelope rest = { whole->value + first, whole->count - first, SAMPLE_NS };
	int16_t values[ENVELOPE_RETIME_COUNT];

	for (size_t rate = 0; rate < TALK_FIRST_RATES && !best->code_confirmed; rate++) {
		struct envelope window = { .value = values };
		double ratio;

		window.count = envelope_retime(&rest, talk_first_chip_t0[rate], values, &ratio);
		window.sample_ns = (unsigned int)(SAMPLE_NS * ratio);
		read_at_rate(&window, first, talk_first_chip_t0[rate], best);
	}
}

static bool is_flat(const struct envelope *envelope, size_t first, size_t end)
{
	for (size_t i = first; i < end; i++)
		if (envelope->value[i] != envelope->value[first])
			return false;

	return true;
}

static int decode_soft(struct decoding *decoding, const struct envelope *envelope)
{
	const struct decoded_frame place = { .timed = true };
	int r = 0;

	for (size_t first = 0; first < envelope->count && r >= 0; first += WINDOW_SAMPLES) {
		size_t end = MIN(first + WINDOW_SAMPLES, envelope->count);
		struct talk_first_reading best = { 0 };

		if (is_flat(envelope, first, end))
			continue;

		for (size_t size = WINDOW_SAMPLES; size >= LEAST_WINDOW_SAMPLES; size /= 2)
			for (size_t at = first; at < end && !best.code_confirmed; at += size)
				read_window(envelope, at, size, &best);
		read_retimed(envelope, first, &best);

		if (envelope->count < (size_t)ELECTRA_BITS * best.id.bit_t0)
			decoding->last_listen = best;
		r = decoding_report_id(decoding, &best, &place);
	}

	return r;
}

int decode_samples(struct decoding *decoding, const struct samples *samples)
{
	const struct envelope envelope = { samples->value, samples->count, SAMPLE_NS };
	const struct decode_job *job = decoding->job;
	int r = job->on_samples ? job->on_samples(job->userdata, samples) : 0;

	if (r < 0)
		return r;

	r = choose_gap_sign(&envelope);
	if (r >= 0)
		r = decode_sliced(decoding, &envelope, (enum gap_sign)r);
	/* The sum over repeats could take the pages of an answer for an ID that is emitted. */
	if (r < 0 || decoding->answers > 0)
		return r;

	return decode_soft(decoding, &envelope);
}
