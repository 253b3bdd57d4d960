// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A chip answers with one block, over and over, with no header and no check. Any rotation of it
 * fits the signal, so its start is taken from the time since the command.
 */
#include "protocol/t5577/t5577.h"

/* Receivers are blind for up to this long after a gap. */
#define BLIND_T0 560
/* Four passes of a block with its terminator. */
#define LISTEN_BITS  152
#define LEAST_PASSES 3
/* In chips. A block that lies further from where the configuration did could be a rotation. */
#define MOST_SLIP  0.35
#define READ_TRIES 6

/* The chip is silent while it programs. Older ones take 18 ms. */
#define PAUSE_FROM_T0  270
#define PAUSE_UNTIL_T0 620
#define PROGRAMMED_T0  2400

static const unsigned int extra_bits[] = { 0, T5577_TERMINATOR_BITS, T5577_MARKER_BITS };

/* One way to take a block from a stream that repeats it. */
struct cut {
	struct t5577_framing framing;
	uint32_t value;
};

static bool take_block(const struct stream *stream, const struct t5577_framing *framing,
		       uint32_t *ret_value)
{
	long step = stream_step_at(stream, framing->place);
	struct bits bits;

	if (fabs(stream->first_place + (double)step - framing->place) > MOST_SLIP ||
	    !stream_fold(stream, framing->code, step, framing->period, T5577_BLOCK_BITS,
			 LEAST_PASSES, &bits))
		return false;

	*ret_value = (uint32_t)bits_get_msb(&bits, 0, T5577_BLOCK_BITS);
	return true;
}

/* Goes through all the cuts that give a block. *cursor starts at 0. */
static bool next_cut(const struct stream *stream, unsigned int *cursor, struct cut *ret_cut)
{
	const unsigned int steps = 2 * (T5577_BLOCK_BITS + T5577_TERMINATOR_BITS);

	while (stream->is_clean && *cursor < steps * STREAM_CODES * ARRAY_SIZE(extra_bits)) {
		unsigned int step = *cursor % steps, way = (*cursor)++ / steps;

		ret_cut->framing = (struct t5577_framing){
			.chip_t0 = stream->chip_t0,
			.code = stream_code_at(way % STREAM_CODES),
			.period = T5577_BLOCK_BITS + extra_bits[way / STREAM_CODES],
			.place = stream->first_place + step,
		};
		if (step < 2 * ret_cut->framing.period &&
		    take_block(stream, &ret_cut->framing, &ret_cut->value))
			return true;
	}

	return false;
}

bool t5577_repeats_block(const struct stream *stream)
{
	unsigned int cursor = 0;
	struct cut cut;

	return next_cut(stream, &cursor, &cut);
}

int t5577_send(struct hitag_link *link, const struct t5577_command *command, unsigned int chip_t0)
{
	bool writes = command->operation == T5577_WRITE;
	unsigned int listen_t0 = (writes ? PROGRAMMED_T0 : BLIND_T0) + 2 * chip_t0 * LISTEN_BITS;
	struct train train;

	t5577_train(command, &train);
	/* To a chip without a password, the first 38 bits of such a write are one too. */
	return writes && command->has_password ? link_send_whole_train(link, &train, listen_t0) :
						 link_send_train(link, &train, listen_t0);
}

static int measure(const struct hitag_link *link, unsigned int from_t0, unsigned int chip_t0,
		   struct stream *ret_stream)
{
	struct stream_source source = link_stream_source(link, from_t0);

	return chip_t0 ? stream_measure(&source, chip_t0, ret_stream) :
			 stream_measure_any(&source, ret_stream);
}

int t5577_ask(struct hitag_link *link, const struct t5577_command *command, unsigned int chip_t0,
	      struct stream *ret_stream)
{
	int r = t5577_send(link, command, chip_t0);

	return r < 0 ? r : measure(link, BLIND_T0, chip_t0, ret_stream);
}

static int send_read(struct hitag_link *link, const struct t5577_chip *chip, unsigned int page,
		     const uint32_t *password)
{
	struct t5577_command command = {
		.operation = T5577_READ,
		.downlink = chip->downlink,
		.page = page,
		.has_password = password != NULL,
		.password = password ? *password : 0,
	};

	return t5577_send(link, &command, chip->chip_t0);
}

