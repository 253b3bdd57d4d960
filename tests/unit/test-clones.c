// SPDX-License-Identifier: LGPL-2.1-or-later
/* The reader on the 8211, the 8268 and the 8265. `make bench-clones` runs more seeds. */
#include "clone-jobs.h"
#include "format/scene.h"
#include "harness.h"
#include "scene-jobs.h"

static const enum hitag_type genuine[] = { HITAG_TYPE_S2048, HITAG_TYPE_HITAG1,
					   HITAG_TYPE_MU_ADVANCED, HITAG_TYPE_HITAG2 };

static void open_scene(struct rig *rig, int index)
{
	struct field_channel channel = scene_channel(field_scene_name((size_t)index % SCENES));

	rig_open(rig, (uint64_t)index, &channel);
}

START_TEST(each_takes_three_ids_on_every_scene)
{
	_cleanup_rig_ struct rig rig;

	open_scene(&rig, _i);
	ck_assert_pstr_eq(
		clone_takes_ids(&rig, clone_types[_i / SCENES], (unsigned int)_i % CLONE_KINDS),
		NULL);
	ck_assert_uint_eq(rig_timing_faults(&rig), 0);
}
END_TEST

START_TEST(they_are_listed_among_genuine_tags)
{
	_cleanup_rig_ struct rig rig;
	bool several = _i / SCENES % 2;

	/* A HITAG 2 cannot be heard beside several. */
	open_scene(&rig, _i);
	ck_assert_pstr_eq(clones_are_listed(&rig, several ? 3 : 1, (unsigned int)_i % CLONE_KINDS,
					    genuine, ARRAY_SIZE(genuine) - several),
			  NULL);
}
END_TEST

/* Behind a slow high-pass, their answers leave the receiver deaf to the next one. */
START_TEST(the_last_walk_waits_for_the_receiver)
{
	static const unsigned int seeds[] = { 910008, 910066, 910080 };
	struct field_channel channel = scene_channel("plain");
	_cleanup_rig_ struct rig rig;

	rig_open(&rig, seeds[_i], &channel);
	ck_assert_pstr_eq(clones_are_listed(&rig, 3, seeds[_i] % CLONE_KINDS, genuine,
					    ARRAY_SIZE(genuine) - 1),
			  NULL);
}
END_TEST

/* Several clones and a HITAG 1 can blend into a UID that looks clean, and hides the HITAG 1. */
START_TEST(the_last_walk_believes_no_bit)
{
	static const uint32_t uids[] = { 0xdb57cca2, 0x67b0ea43, 0x6607ab8c };
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	struct field_channel channel = scene_channel("quiet");
	_cleanup_rig_ struct rig rig;

	rig_open(&rig, (uint64_t)_i, &channel);
	for (size_t i = 0; i < ARRAY_SIZE(uids); i++)
		rig_add_fresh(&rig, HITAG_TYPE_S_8211, uids[i]);
	rig_add_fresh(&rig, HITAG_TYPE_HITAG1, 0x1fb96477);

	must(hitag_inventory(rig.reader, 0, NULL, &list, &rig.error));
	ck_assert_uint_eq(list->count, ARRAY_SIZE(uids) + 1);
}
END_TEST

START_TEST(a_far_tag_is_found_behind_one_that_cannot_be_silenced)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	_cleanup_rig_ struct rig rig;
	struct field_tag far;

	rig_open(&rig, 1, NULL);
	rig_add_fresh(&rig, HITAG_TYPE_S_8211, 0x21a5b473);
	field_tag_init(&far, HITAG_TYPE_S_8268, 0x21a5b473U ^ 1U << _i);
	far.coupling = 0.3;
	rig_add(&rig, &far);

	must(hitag_inventory(rig.reader, 0, NULL, &list, &rig.error));
	ck_assert_uint_eq(list->count, 2);
	ck_assert(hitag_tag_list_is_complete(list));
}
END_TEST

START_TEST(a_resting_one_arrives_once)
{
	_cleanup_rig_ struct rig rig;

	open_scene(&rig, _i);
	ck_assert_uint_eq(resting_tag_events(&rig, clone_types[_i / SCENES], 4000), 1);
}
END_TEST

