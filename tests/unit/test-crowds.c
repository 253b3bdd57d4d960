// SPDX-License-Identifier: LGPL-2.1-or-later
/* Crowds behind real receivers: every tag, or a list that says why it may be short. */
#include "format/scene.h"
#include "harness.h"
#include "scene-jobs.h"

#define AWKWARD_SEEDS 12

static struct rig rig;

static void tear_down(void)
{
	rig_close(&rig);
}

static void open_channel(uint64_t seed, struct field_channel channel)
{
	rig_close(&rig);
	rig_open(&rig, seed, &channel);
}

static unsigned int doubts_of(unsigned int families, size_t expected_count)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;

	must(hitag_inventory(rig.reader, families, NULL, &list, NULL));
	ck_assert_uint_eq(hitag_tag_list_get_count(list), expected_count);
	ck_assert_int_eq(hitag_tag_list_is_complete(list), !hitag_tag_list_get_doubts(list));
	return hitag_tag_list_get_doubts(list);
}

START_TEST(crowds_are_whole_on_every_scene)
{
	static const unsigned int counts[] = { 2, 3, 10, 40 };

	for (size_t i = 0; i < CROWD_KINDS * ARRAY_SIZE(counts); i++) {
		struct crowd_result result;

		open_channel(i, crowd_channel(field_scene_name((size_t)_i)));
		result = crowd_run(&rig, i % CROWD_KINDS, counts[i / CROWD_KINDS]);
		ck_assert_msg(!result.missing && !result.wrong && result.marked_complete,
			      "field %zu: %u missing, %u wrong", i, result.missing, result.wrong);
	}
}
END_TEST

START_TEST(one_tag_is_read_among_many)
{
	open_channel(1, crowd_channel(field_scene_name((size_t)_i)));
	crowd_add(&rig, &(struct crowd){ .type = HITAG_TYPE_S256, .count = 300 });
	for (size_t i = 0; i < 5; i++) {
		_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
		_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
		double began_ms = rig_now_ms(&rig);
		char id[ID_TEXT_SIZE];

		(void)snprintf(id, sizeof(id), "%08X",
			       (uint32_t)sim_tag_get_state(sim_air_get_tag(rig.air, i))->id);
		must(hitag_find_and_read(rig.reader, 0, id, 4, 4, NULL, &tag, &pages, NULL));
		ck_assert_int_eq(hitag_pages_get_state(pages, 4), HITAG_PAGE_KNOWN);
		ck_assert_double_lt(rig_now_ms(&rig) - began_ms, 600);
	}
}
END_TEST

START_TEST(a_hundred_hitag_s_stay_within_their_target)
{
	double times_ms[5];

	for (size_t seed = 0; seed < ARRAY_SIZE(times_ms); seed++) {
		open_channel(seed, crowd_channel(_i ? "noisy" : "quiet"));
		ck_assert_uint_eq(crowd_run(&rig, CROWD_S, 100).missing, 0);
		times_ms[seed] = rig_now_ms(&rig);
	}
	ck_assert_double_le(visits_median_ms(times_ms, ARRAY_SIZE(times_ms)), _i ? 5000 : 4500);
}
END_TEST

START_TEST(awkward_neighbours_are_all_listed)
{
	for (uint64_t seed = 0; seed < AWKWARD_SEEDS; seed++) {
		open_channel(seed,
			     crowd_channel(seed % 2 ? field_scene_name((size_t)seed / 2) : NULL));
		crowd_add_awkward(&rig, (enum awkward_kind)_i);
		ck_assert_msg(crowd_count_mistakes(&rig, 0) == 0, "seed %d", (int)seed);
	}
}
END_TEST

/* The acknowledgements of SELECT_QUIET are lost, so each tag falls silent unheard. */
START_TEST(tags_that_were_silenced_unheard_are_asked_again)
{
	struct field_channel channel = crowd_channel("blind");
	struct crowd_result result;

	channel.receiver.blind_after_gap_ms = _i ? 4.2 : 2.9;
	open_channel(0, channel);
	result = crowd_run(&rig, CROWD_S, 8);
	ck_assert_uint_eq(result.missing + result.wrong, 0);
}
END_TEST

