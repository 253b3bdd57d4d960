// SPDX-License-Identifier: LGPL-2.1-or-later
#include "blanks.h"

#include <inttypes.h>
#include <stdio.h>

#include "clone-jobs.h"
#include "format/scene.h"

static const struct {
	const char *name;
	enum hitag_type type;
} blanks[BLANKS] = {
	[BLANK_T5577] = { "t5577", HITAG_TYPE_T5577 },
	[BLANK_T5577_PASSWORD] = { "t5577, password", HITAG_TYPE_T5577 },
	[BLANK_T5577_COPIED] = { "t5577, copied", HITAG_TYPE_T5577 },
	[BLANK_T5577_LEADING_ZERO] = { "t5577, leading zero", HITAG_TYPE_T5577 },
	[BLANK_EM4305] = { "em4305", HITAG_TYPE_EM4305 },
	[BLANK_EM4205] = { "em4205", HITAG_TYPE_EM4205 },
	[BLANK_EM4305_PASSWORD] = { "em4305, password", HITAG_TYPE_EM4305 },
	[BLANK_8211] = { "8211", HITAG_TYPE_S_8211 },
	[BLANK_8268] = { "8268", HITAG_TYPE_S_8268 },
	[BLANK_8268_PASSWORD] = { "8268, password", HITAG_TYPE_S_8268 },
	[BLANK_8265] = { "8265", HITAG_TYPE_MU_8265 },
	[BLANK_8265_PASSWORD] = { "8265, password", HITAG_TYPE_MU_8265 },
};

const char *blank_name(enum blank blank)
{
	return blanks[blank].name;
}

static void copy_to_t5577(struct field_tag *spec, enum blank blank)
{
	field_tag_set_page(spec, 0, 0x00148050);
	field_tag_set_page(spec, 7, BLANK_PASSWORD);
	for (unsigned int page = 1; page <= (blank == BLANK_T5577_PASSWORD ? 1U : 9U); page += 8) {
		field_tag_set_page(spec, page, 0xff83c033);
		field_tag_set_page(spec, page + 1, 0x22a646e4);
	}
	if (blank == BLANK_T5577_LEADING_ZERO)
		field_tag_set_page(spec, 11, 0x60000800);
}

static void copy_to_em4305(struct field_tag *spec)
{
	field_tag_set_page(spec, 2, BLANK_PASSWORD);
	field_tag_set_page(spec, 4, 0x0015805f);
	field_tag_set_page(spec, 5, 0xcc03c1ff);
	field_tag_set_page(spec, 6, 0x27626544);
}

struct sim_tag *blank_add_at(struct rig *rig, enum blank blank, double coupling)
{
	enum hitag_type type = blanks[blank].type;
	uint64_t id = rig_random_id(rig, type);
	struct field_tag spec;

	field_tag_init(&spec, type,
		       type == HITAG_TYPE_T5577 ? UINT64_C(0xe015) << 48 | id >> 16 : id);
	if (blank >= BLANK_8211)
		clone_init(&spec, type, id, sim_random_below(&rig->random, CLONE_KINDS));
	spec.coupling = coupling;

	if (type == HITAG_TYPE_T5577 && blank != BLANK_T5577)
		copy_to_t5577(&spec, blank);
	else if (blank == BLANK_EM4305_PASSWORD)
		copy_to_em4305(&spec);
	else if (blank == BLANK_8268_PASSWORD || blank == BLANK_8265_PASSWORD)
		field_tag_set_page(&spec, type == HITAG_TYPE_S_8268 ? 2 : 254, BLANK_PASSWORD);
	else
		return rig_add(rig, &spec);

	hitag_request_set_password(rig->request, BLANK_PASSWORD);
	return rig_add(rig, &spec);
}

struct sim_tag *blank_add(struct rig *rig, enum blank blank)
{
	return blank_add_at(rig, blank, 1);
}

bool blank_channel(size_t scene, struct field_channel *ret_channel)
{
	*ret_channel = (struct field_channel){ 0 };
	return scene == 0 ||
	       (field_scene_name(scene - 1) &&
		field_channel_set_scene(ret_channel, field_scene_name(scene - 1)) >= 0);
}

int blank_set_id(struct rig *rig, enum hitag_type emitted, uint64_t id,
		 struct hitag_pages **ret_outcome)
{
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	int r = hitag_find(rig->reader, 0, NULL, rig->request, &tag, &rig->error);

	*ret_outcome = NULL;
	if (r < 0)
		return r;
	if (emitted == HITAG_TYPE_EM4100)
		return hitag_set_em4100_id(rig->reader, tag, id, rig->request, ret_outcome,
					   &rig->error);

	return hitag_set_animal_id(rig->reader, tag, id, 0, rig->request, ret_outcome, &rig->error);
}

static bool is_heard(struct rig *rig, enum hitag_type emitted, uint64_t id)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;

	return hitag_inventory(rig->reader, hitag_type_family(emitted), NULL, &list, NULL) >= 0 &&
	       list->count == 1 && list->tags[0].emitted.code == id;
}

unsigned int blank_takes_ids(enum blank blank, size_t scene, uint64_t seed, double *ret_ms)
{
	static const enum hitag_type ids[] = { HITAG_TYPE_EM4100, HITAG_TYPE_FDX_B,
					       HITAG_TYPE_EM4100 };
	struct field_channel channel;
	_cleanup_rig_ struct rig rig;
	unsigned int taken = 0;

	must(blank_channel(scene, &channel) ? 0 : -EINVAL);
	channel.carrier_offset_percent = (double)(seed % 9) - 4;
	channel.inverted = seed / 9 % 2;
	rig_open(&rig, seed, &channel);
	blank_add(&rig, blank);

	for (*ret_ms = 0; taken < ARRAY_SIZE(ids); taken++) {
		_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
		uint64_t id = rig_random_id(&rig, ids[taken]);
		double start_ms = rig_now_ms(&rig);
		int r = blank_set_id(&rig, ids[taken], id, &outcome);

		*ret_ms += rig_now_ms(&rig) - start_ms;
		if (r < 0 || !is_heard(&rig, ids[taken], id)) {
			fprintf(stderr, "%s, scene %zu, seed %" PRIu64 ", ID %u: %s\n",
				blank_name(blank), scene, seed, taken,
				r < 0 ? rig.error.message : "not heard");
			break;
		}
	}

	return taken;
}
