// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rig.h"

#include <string.h>

int rig_must(int result, const char *call, const char *file, int line)
{
	if (result >= 0)
		return result;

	fprintf(stderr, "%s:%d: %s: %s\n", file, line, call, strerror(-result));
	abort();
}

static int seeded_nonce(void *userdata, uint32_t *ret_nonce)
{
	*ret_nonce = (uint32_t)sim_random_next(userdata);
	return 0;
}

void rig_open_field(struct rig *rig, const struct field *field)
{
	struct radio *radio;

	*rig = (struct rig){ .random = { field->seed }, .request = hitag_request_new() };
	must(rig->request ? 0 : -ENOMEM);
	must(sim_radio_new(field, &radio));
	rig->air = sim_radio_get_air(radio);
	must(reader_new(radio, &rig->reader));
	rig->link = hitag_reader_get_link(rig->reader);
	rig->link->make_nonce = seeded_nonce;
	rig->link->nonce_data = &rig->random;
}

void rig_open(struct rig *rig, uint64_t seed, const struct field_channel *channel)
{
	struct field field = FIELD_INIT;

	field.seed = seed;
	if (channel)
		field.channel = *channel;

	rig_open_field(rig, &field);
}

void rig_close(struct rig *rig)
{
	hitag_reader_close(rig->reader);
	hitag_request_free(rig->request);
	*rig = (struct rig){ 0 };
}

struct sim_tag *rig_add(struct rig *rig, const struct field_tag *spec)
{
	struct sim_tag *tag;

	must(sim_air_add_tag(rig->air, spec, &tag));
	return tag;
}

struct sim_tag *rig_add_fresh(struct rig *rig, enum hitag_type type, uint64_t id)
{
	struct field_tag spec;

	field_tag_init(&spec, type, id);
	return rig_add(rig, &spec);
}

struct sim_tag *rig_add_with_page(struct rig *rig, enum hitag_type type, uint64_t id,
				  unsigned int page, uint32_t value)
{
	struct field_tag spec;

	field_tag_init(&spec, type, id);
	field_tag_set_page(&spec, page, value);
	return rig_add(rig, &spec);
}

uint64_t rig_random_id(struct rig *rig, enum hitag_type type)
{
	uint64_t bits = sim_random_next(&rig->random);
	uint64_t code = 0;

	/* The top byte of a HITAG µ's UID is NXP's manufacturer code. */
	if (hitag_type_family(type) == HITAG_FAMILY_HITAG_MU)
		return UINT64_C(0x04) << 40 | bits >> 24;
	if (type != HITAG_TYPE_FDX_B)
		return bits >> (64 - 4 * hitag_type_id_digits(type));

	must(hitag_animal_set(&code, HITAG_ANIMAL_NUMBER, bits >> 27));
	must(hitag_animal_set(&code, HITAG_ANIMAL_COUNTRY, 1 + bits % 999));
	must(hitag_animal_set(&code, HITAG_ANIMAL_IS_ANIMAL, 1));
	return code;
}

struct hitag_tag rig_find(struct rig *rig)
{
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;

	must(hitag_find(rig->reader, 0, NULL, NULL, &tag, &rig->error));
	return *tag;
}

uint64_t rig_timing_faults(const struct rig *rig)
{
	struct sim_refusals refusals = sim_air_get_refusals(rig->air);

	return refusals.malformed + refusals.early + refusals.late;
}

double rig_now_ms(const struct rig *rig)
{
	return (double)hitag_reader_now_ns(rig->reader) / 1e6;
}
