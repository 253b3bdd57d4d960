// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A chip answers once, in the coding and at the rate of its stream, and so soon that a receiver may
 * miss the start. The parities of a word show where the answer lies; a bare status is then looked
 * for at the same place.
 */
#include <string.h>

#include "protocol/em4x05/em4x05.h"

/* The answer is due after 73, and the data sheet gives no limits. */
#define EARLIEST_T0 24
#define LATEST_T0   170
/* Once an answer has been heard. */
#define LEEWAY_T0 12
/* From the end of the last gap. Bits before this may be lost or merged in the receiver. */
#define BLIND_T0 240
/* A protect takes 13.6 ms, and the status comes behind it. */
#define PROGRAM_T0 3000

#define ANSWER_BITS	(EM4X05_STATUS_BITS + EM4X05_DATA_BITS)
#define SLOWEST_CHIP_T0 32
#define TRIES		6

/* The rates that the chips have. */
static const unsigned int chip_t0s[] = { 32, 16, 8, 20 };

static int send(struct hitag_link *link, const struct em4x05_command *command,
		unsigned int listen_t0, unsigned int *ret_end_t0)
{
	struct train train;

	em4x05_train(command, &train);
	*ret_end_t0 = train.tail_t0;
	return link_send_train(link, &train, train.tail_t0 + listen_t0);
}

/* How well the status at a step fits. Negative if a bit that must have been heard is against it. */
static int status_fit(const struct stream *stream, struct stream_code code, long step,
		      unsigned int status)
{
	int fit = 0;

	for (long i = 0; i < EM4X05_STATUS_BITS; i++) {
		double from_t0 = (stream->first_place + (double)(step + 2 * i)) * stream->chip_t0;
		int bit = stream_bit(stream, code, step + 2 * i);

		/* Until the line first moves, the receiver may have been blind. */
		if (step + 2 * i + !code.biphase < (long)stream->steps.first_whole)
			continue;

		bit = status >> (EM4X05_STATUS_BITS - 1 - i) & 1 ? bit : -bit;
		if (from_t0 >= BLIND_T0 && bit < -stream->steps.mean / 2)
			return -1;

		fit += from_t0 >= BLIND_T0 ? 2 * bit : bit;
	}

	return fit;
}

static bool take_word(const struct stream *stream, struct stream_code code, long step,
		      uint32_t *ret_value)
{
	struct bits bits = { 0 };
	int weak = 0;

	/* The last bit is always 0, and in biphase it has no step behind it to be told by. */
	for (long i = EM4X05_STATUS_BITS; i < ANSWER_BITS - 1; i++) {
		int bit = stream_bit(stream, code, step + 2 * i);

		weak += abs(bit) < stream->steps.mean / 4;
		bits_put_msb(&bits, bit > 0, 1);
	}
	bits_put_msb(&bits, 0, 1);

	return weak <= 4 && em4x05_get_data(&bits, 0, ret_value);
}

struct reading {
	int fit;
	uint32_t value;
	struct em4x05_voice voice;
};

static void find_word(const struct stream *stream, const struct em4x05_voice *known,
		      unsigned int end_t0, struct reading *best)
{
	double from_t0 = known->chip_t0 ? known->delay_t0 - LEEWAY_T0 : EARLIEST_T0;
	double until_t0 = known->chip_t0 ? known->delay_t0 + LEEWAY_T0 : LATEST_T0;
	long last = stream_step_at(stream, (end_t0 + until_t0) / stream->chip_t0);

	for (unsigned int i = 0; i < STREAM_CODES && stream->is_clean; i++) {
		struct stream_code code = stream_code_at(i);

		if (known->chip_t0 ? memcmp(&code, &known->code, sizeof(code)) != 0 :
				     code.biphase && code.inverted)
			continue;

		for (long step = stream_step_at(stream, (end_t0 + from_t0) / stream->chip_t0);
		     step <= last; step++) {
			double start_t0 = (stream->first_place + (double)step) * stream->chip_t0;
			struct reading reading = {
				.fit = status_fit(stream, code, step, EM4X05_ACCEPTED),
				.voice = { stream->chip_t0, code, start_t0 - end_t0 },
			};

			if (reading.fit <= MAX(status_fit(stream, code, step, EM4X05_REFUSED), 0) ||
			    !take_word(stream, code, step, &reading.value))
				continue;

			/* The parities of a word with few ones can hold in the other coding too. */
			if (!known->chip_t0 && em4x05_type(reading.value) >= 0)
				reading.fit += 2 * EM4X05_STATUS_BITS * CHIP_FULL;
			if (reading.fit > best->fit)
				*best = reading;
		}
	}
}

