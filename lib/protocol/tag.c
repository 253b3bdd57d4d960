// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/tag.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "base/macros.h"
#include "protocol/emitted/em4100.h"

void tag_init(struct hitag_tag *tag, enum hitag_type type, uint64_t uid)
{
	*tag = (struct hitag_tag){ .type = type, .uid = uid };
	(void)snprintf(tag->id, sizeof(tag->id), "%0*" PRIX64, (int)hitag_type_id_digits(type),
		       uid);
}

void tag_init_talker(struct hitag_tag *tag, const struct talk_first_reading *reading)
{
	bool animal = reading->id.family == HITAG_FAMILY_FDX_B;
	uint64_t uid = reading->id.code;

	/* The flags are no part of an animal's number, and so none of the tag's identity. */
	if (animal) {
		uid = 0;
		(void)hitag_animal_set(&uid, HITAG_ANIMAL_NUMBER,
				       hitag_animal_get(reading->id.code, HITAG_ANIMAL_NUMBER));
		(void)hitag_animal_set(&uid, HITAG_ANIMAL_COUNTRY,
				       hitag_animal_get(reading->id.code, HITAG_ANIMAL_COUNTRY));
	}

	*tag = (struct hitag_tag){
		.type = animal ? HITAG_TYPE_FDX_B : HITAG_TYPE_EM4100,
		.identified = true,
		.uid = uid,
		.is_plain_card = talk_first_is_plain(reading),
		.quality = reading->quality,
	};
	tag_set_emitted(tag, &reading->id);
	memcpy(tag->id, tag->emitted_text, sizeof(tag->id));
}

void tag_set_emitted(struct hitag_tag *tag, const struct emitted_id *id)
{
	tag->emission = EMISSION_KNOWN;
	tag->emitted = *id;
	tag->other_count = 0;
	emitted_id_format(id, tag->emitted_text);
}

void tag_set_emitted_bits(struct hitag_tag *tag, const struct bits *repeated)
{
	struct emitted_id id;

	tag->emission = EMISSION_NONE;
	if (emitted_id_from_frame(repeated, &id) < 0)
		return;

	if (id.family == HITAG_FAMILY_EM4100 && repeated->count == ELECTRA_BITS)
		em4100_take_extra(repeated->bit, &id);
	tag_set_emitted(tag, &id);
}

bool tag_emits(const struct hitag_tag *tag, const struct emitted_id *id)
{
	bool has_code = tag->emitted.code == id->code;

	for (size_t i = 0; i < tag->other_count; i++)
		has_code |= tag->other_codes[i] == id->code;

	return tag->emission == EMISSION_KNOWN && tag->emitted.family == id->family && has_code;
}

struct hitag_tag *hitag_tag_copy(const struct hitag_tag *tag)
{
	struct hitag_tag *copy = malloc(sizeof(*copy));

	if (copy)
		*copy = *tag;

	return copy;
}

struct hitag_tag *hitag_tag_copy_emitted(const struct hitag_tag *tag)
{
	struct hitag_tag talker;

	if (tag->emission != EMISSION_KNOWN)
		return NULL;

	tag_init_talker(&talker, &(struct talk_first_reading){ .id = tag->emitted,
							       .quality = tag->quality });
	return hitag_tag_copy(&talker);
}

void hitag_tag_free(struct hitag_tag *tag)
{
	free(tag);
}

enum hitag_type hitag_tag_get_type(const struct hitag_tag *tag)
{
	return tag->type;
}

const char *hitag_tag_get_id(const struct hitag_tag *tag)
{
	return tag->id;
}

static const char *emitted_text(const struct hitag_tag *tag, enum hitag_family family)
{
	bool emits = tag->emission == EMISSION_KNOWN && tag->emitted.family == family;

	return emits ? tag->emitted_text : NULL;
}

const char *hitag_tag_get_animal_id(const struct hitag_tag *tag)
{
	return emitted_text(tag, HITAG_FAMILY_FDX_B);
}

const char *hitag_tag_get_em4100_id(const struct hitag_tag *tag)
{
	return emitted_text(tag, HITAG_FAMILY_EM4100);
}

int hitag_tag_get_animal_code(const struct hitag_tag *tag, uint64_t *ret_code,
			      uint32_t *ret_trailer)
{
	if (!hitag_tag_get_animal_id(tag))
		return -ENODATA;

	*ret_code = tag->emitted.code;
	*ret_trailer = tag->emitted.trailer;
	return 0;
}

const char *hitag_tag_get_chip(const struct hitag_tag *tag)
{
	return tag->chip;
}

unsigned int hitag_tag_get_em4100_bit_length(const struct hitag_tag *tag)
{
	return hitag_tag_get_em4100_id(tag) ? tag->emitted.bit_t0 : 0;
}

int hitag_tag_get_em4100_extra(const struct hitag_tag *tag, uint64_t *ret_extra)
{
	if (!hitag_tag_get_em4100_id(tag) || !tag->emitted.has_extra)
		return -ENODATA;

	*ret_extra = tag->emitted.extra;
	return 0;
}

unsigned int hitag_tag_get_quality(const struct hitag_tag *tag)
{
	return tag->quality;
}