/* An answer that comes this late fits its window when it is read from its second bit on. */
START_TEST(a_tag_that_is_heard_but_not_read_is_a_doubt)
{
	static const enum hitag_type types[] = { HITAG_TYPE_S256, HITAG_TYPE_HITAG1,
						 HITAG_TYPE_HITAG2, HITAG_TYPE_MU_ISO18000 };
	unsigned int doubted = 0;

	for (size_t i = 0; i < 2 * SCENES; i++) {
		_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
		struct field_channel channel = scene_channel(field_scene_name(i / 2));
		uint64_t uid;

		/* A HITAG 2 that is later still can be misread, as docs/tags.md says. */
		channel.delay_us = i % 2 && types[_i] != HITAG_TYPE_HITAG2 ? 400 : 270;
		open_channel(i, channel);
		uid = rig_random_id(&rig, types[_i]);
		rig_add_fresh(&rig, types[_i], uid);
		must(hitag_inventory(rig.reader, 0, NULL, &list, NULL));
		ck_assert_msg(list->count ? list->count == 1 && list->tags[0].uid == uid :
					    list->doubts != 0,
			      "field %zu: %zu tags", i, list->count);
		doubted += list->count == 0;
	}
	ck_assert_uint_gt(doubted, 0);
}
END_TEST

START_TEST(each_doubt_has_its_cause)
{
	open_channel(1, scene_channel("quiet"));
	ck_assert_uint_eq(doubts_of(0, 0), 0);
	rig_add_fresh(&rig, HITAG_TYPE_EM4100, 0x010872e77c);
	ck_assert_uint_eq(doubts_of(0, 1), HITAG_DOUBT_TALKER);
	ck_assert_uint_eq(doubts_of(HITAG_FAMILY_EM4100, 1), HITAG_DOUBT_TALKER);
	ck_assert_uint_eq(doubts_of(HITAG_FAMILY_HITAG_S, 0), HITAG_DOUBT_TALKER);

	open_channel(1, scene_channel("quiet"));
	crowd_add(&rig, &(struct crowd){ .type = HITAG_TYPE_HITAG2, .count = 2 });
	ck_assert_uint_eq(doubts_of(0, 0), HITAG_DOUBT_NO_ANTICOLLISION);

	open_channel(1, scene_channel("quiet"));
	crowd_add(&rig, &(struct crowd){ .type = HITAG_TYPE_MU, .count = 2 });
	ck_assert_uint_eq(doubts_of(0, 0), HITAG_DOUBT_UNREADABLE);
}
END_TEST

START_TEST(a_near_hitag_is_found_beside_a_far_talker)
{
	struct field_tag far;

	open_channel(1, scene_channel("quiet"));
	field_tag_init(&far, HITAG_TYPE_EM4100, 0x010872e77c);
	far.coupling = 0.2;
	rig_add(&rig, &far);
	rig_add_fresh(&rig, _i ? HITAG_TYPE_MU_ADVANCED : HITAG_TYPE_S256, 0x21a5b473);
	ck_assert_uint_eq(doubts_of(0, 2), HITAG_DOUBT_TALKER);
}
END_TEST

START_TEST(a_list_finds_each_tag_through_any_additions_and_removals)
{
	_cleanup_(tag_list_done) struct hitag_tag_list list = { 0 };
	struct sim_random random = { 1 };
	bool listed[300] = { false };

	for (int step = 0; step < 20000; step++) {
		unsigned int uid = sim_random_below(&random, ARRAY_SIZE(listed));
		struct hitag_tag tag, *found = tag_list_find(&list, HITAG_FAMILY_HITAG_S, uid);

		ck_assert(!found == !listed[uid] &&
			  !tag_list_find(&list, HITAG_FAMILY_HITAG1, uid));
		tag_init(&tag, HITAG_TYPE_S256, uid);
		if (found)
			tag_list_remove(&list, (size_t)(found - list.tags));
		else
			must(tag_list_put(&list, &tag));
		if (step % 1000 == 0)
			tag_list_prepare(&list);
		listed[uid] = !found;
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, tear_down);
	tcase_add_loop_test(tests, crowds_are_whole_on_every_scene, 0, SCENES);
	tcase_add_loop_test(tests, one_tag_is_read_among_many, 0, SCENES);
	tcase_add_loop_test(tests, a_hundred_hitag_s_stay_within_their_target, 0, 2);
	tcase_add_loop_test(tests, awkward_neighbours_are_all_listed, 0, AWKWARD_KINDS);
	tcase_add_loop_test(tests, tags_that_were_silenced_unheard_are_asked_again, 0, 2);
	tcase_add_loop_test(tests, a_tag_that_is_heard_but_not_read_is_a_doubt, 0, 4);
	tcase_add_test(tests, each_doubt_has_its_cause);
	tcase_add_loop_test(tests, a_near_hitag_is_found_beside_a_far_talker, 0, 2);
	tcase_add_test(tests, a_list_finds_each_tag_through_any_additions_and_removals);
}
