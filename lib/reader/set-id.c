// SPDX-License-Identifier: LGPL-2.1-or-later
/* Making a tag emit an animal ID or an EM4100 ID. */
#include "base/error.h"
#include "base/objects.h"
#include "format/dump.h"
#include "protocol/emitted/em4100.h"
#include "protocol/emitted/listen.h"
#include "reader/change.h"

#define PAGE_BITS    32
#define TRAILER_BITS 24
#define EM4100_BITS  40
#define LISTEN_TRIES 3

/* For an EM4100 ID at another rate, or with extra bits. */
static int shape(struct change *change, const struct emitted_id *id, uint32_t *config,
		 unsigned int *count)
{
	const struct hitag_tag *tag = &change->session.tag;
	const struct memory_model *memory = change->session.family->memory;
	unsigned int bit_t0 = emitted_id_bit_t0(id);

	if (id->family != HITAG_FAMILY_EM4100 || (bit_t0 == EM4100_USUAL_BIT_T0 && !id->has_extra))
		return 0;

	*count = (id->has_extra ? ELECTRA_BITS : EM4100_FRAME_BITS) / PAGE_BITS;
	if (memory->shape_emission && memory->shape_emission(tag->type, config, bit_t0, count) >= 0)
		return 0;

	return error_set(change->error, -EOPNOTSUPP,
			 "tag %s (%s) cannot send an EM4100 ID%s at %u carrier periods a bit",
			 tag->id, hitag_type_name(tag->type),
			 id->has_extra ? " with an Electra's extra bits" : "", bit_t0);
}

static int lay_out(struct change *change, const struct emitted_id *id, struct hitag_pages *pages)
{
	const struct hitag_tag *tag = &change->session.tag;
	const struct memory_model *memory = change->session.family->memory;
	unsigned int config_page;
	unsigned int first;
	unsigned int count;
	struct bits frame;
	uint32_t config = 0;
	int r;

	if (!memory->emit_in_config ||
	    memory->emit_in_config(tag->type, &config, id->family, &first, &count) < 0)
		return error_set(change->error, -EOPNOTSUPP, "tag %s (%s) cannot talk first",
				 tag->id, hitag_type_name(tag->type));

	r = change_read_config_bits(change, 0, &config_page, &config);
	if (r < 0)
		return r;

	(void)memory->emit_in_config(tag->type, &config, id->family, &first, &count);
	emitted_id_to_frame(id, &frame);
	r = shape(change, id, &config, &count);
	if (r < 0)
		return r;

	(void)hitag_pages_set(pages, config_page, config);
	for (size_t i = 0; i < count; i++) {
		size_t offset = i * PAGE_BITS % frame.count;
		uint64_t value = memory->lowest_bit_first ?
					 bits_get_lsb(&frame, offset, PAGE_BITS) :
					 bits_get_msb(&frame, offset, PAGE_BITS);

		(void)hitag_pages_set(pages, first + (unsigned int)i, (uint32_t)value);
	}

	return 0;
}

static int hears_id(struct hitag_link *link, const struct emitted_id *id)
{
	struct talk_first_reading reading;
	int r;

	hitag_link_reset(link);
	r = listen_for_id(link, LISTEN_PATIENTLY, &reading);
	if (is_fatal(r))
		return r;

	/* Extra bits that are a frame themselves are heard as a second ID. */
	return r >= 0 && talk_first_holds(&reading, id) && reading.id.trailer == id->trailer &&
	       reading.id.bit_t0 == emitted_id_bit_t0(id) &&
	       (reading.id.has_extra ? id->has_extra && reading.id.extra == id->extra :
				       id->has_extra == (reading.period_bits > EM4100_FRAME_BITS &&
							 id->family == HITAG_FAMILY_EM4100));
}

/* 1 if the tag is still there, and nothing else is heard. */
static int is_alone(struct change *change)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	int r = hitag_inventory(change->reader, 0, NULL, &list, NULL);

	if (r < 0)
		return is_fatal(r) ? r : 0;

	return hitag_tag_list_is_complete(list) && hitag_tag_list_get_count(list) == 1 &&
	       hitag_tag_list_get(list, 0)->uid == change->session.tag.uid;
}

/* The pages have been read back. Not hearing the ID only speaks against a tag that is alone. */
static int check_by_listening(struct change *change, const struct emitted_id *id)
{
	struct session *session = &change->session;

	for (int i = 0; i < LISTEN_TRIES; i++) {
		int r = hears_id(session->link, id);

		change->outcome->id_was_heard = r > 0;
		if (r > 0)
			return 0;
		/* One try is left to noise, since an inventory takes longer than another. */
		if (r == 0)
			r = i == 0 || session->family->recognise ? 1 : is_alone(change);
		if (r <= 0)
			return r < 0 ? reader_explain(r, &session->tag, change->error) : 0;
	}

	return error_set(change->error, -EIO,
			 "tag %s holds the new ID and is alone, but was not heard to emit it",
			 session->tag.id);
}

static int set_id(struct hitag_reader *reader, const struct hitag_tag *tag,
		  const struct emitted_id *id, const struct hitag_request *request,
		  struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	struct change change;
	int r;

	r = change_begin(&change, reader, tag, NULL, request, error);
	if (r >= 0)
		r = pages ? lay_out(&change, id, pages) : error_no_memory(error);
	if (r >= 0)
		r = change_apply(&change, pages);
	if (r >= 0 && !(change.session.request->flags & HITAG_DRY_RUN)) {
		r = check_by_listening(&change, id);
		change.outcome->has_changed_tag = r >= 0;
		change.outcome->changed_tag = change.session.tag;
		tag_set_emitted(&change.outcome->changed_tag, id);
	}

	return change_end(&change, r, ret_outcome);
}

int hitag_set_animal_id(struct hitag_reader *reader, const struct hitag_tag *tag, uint64_t code,
			uint32_t trailer, const struct hitag_request *request,
			struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	struct emitted_id id = { .family = HITAG_FAMILY_FDX_B, .code = code, .trailer = trailer };

	*ret_outcome = NULL;
	if (trailer >> TRAILER_BITS)
		return error_set(error, -EINVAL, "an animal ID's trailer has %d bits",
				 TRAILER_BITS);

	return set_id(reader, tag, &id, request, ret_outcome, error);
}

int hitag_set_em4100_stream(struct hitag_reader *reader, const struct hitag_tag *tag, uint64_t id,
			    unsigned int bit_length, const uint64_t *extra,
			    const struct hitag_request *request, struct hitag_pages **ret_outcome,
			    struct hitag_error *error)
{
	struct emitted_id emitted = {
		.family = HITAG_FAMILY_EM4100,
		.code = id,
		.bit_t0 = bit_length,
		.has_extra = extra,
		.extra = extra ? *extra : 0,
	};

	*ret_outcome = NULL;
	if (id >> EM4100_BITS)
		return error_set(error, -EINVAL, "an EM4100 ID has %d bits", EM4100_BITS);
	if (!em4100_has_bit_length(bit_length))
		return error_set(error, -EINVAL,
				 "an EM4100's bit is 64, 40, 32 or 16 carrier periods long");

	return set_id(reader, tag, &emitted, request, ret_outcome, error);
}

int hitag_set_em4100_id(struct hitag_reader *reader, const struct hitag_tag *tag, uint64_t id,
			const struct hitag_request *request, struct hitag_pages **ret_outcome,
			struct hitag_error *error)
{
	return hitag_set_em4100_stream(reader, tag, id, EM4100_USUAL_BIT_T0, NULL, request,
				       ret_outcome, error);
}