/* Whatever another tool has left in page 1, and however the caller came by the tag. */
START_TEST(no_write_takes_one_for_nxps_chip)
{
	static const uint32_t configs[] = { 0xca0000aa, 0xc90000aa, 0xc80000aa, 0xca2400aa };
	static const char *const protect[] = { "authentication", "on", NULL };
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	_cleanup_rig_ struct rig rig;
	struct field_tag spec;
	struct hitag_tag tag;
	struct sim_tag *chip;

	rig_open(&rig, 1, NULL);
	field_tag_init(&spec, HITAG_TYPE_S_8211, 0x21a5b473);
	field_tag_set_page(&spec, 1, configs[_i]);
	/* NXP's factory key, and a password that the caller does not have. */
	field_tag_set_page(&spec, 2, 0x48544f4e);
	field_tag_set_page(&spec, 3, 0x4d494b52);
	chip = rig_add(&rig, &spec);
	tag_init(&tag, HITAG_TYPE_S2048, spec.id);
	tag.identified = true;

	ck_assert_int_eq(hitag_configure(rig.reader, &tag, protect, NULL, &outcome, &rig.error),
			 -EPERM);
	ck_assert_uint_eq(page_of(chip, 1), configs[_i]);
}
END_TEST

/* NXP's chips: open, locked, with authentication, and with a clone's page 1. */
static struct sim_tag *add_genuine(struct rig *rig, int kind)
{
	static const uint32_t configs[] = { 0xca0000aa, 0xc90000aa, 0xca02ffaa, 0xc983ffaa,
					    0xcaa40000 };

	return rig_add_with_page(rig,
				 configs[kind] >> 24 == 0xca ? HITAG_TYPE_S2048 : HITAG_TYPE_S256,
				 0x21a5b473, 1, configs[kind]);
}

#define GENUINE_KINDS 5

START_TEST(nxps_chip_is_found_without_its_key)
{
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	const char *id = _i / GENUINE_KINDS % 2 ? "21A5B473" : NULL;
	_cleanup_rig_ struct rig rig;
	struct sim_tag *chip;

	open_scene(&rig, _i);
	chip = add_genuine(&rig, _i % GENUINE_KINDS);
	must(hitag_request_set_flags(rig.request, HITAG_REQUIRE_LOGIN));
	must(hitag_find(rig.reader, 0, id, rig.request, &tag, &rig.error));
	ck_assert_int_eq(tag->type, sim_tag_get_state(chip)->type);
}
END_TEST

/* It fades just as the inventory ends. */
START_TEST(a_tag_that_was_listed_is_found_though_it_cannot_be_asked_more)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	_cleanup_rig_ struct rig first, second;

	rig_open(&first, 1, NULL);
	add_genuine(&first, _i);
	must(hitag_inventory(first.reader, 0, NULL, &list, &first.error));

	rig_open(&second, 1, NULL);
	sim_air_present(second.air, add_genuine(&second, _i), 0, hitag_reader_now_ns(first.reader));
	ck_assert_int_eq(rig_find(&second).type, list->tags->type);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, each_takes_three_ids_on_every_scene, 0, CLONE_TYPES * SCENES);
	tcase_add_loop_test(tests, they_are_listed_among_genuine_tags, 0, 2 * SCENES);
	tcase_add_loop_test(tests, the_last_walk_waits_for_the_receiver, 0, 3);
	tcase_add_loop_test(tests, the_last_walk_believes_no_bit, 0, 4);
	tcase_add_loop_test(tests, a_far_tag_is_found_behind_one_that_cannot_be_silenced, 0, 32);
	tcase_add_loop_test(tests, a_resting_one_arrives_once, 0, CLONE_TYPES * SCENES);
	tcase_add_loop_test(tests, no_write_takes_one_for_nxps_chip, 0, 4);
	tcase_add_loop_test(tests, nxps_chip_is_found_without_its_key, 0, GENUINE_KINDS * SCENES);
	tcase_add_loop_test(tests, a_tag_that_was_listed_is_found_though_it_cannot_be_asked_more, 0,
			    GENUINE_KINDS);
}
