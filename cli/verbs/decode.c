// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "../captures/capture.h"
#include "format/dump.h"
#include "verb.h"

/* With the columns before them, these fill a line of 100. */
#define BITS_PER_LINE 64

static const char *sender(const struct decoded_frame *frame)
{
	return frame->from_tag ? "tag" : "reader";
}

static int add_bits(struct json_object *object, const char *key, const struct bits *bits)
{
	char text[BITS_MAX + 1];

	capture_format_bits(bits, text);
	return json_add_string(object, key, text);
}

static void format_frame(const struct decoded_frame *frame, char text[static BITS_MAX + 1])
{
	capture_format_bits(frame->bits, text);
	memset(text, '?', frame->unknown_bits);
}

static int add_collisions(struct json_object *object, const struct decoded_frame *frame)
{
	struct bits collided = { .count = frame->bits->count };
	bool any = false;

	for (size_t i = 0; frame->collided && i < collided.count; i++) {
		collided.bit[i] = frame->collided[i];
		any |= frame->collided[i];
	}

	return any ? add_bits(object, "collided", &collided) : 0;
}

static int add_microseconds(struct json_object *object, const char *key, uint64_t time_ns)
{
	return json_add(object, key, json_object_new_int64((int64_t)(time_ns / NSEC_PER_USEC)));
}

static int print_frame_json(void *userdata, const struct decoded_frame *frame)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	const struct annotation *annotation = frame->annotation;
	char text[BITS_MAX + 1];

	(void)userdata;
	format_frame(frame, text);
	if (json_add_string(object, "from", sender(frame)) < 0 ||
	    json_add_string(object, "bits", text) < 0 ||
	    json_add_string(object, "meaning", annotation->meaning) < 0 ||
	    (annotation->plain.count > 0 && add_bits(object, "plain", &annotation->plain) < 0) ||
	    add_collisions(object, frame) < 0 ||
	    (frame->timed && (add_microseconds(object, "start_us", frame->start_ns) < 0 ||
			      add_microseconds(object, "end_us", frame->end_ns) < 0)) ||
	    (frame->quality >= 0 &&
	     json_add(object, "quality", json_object_new_int(frame->quality)) < 0))
		return -ENOMEM;

	return print_json(object) ? -ECANCELED : 0;
}

static int print_frame(void *userdata, const struct decoded_frame *frame)
{
	char text[BITS_MAX + 1];
	int indent = 0;

	(void)userdata;
	if (frame->timed)
		indent = printf("%10.3f ms  ", (double)frame->start_ns / NSEC_PER_MSEC);
	print_styled(frame->from_tag ? STYLE_GOOD : STYLE_PLAIN, "%-6s  %s", sender(frame),
		     frame->annotation->meaning);
	putchar('\n');

	format_frame(frame, text);
	for (size_t i = 0; frame->collided && i < frame->bits->count; i++)
		if (frame->collided[i])
			text[i] = 'X';
	for (size_t i = 0; i < frame->bits->count; i += BITS_PER_LINE) {
		print_styled(STYLE_DIM, "%*s%.*s", indent + 8, "", BITS_PER_LINE, text + i);
		putchar('\n');
	}

	return 0;
}

static int print_tag(const struct options *options, const struct sighting *tag, const char *id,
		     const char *emitted)
{
	bool animal = tag->emitted.family == HITAG_FAMILY_FDX_B;
	bool second_id = emitted[0] && strcmp(id, emitted) != 0;
	bool is_guess = tag->type_certainty == CERTAINTY_GUESSED;
	_cleanup_json_ struct json_object *object = NULL;

	if (!options->json) {
		print_styled(STYLE_BOLD, "%s %s", hitag_type_name(tag->type), id);
		if (second_id)
			printf(", which emits %s %s", animal ? "fdx-b" : "em4100", emitted);
		if (is_guess)
			fputs(" (the type is a guess: HITAG 1 and HITAG S answer alike here)",
			      stdout);
		putchar('\n');
		return EXIT_DONE;
	}

	object = json_object_new_object();
	if (json_add_string(object, "type", hitag_type_name(tag->type)) < 0 ||
	    json_add_string(object, "id", id) < 0 ||
	    (is_guess && json_add_bool(object, "type_is_guess", true) < 0) ||
	    ((animal || second_id) &&
	     json_add_string(object, animal ? "animal_id" : "em4100_id", emitted) < 0) ||
	    (!animal && emitted_id_bit_t0(&tag->emitted) != EM4100_USUAL_BIT_LENGTH && emitted[0] &&
	     json_add_number(object, "em4100_bit_length", tag->emitted.bit_t0) < 0) ||
	    (tag->emitted.has_extra &&
	     json_add_hex(object, "em4100_extra", EM4100_EXTRA_DIGITS, tag->emitted.extra) < 0))
		return fail_no_memory();

	return print_json(object);
}

static int run(const struct options *options)
{
	struct decode_job job = { .on_frame = options->json ? print_frame_json : print_frame };
	_cleanup_(sightings_done) struct sightings tags = { 0 };
	int code = capture_decode(options, &job, &tags);
	size_t printed = 0;

	for (size_t i = 0; i < tags.count && !code; i++) {
		const struct sighting *tag = &tags.list[i];
		bool animal = tag->emitted.family == HITAG_FAMILY_FDX_B;
		char id[ID_TEXT_SIZE], emitted[ID_TEXT_SIZE] = "";

		capture_format_id(tag, id);
		if (tag->emitted.family)
			emitted_id_format(&tag->emitted, emitted);
		if (!selector_matches(options->tag, id, animal ? emitted : "",
				      animal ? "" : emitted))
			continue;

		if (printed++ == 0 && !options->json)
			putchar('\n');
		code = print_tag(options, tag, id, emitted);
	}
	if (code || printed > 0)
		return code;

	return fail(EXIT_NO_TAG, "%s: no %s tag in this capture", job.path,
		    options->family || options->tag[0] ? "such" : "supported");
}

const struct verb verb_decode = {
	.name = "decode",
	.usage = "FILE",
	.summary = "Show the frames and tags in a recording or capture",
	.description =
		"Takes a recording made with --record, a logic analyser's VCD, CSV or sigrok .sr\n"
		"file, a Flipper's .raw, a WAV, a Proxmark3 .pm3 or .trace, or - for standard\n"
		"input. Prints each frame with its meaning, then each tag once. An X is a bit in\n"
		"which tags collided. HITAG 2 is deciphered with --key or the factory key,\n"
		"whichever proves right.\n",
	.examples = "decode session.vcd\n"
		    "decode --json lf_sniff.pm3\n"
		    "decode --key @key.txt login.trace",
	.min_arguments = 1,
	.max_arguments = 1,
	.options = WITH(KEY),
	.run_on_files = run,
};
