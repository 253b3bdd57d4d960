// SPDX-License-Identifier: LGPL-2.1-or-later
#include "clone-jobs.h"

const enum hitag_type clone_types[CLONE_TYPES] = { HITAG_TYPE_S_8211, HITAG_TYPE_S_8268,
						   HITAG_TYPE_MU_8265 };

void clone_init(struct field_tag *spec, enum hitag_type type, uint64_t uid, enum clone_kind kind)
{
	bool complete = kind == CLONE_COMPLETE;

	field_tag_init(spec, type, type == HITAG_TYPE_MU_8265 ? 0 : uid);
	spec->quirks = (struct field_quirks){
		.drops_out_on_unknown = kind == CLONE_FORGETFUL,
		.one_write_per_session = kind == CLONE_FORGETFUL,
		.knows_select_quiet = complete,
		.knows_quiet = complete,
		.knows_block_commands = complete,
		.knows_fast_mode = complete,
		.keeps_selection = complete,
		.knows_inventory = complete,
		.full_system_info = complete,
		.reads_several_blocks = complete,
		.answered_write_share = complete,
	};
}

static void clone_add(struct rig *rig, enum hitag_type type, enum clone_kind kind)
{
	struct field_tag spec;

	clone_init(&spec, type, rig_random_id(rig, type), kind);
	rig_add(rig, &spec);
}

static const char *takes_id(struct rig *rig, enum hitag_type type, enum hitag_type id_type)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	struct emitted_id id = { hitag_type_family(id_type), .code = rig_random_id(rig, id_type) };
	int r;

	if (hitag_find(rig->reader, 0, NULL, NULL, &tag, &rig->error) < 0)
		return rig->error.message;
	if (tag->type != type)
		return "it was taken for another chip";

	r = id_type == HITAG_TYPE_FDX_B ?
		    hitag_set_animal_id(rig->reader, tag, id.code, 0, NULL, &outcome, &rig->error) :
		    hitag_set_em4100_id(rig->reader, tag, id.code, NULL, &outcome, &rig->error);
	if (r < 0 || hitag_inventory(rig->reader, 0, NULL, &list, &rig->error) < 0)
		return rig->error.message;
	if (list->count != 1 || list->tags->type != (type == HITAG_TYPE_MU_8265 ? id_type : type))
		return "it is not listed once, with its type";
	if (!tag_emits(list->tags, &id))
		return "it is not listed with its new ID";

	return hitag_tag_list_is_complete(list) ? NULL : "the list is incomplete";
}

const char *clone_takes_ids(struct rig *rig, enum hitag_type type, enum clone_kind kind)
{
	clone_add(rig, type, kind);
	return takes_id(rig, type, HITAG_TYPE_EM4100)	     ?:
		       takes_id(rig, type, HITAG_TYPE_FDX_B) ?:
							       takes_id(rig, type, HITAG_TYPE_EM4100);
}

const char *clones_are_listed(struct rig *rig, unsigned int clones, enum clone_kind kind,
			      const enum hitag_type *others, size_t count)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;

	for (unsigned int i = 0; i < clones; i++)
		clone_add(rig, clone_types[sim_random_next(&rig->random) % 2], kind);
	for (size_t i = 0; i < count; i++)
		rig_add_fresh(rig, others[i], rig_random_id(rig, others[i]));

	if (hitag_inventory(rig->reader, 0, NULL, &list, &rig->error) < 0)
		return rig->error.message;

	for (size_t i = 0; i < list->count; i++) {
		bool is_there = false;

		for (size_t j = 0; j < clones + count; j++) {
			const struct field_tag *spec =
				sim_tag_get_state(sim_air_get_tag(rig->air, j));

			is_there |=
				spec->id == list->tags[i].uid && spec->type == list->tags[i].type;
		}
		if (!is_there)
			return "a tag has a wrong type or ID";
	}
	if (!hitag_tag_list_is_complete(list))
		return "the list is incomplete";

	return list->count == clones + count ? NULL : "a short list is called complete";
}
