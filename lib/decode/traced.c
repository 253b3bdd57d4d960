// SPDX-License-Identifier: LGPL-2.1-or-later
/* A Proxmark3's trace, whose frames are bits already. */
#include <string.h>

#include "decode/decoding.h"
#include "format/trace.h"

#define REQUEST_BITS 5
/* How many frames ahead a command is looked for that tells the family. */
#define LOOK_AHEAD 16

struct traced_turn {
	struct turn turn;	   /* first, as hear() finds the answer by it */
	const struct bits *answer; /* or NULL */
};

static int hear(struct turn *turn, const struct answer_shape *shape, unsigned int programming_t0,
		struct answer *ret_answer)
{
	const struct bits *bits = ((struct traced_turn *)turn)->answer;
	size_t most = 0;

	(void)programming_t0;
	if (!bits)
		return -ENODATA;

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++)
		most += shape->parts[i].bit_count;
	if (bits->count > most)
		return -EBADMSG;

	*ret_answer = (struct answer){ .bits = *bits, .least_margin = MARGIN_MAX, .quality = 100 };
	memset(ret_answer->margin, MARGIN_MAX, bits->count);
	return 0;
}

static size_t next_command_bits(const struct trace *trace, size_t offset)
{
	struct trace_frame frame;

	for (size_t i = 0; i < LOOK_AHEAD && trace_next(trace, &offset, &frame); i++)
		if (!frame.from_tag && frame.bits.count > REQUEST_BITS)
			return frame.bits.count;

	return 0;
}

static int report_unasked(struct decoding *decoding, const struct bits *bits)
{
	struct talk_first_reading reading = { .confirmed = true, .code_confirmed = true };
	struct annotation annotation = { .meaning = "unknown" };
	struct decoded_frame frame = {
		.from_tag = true, .bits = bits, .annotation = &annotation, .quality = -1
	};

	if (emitted_id_from_frame(bits, &reading.id) >= 0 && reading.id.code != 0)
		return decoding_report_id(decoding, &reading, &frame);

	return decoding_report(decoding, &frame);
}

/* Moves *offset past the answer, if there is one and it is understood. */
static int take_command(struct decoding *decoding, const struct trace *trace, size_t *offset,
			struct bits *command)
{
	const struct decoded_frame place = { .timed = false };
	struct traced_turn traced = {
		.turn = { .command = command, .bits_only = true, .hear = hear, .alone = true },
	};
	struct trace_frame next;
	size_t behind = *offset;

	if (trace_next(trace, &behind, &next) && next.from_tag)
		traced.answer = &next.bits;
	if (command->count == REQUEST_BITS)
		traced.turn.next_command_bits = next_command_bits(trace, *offset);

	transcript_annotate(&decoding->transcript, &traced.turn);
	if (decoding->transcript.answered)
		*offset = behind;

	return decoding_report_turn(decoding, &place);
}

int decode_trace(struct decoding *decoding, const struct trace *trace)
{
	struct trace_frame frame;
	size_t offset = 0;
	int r = 0;

	while (r >= 0 && trace_next(trace, &offset, &frame))
		r = frame.from_tag ? report_unasked(decoding, &frame.bits) :
				     take_command(decoding, trace, &offset, &frame.bits);

	return r;
}