/* The one cut of the last answer that is a configuration which would be sent in that way. */
static int find_config(const struct hitag_link *link, bool has_password, struct cut *ret_cut)
{
	unsigned int fits = 0;
	bool is_t5555 = false;

	for (size_t i = 0; i < STREAM_RATES; i++) {
		unsigned int bit_t0 = 2 * stream_chip_t0[i];
		struct stream stream;
		struct cut cut;
		int r = measure(link, BLIND_T0, stream_chip_t0[i], &stream);

		if (r < 0)
			return r;

		for (unsigned int cursor = 0; next_cut(&stream, &cursor, &cut);) {
			bool biphase = cut.framing.code.biphase;

			is_t5555 |= t5555_config_fits(cut.value, bit_t0, biphase);
			if (!t5577_config_fits(cut.value, bit_t0, biphase,
					       cut.framing.period - T5577_BLOCK_BITS) ||
			    !(cut.value & T5577_PASSWORD) == has_password)
				continue;

			*ret_cut = cut;
			fits++;
		}
	}

	if (is_t5555)
		return fits ? -EBADMSG : -EMEDIUMTYPE;

	return fits == 1 ? 0 : fits ? -EBADMSG : -ENODATA;
}

int t5577_frame_chip(struct hitag_link *link, struct t5577_chip *chip, const uint32_t *password)
{
	struct t5577_chip framed = *chip;
	struct cut cut;
	int r;

	r = send_read(link, chip, T5577_CONFIG_PAGE, password);
	if (r >= 0)
		r = find_config(link, password != NULL, &cut);
	if (r < 0)
		return r;

	framed.framing = cut.framing;
	framed.chip_t0 = cut.framing.chip_t0;
	framed.is_framed = true;
	/* What only talks by itself is not at the same place again. */
	r = t5577_read(link, &framed, T5577_CONFIG_PAGE, password, &framed.config);
	if (r < 0 || framed.config != cut.value)
		return r < 0 ? r : -EBADMSG;

	*chip = framed;
	return 0;
}

int t5577_read(struct hitag_link *link, const struct t5577_chip *chip, unsigned int page,
	       const uint32_t *password, uint32_t *ret_value)
{
	bool has_value = false;

	for (int i = 0; i < READ_TRIES; i++) {
		struct stream stream;
		uint32_t value;
		int r = send_read(link, chip, page, password);

		if (r >= 0)
			r = measure(link, BLIND_T0, chip->framing.chip_t0, &stream);
		if (r < 0)
			return r;
		if (!take_block(&stream, &chip->framing, &value))
			continue;
		if (has_value && value == *ret_value)
			return 0;

		*ret_value = value;
		has_value = true;
	}

	return -EBADMSG;
}

/*
 * Whether the block was not yet being sent while a chip would program it. Silence can be noise as
 * loud as the tag, so it is told by being unlike the same stretch two passes later.
 */
static bool starts_with_pause(const struct stream *stream, unsigned int period)
{
	long end = stream_step_at(stream, (double)PAUSE_UNTIL_T0 / stream->chip_t0);
	long later = 4 * (long)period;
	int unlike = 0, size = 0;

	for (long i = 1; i < end && i + later < (long)stream->steps.count; i++) {
		unlike += abs(stream->steps.fall[i] - stream->steps.fall[i + later]);
		size += abs(stream->steps.fall[i + later]);
	}

	return stream->is_clean && 2 * unlike > size;
}

/* 1 if the chip was silent behind the last command, and then sent this value at this rate. */
static int has_taken(const struct hitag_link *link, uint32_t value, unsigned int chip_t0)
{
	bool repeats_value = false;
	struct stream echo, start;
	struct cut cut;
	int r = measure(link, PROGRAMMED_T0, chip_t0, &echo);

	for (unsigned int cursor = 0; r >= 0 && !repeats_value && next_cut(&echo, &cursor, &cut);)
		repeats_value = cut.value == value;
	if (!repeats_value)
		return r;

	r = measure(link, PAUSE_FROM_T0, chip_t0, &start);
	return r < 0 ? r : starts_with_pause(&start, cut.framing.period);
}

int t5577_write(struct hitag_link *link, const struct t5577_chip *chip,
		const struct t5577_command *command)
{
	struct t5577_command resume = { T5577_SEND_PAGE, .downlink = chip->downlink };
	unsigned int chip_t0 = chip->chip_t0;
	struct stream echo, stream;
	int r;

	/* The answer to a new configuration may be sent as the old or the new one says. */
	if (command->page == T5577_CONFIG_PAGE)
		chip_t0 = MAX(chip_t0, t5577_bit_t0(command->value) / 2);

	r = t5577_send(link, command, chip_t0);
	for (size_t i = 0; i < STREAM_RATES && r == 0; i++)
		r = has_taken(link, command->value, stream_chip_t0[i]);
	if (r != 0)
		return r < 0 ? r : T5577_ECHO_TAKEN;

	/* A chip that has ignored a command starts its stream again, as it does for this one. */
	r = measure(link, BLIND_T0, chip->chip_t0, &echo);
	if (r >= 0)
		r = t5577_ask(link, &resume, chip->chip_t0, &stream);
	if (r < 0)
		return r;
	if (stream_follows(&echo, &stream, 0))
		return T5577_ECHO_IGNORED;

	return stream.is_clean && t5577_repeats_block(&echo) ? T5577_ECHO_LOCKED :
							       T5577_ECHO_UNCLEAR;
}