/* 0 or -EREMOTEIO for the last answer's status, -EBADMSG if it has none. */
static int take_status(const struct hitag_link *link, const struct em4x05_voice *voice,
		       unsigned int end_t0)
{
	struct stream_source source = link_stream_source(link, EARLIEST_T0);
	double place = (end_t0 + voice->delay_t0) / voice->chip_t0;
	int accepted, refused, r;
	struct stream stream;

	/* What follows may be silence, or a stream that is out of step. */
	stream_source_end_at(&source, (place + 2 * EM4X05_STATUS_BITS + 2) * voice->chip_t0);

	r = stream_measure_at(&source, voice->chip_t0, place, &stream);
	if (r < 0)
		return r;

	accepted =
		status_fit(&stream, voice->code, stream_step_at(&stream, place), EM4X05_ACCEPTED);
	refused = status_fit(&stream, voice->code, stream_step_at(&stream, place), EM4X05_REFUSED);
	if (MAX(accepted, refused) < 3 * CHIP_FULL / 2 || abs(accepted - refused) < CHIP_FULL)
		return -EBADMSG;

	return accepted > refused ? 0 : -EREMOTEIO;
}

static int read_once(struct hitag_link *link, const struct em4x05_voice *voice, unsigned int word,
		     struct reading *ret_reading)
{
	struct em4x05_command command = { EM4X05_READ, .word = word };
	unsigned int end_t0, bit_t0 = 2 * (voice->chip_t0 ?: SLOWEST_CHIP_T0);
	int r = send(link, &command, LATEST_T0 + (ANSWER_BITS + 1) * bit_t0, &end_t0);

	*ret_reading = (struct reading){ 0 };
	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(chip_t0s); i++) {
		struct stream_source source = link_stream_source(link, EARLIEST_T0);
		struct stream stream;

		if (voice->chip_t0 && voice->chip_t0 != chip_t0s[i])
			continue;

		stream_source_end_at(&source,
				     end_t0 + LATEST_T0 + 2 * chip_t0s[i] * (ANSWER_BITS + 1));

		r = stream_measure(&source, chip_t0s[i], &stream);
		if (r >= 0)
			find_word(&stream, voice, end_t0, ret_reading);
		/* A run of ones is sent as one long time, so the clock must not go stale. */
		if (r >= 0 && ret_reading->voice.chip_t0 == chip_t0s[i])
			tag_clock_learn(&link->clock, stream.t0_ns, link->heard.end_ns);
	}
	if (r < 0 || ret_reading->fit > 0)
		return r;

	return voice->chip_t0 && take_status(link, voice, end_t0) == -EREMOTEIO ? -EREMOTEIO :
										  -EBADMSG;
}

int em4x05_read(struct hitag_link *link, struct em4x05_voice *voice, unsigned int word,
		uint32_t *ret_value)
{
	unsigned int refusals = 0;
	bool has_value = false;

	for (int i = 0; i < TRIES; i++) {
		struct reading reading;
		int r = read_once(link, voice, word, &reading);

		if (is_fatal(r) || r == -ETIME ||
		    (r == -EREMOTEIO && !has_value && ++refusals == 3))
			return r;
		if (r < 0)
			continue;
		if (has_value && reading.value == *ret_value) {
			*voice = voice->chip_t0 ? *voice : reading.voice;
			return 0;
		}

		*ret_value = reading.value;
		has_value = true;
	}

	return -EBADMSG;
}

int em4x05_login(struct hitag_link *link, const struct em4x05_voice *voice, uint32_t password)
{
	struct em4x05_command command = { EM4X05_LOGIN, .value = password };
	int last = -EBADMSG;

	for (int i = 0; i < TRIES; i++) {
		unsigned int end_t0;
		int r = send(link, &command, LATEST_T0 + 4 * EM4X05_STATUS_BITS * voice->chip_t0,
			     &end_t0);

		if (r < 0)
			return r;

		r = take_status(link, voice, end_t0);
		if (is_fatal(r) || (r == last && r != -EBADMSG))
			return r;

		last = r == -EBADMSG ? last : r;
	}

	return -EBADMSG;
}

int em4x05_send(struct hitag_link *link, const struct em4x05_command *command)
{
	unsigned int end_t0;

	return send(link, command, PROGRAM_T0, &end_t0);
}
