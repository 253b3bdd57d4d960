// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "decode/decoding.h"

typedef int (*decode_fn)(struct decoding *decoding, struct hitag_error *error);

int decoding_report(const struct decoding *decoding, const struct decoded_frame *frame)
{
	const struct decode_job *job = decoding->job;

	return job->on_frame ? job->on_frame(job->userdata, frame) : 0;
}

int decoding_report_turn(struct decoding *decoding, const struct decoded_frame *place)
{
	const struct transcript *transcript = &decoding->transcript;
	const struct answer *answer = &transcript->answer;
	struct decoded_frame frame = *place;
	int r;

	frame.bits = transcript->turn->command;
	frame.annotation = &transcript->command;
	frame.quality = -1;
	r = decoding_report(decoding, &frame);
	if (r < 0 || !transcript->answered)
		return r;

	decoding->answers++;
	frame.from_tag = true;
	frame.start_ns = answer->start_ns;
	frame.end_ns = answer->end_ns;
	frame.bits = &answer->bits;
	frame.annotation = &transcript->reply;
	frame.collided = answer->collided;
	frame.unknown_bits = answer->unknown_bits;
	frame.quality = frame.timed ? answer->quality : -1;
	return decoding_report(decoding, &frame);
}

static void describe_id(const struct talk_first_reading *reading, struct annotation *annotation)
{
	const struct emitted_id *id = &reading->id;
	bool animal = id->family == HITAG_FAMILY_FDX_B;
	char text[ID_TEXT_SIZE];

	emitted_id_format(id, text);
	annotation_add(annotation, "%s %s", animal ? "FDX-B" : "EM4100", text);
	if (animal && !reading->confirmed)
		annotation_add(annotation, ", trailer not sure");
	else if (animal && id->trailer)
		annotation_add(annotation, ", trailer %06" PRIX32, id->trailer);
	if (reading->bit_t0)
		annotation_add(annotation, ", repeated at %u T0 per bit", reading->bit_t0);
}

int decoding_report_id(struct decoding *decoding, const struct talk_first_reading *reading,
		       const struct decoded_frame *place)
{
	const struct emitted_id *id = &reading->id;
	struct annotation annotation = { 0 };
	struct decoded_frame frame = *place;
	struct sighting *tag;
	struct bits bits;

	if (!reading->code_confirmed)
		return 0;

	tag = sightings_get(&decoding->transcript.sightings, id->family, id->code);
	sighting_note(tag, CERTAINTY_PROVEN,
		      id->family == HITAG_FAMILY_FDX_B ? HITAG_TYPE_FDX_B : HITAG_TYPE_EM4100,
		      CERTAINTY_PROVEN);
	if (tag->times_seen > 1)
		return 0;

	tag->emitted = *id;
	emitted_id_to_frame(id, &bits);
	describe_id(reading, &annotation);
	frame.from_tag = true;
	frame.start_ns = reading->start_ns;
	frame.end_ns = reading->end_ns;
	frame.bits = &bits;
	frame.annotation = &annotation;
	frame.quality = frame.timed ? reading->quality : -1;
	return decoding_report(decoding, &frame);
}

/* Text, in any encoding, starts with a keyword or a number. A pipe cannot be looked into. */
static decode_fn decoder_by_content(const char *path)
{
	_cleanup_(text_closep) struct text *text = NULL;
	struct stat status;
	char *line;
	int r;

	if (stat(path, &status) < 0 || !S_ISREG(status.st_mode) ||
	    text_open(path, VCD_SIZE_LIMIT, &text, NULL) < 0)
		return decode_vcd;

	r = text_read_line(text, &line, NULL);
	if (r == 0 || r == -EFBIG || (r > 0 && (line[0] == '$' || strncmp(line, "META", 4) == 0)))
		return decode_vcd;
	if (r > 0 && strspn(line, "+-0123456789") == (size_t)r)
		return decode_samples;

	for (int i = 0; i < r; i++)
		if ((unsigned char)line[i] < '\t')
			return decode_trace;

	return r < 0 ? decode_trace : NULL;
}

static decode_fn decoder_for(const char *path)
{
	if (path_has_suffix(path, ".vcd"))
		return decode_vcd;
	if (path_has_suffix(path, ".pm3"))
		return decode_samples;
	if (path_has_suffix(path, ".trace"))
		return decode_trace;

	return decoder_by_content(path);
}

/* With only FDX-B or EM4100 wanted, a HITAG that talks first shows as what it emits. */
static void keep_families(struct sightings *tags, unsigned int families)
{
	size_t kept = 0;

	for (size_t i = 0; i < tags->count; i++) {
		struct sighting tag = tags->list[i];

		if (!(families & hitag_type_family(tag.type)) && (families & tag.emitted.family)) {
			tag.id = tag.emitted.code;
			tag.type = tag.emitted.family == HITAG_FAMILY_FDX_B ? HITAG_TYPE_FDX_B :
									      HITAG_TYPE_EM4100;
		}
		if (families & hitag_type_family(tag.type))
			tags->list[kept++] = tag;
	}

	tags->count = kept;
}

int decode_capture(const struct decode_job *job, struct sightings *ret_tags,
		   struct hitag_error *error)
{
	_cleanup_free_ struct decoding *decoding = calloc(1, sizeof(*decoding));
	decode_fn decode = decoder_for(job->path);
	struct sightings *tags;
	int r;

	if (!decoding)
		return error_no_memory(error);
	if (!decode)
		return error_set(error, -EINVAL, "%s: not a VCD, .pm3 or .trace file", job->path);

	decoding->job = job;
	decoding->transcript.families = job->families;
	decoding->transcript.key = job->key;
	decoding->transcript.has_key = job->has_key;
	tags = &decoding->transcript.sightings;

	r = decode(decoding, error);
	if (r >= 0 && tags->error == -EFBIG)
		r = error_set(error, -EFBIG, "%s: more tags than the limit of %d", job->path,
			      SIGHTINGS_LIMIT);
	if (r == -ENOMEM || tags->error == -ENOMEM)
		r = error_no_memory(error);
	if (r < 0) {
		sightings_done(tags);
		return r;
	}

	sightings_settle(tags);
	if (job->families)
		keep_families(tags, job->families);
	*ret_tags = *tags;
	return 0;
}
