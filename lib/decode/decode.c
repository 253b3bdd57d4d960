// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>

#include "decode/decoding.h"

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
	if (id->has_extra)
		annotation_add(annotation, ", then %016" PRIX64 " as on an Electra", id->extra);
	if (id->bit_t0)
		annotation_add(annotation, ", repeated at %u T0 per bit", id->bit_t0);
	if (!animal && reading->only_joined)
		annotation_add(annotation, "; too short to rule out a longer card");
}

static int report_frame(struct decoding *decoding, const struct talk_first_reading *reading,
			const struct decoded_frame *place)
{
	const struct emitted_id *id = &reading->id;
	struct annotation annotation = { 0 };
	struct decoded_frame frame = *place;
	struct sighting *tag;
	struct bits bits;

	tag = sightings_get(&decoding->transcript.sightings, id->family, id->code);
	sighting_note(tag, CERTAINTY_PROVEN,
		      id->family == HITAG_FAMILY_FDX_B ? HITAG_TYPE_FDX_B : HITAG_TYPE_EM4100,
		      CERTAINTY_PROVEN);
	if (tag->times_seen > 1 && (tag->emitted.has_extra || !id->has_extra))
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

int decoding_report_id(struct decoding *decoding, const struct talk_first_reading *reading,
		       const struct decoded_frame *place)
{
	struct talk_first_reading other = *reading;
	int r = reading->code_confirmed ? report_frame(decoding, reading, place) : 0;

	for (size_t i = 0; i < reading->other_count && r >= 0; i++) {
		other.id = reading->others[i].id;
		other.start_ns = reading->others[i].start_ns;
		other.end_ns = reading->others[i].end_ns;
		r = report_frame(decoding, &other, place);
	}

	return r;
}

/*
 * Some readers listen for less than two frames. If their recording ends with that and shows no
 * other tag, it gives what they would have read, with a word of caution.
 */
static int report_last_listen(struct decoding *decoding)
{
	const struct decoded_frame place = { .timed = true, .wire = decoding->last_listen_wire };

	if (!decoding->last_listen.only_joined || decoding->transcript.sightings.count > 0)
		return 0;

	return report_frame(decoding, &decoding->last_listen, &place);
}

static int decode_file(struct decoding *decoding, struct hitag_error *error)
{
	_cleanup_(capture_file_done) struct capture_file capture;
	int r = capture_file_open(decoding->job->path, &capture, error);

	if (r < 0)
		return r;
	if (capture.trace.data)
		return decode_trace(decoding, &capture.trace);

	r = capture.wires ? decode_wires(decoding, capture.wires, error) :
			    decode_samples(decoding, &capture.samples);
	return r < 0 ? r : report_last_listen(decoding);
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
	struct sightings *tags;
	int r;

	if (!decoding)
		return error_no_memory(error);

	decoding->job = job;
	decoding->transcript.families = job->families;
	decoding->transcript.key = job->key;
	decoding->transcript.has_key = job->has_key;
	tags = &decoding->transcript.sightings;

	r = decode_file(decoding, error);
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
