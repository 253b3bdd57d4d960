// SPDX-License-Identifier: LGPL-2.1-or-later
/* One tag behind each receiver, and what the link learns there. Times are simulated air time. */
#include "format/scene.h"
#include "harness.h"
#include "scene-jobs.h"

/* The benchmark has a hundred. */
#define SEEDS	      2
#define HITAG_KINDS   9
#define S2048_VISITOR 4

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

static void open_with_s2048(uint64_t seed, const char *scene)
{
	open_channel(seed, scene_channel(scene));
	rig_add_fresh(&rig, HITAG_TYPE_S2048, rig_random_id(&rig, HITAG_TYPE_S2048));
}

static void rest_ms(unsigned int ms)
{
	must(hitag_reader_idle(rig.reader, true,
			       hitag_reader_now_ns(rig.reader) + ms * NSEC_PER_MSEC, NULL));
}

START_TEST(every_kind_is_found_dumped_and_written)
{
	for (size_t kind = 0; kind < VISITOR_KINDS; kind++)
		for (uint64_t seed = 0; seed < SEEDS; seed++) {
			open_channel(seed, scene_channel(field_scene_name((size_t)_i)));
			ck_assert_msg(lone_tag_run(&rig, &visitors[kind]) == LONE_DONE,
				      "kind %zu, seed %d: %s", kind, (int)seed, rig.error.message);
		}
}
END_TEST

START_TEST(a_dump_stays_within_its_target)
{
	static const struct {
		const char *scene;
		double most_ms;
	} targets[] = {
		{ "quiet", 446 }, { "noisy", 480 },  { "weak", 850 },
		{ "plain", 850 }, { "narrow", 850 },
	};
	double times_ms[9];

	for (size_t seed = 0; seed < ARRAY_SIZE(times_ms); seed++) {
		open_with_s2048(seed, targets[_i].scene);
		times_ms[seed] = dump_ms(&rig);
		ck_assert_double_gt(times_ms[seed], 0);
	}
	ck_assert_double_le(visits_median_ms(times_ms, ARRAY_SIZE(times_ms)), targets[_i].most_ms);
}
END_TEST

START_TEST(a_mode_that_failed_is_left_alone_for_a_while)
{
	struct field_channel quiet = scene_channel("quiet");
	double first_ms;

	open_with_s2048(1, "narrow");
	first_ms = dump_ms(&rig);
	ck_assert_double_lt(dump_ms(&rig), first_ms - 20);

	sim_air_set_channel(rig.air, &quiet);
	ck_assert_double_gt(dump_ms(&rig), 700);
	rest_ms(10000);
	ck_assert_double_lt(dump_ms(&rig), 480);
}
END_TEST

START_TEST(a_tag_without_the_fast_mode_slows_no_other)
{
	struct field_tag spec;
	struct sim_tag *slow;
	struct hitag_tag tag;
	double began_ms;

	open_channel(1, scene_channel("quiet"));
	field_tag_init(&spec, HITAG_TYPE_S2048, 0x21a5b473);
	spec.quirks.no_fast_mode = true;
	slow = rig_add(&rig, &spec);
	ck_assert_double_gt(dump_ms(&rig), 700);

	sim_air_present(rig.air, slow, 0, 0);
	rig_add_fresh(&rig, HITAG_TYPE_S2048, 0x11111111);
	tag = rig_find(&rig);
	began_ms = rig_now_ms(&rig);
	{
		_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;

		must(hitag_read(rig.reader, &tag, 0, HITAG_LAST_PAGE, NULL, &pages, NULL));
	}
	ck_assert_double_lt(rig_now_ms(&rig) - began_ms, 480);
}
END_TEST

/* Tags either miss a short gap, or see every gap shorter than it is. */
static struct field_channel wide_gap_channel(int variant)
{
	struct field_channel channel = scene_channel(variant % 2 ? "blind" : "noisy");

	if (variant / 2)
		channel.gap_fill = 7;
	else
		channel.least_gap = 9;

	return channel;
}

START_TEST(a_wider_gap_is_found_and_kept)
{
	for (size_t kind = 0; kind < VISITOR_KINDS; kind++) {
		if (hitag_type_page_count(visitors[kind].type) == 0)
			continue;

		open_channel(kind, wide_gap_channel(_i));
		ck_assert_msg(lone_tag_run(&rig, &visitors[kind]) == LONE_DONE, "kind %zu", kind);
		ck_assert_uint_eq(rig.link->in_use.gap_t0, _i / 2 ? 12 : 9);
		ck_assert_uint_eq(rig.link->settings.gap_t0, 7);
	}
}
END_TEST

START_TEST(a_wider_gap_is_given_up_once_it_is_not_needed)
{
	struct field_channel noisy = scene_channel("noisy");

	open_channel(1, wide_gap_channel(0));
	ck_assert_int_eq(lone_tag_run(&rig, &visitors[S2048_VISITOR]), LONE_DONE);
	(void)rig_find(&rig);
	ck_assert_uint_eq(rig.link->in_use.gap_t0, 9);

	sim_air_set_channel(rig.air, &noisy);
	rest_ms(10000);
	(void)rig_find(&rig);
	ck_assert_uint_eq(rig.link->in_use.gap_t0, 7);
}
END_TEST

START_TEST(polls_find_a_wider_gap_and_do_not_lose_the_tag)
{
	for (size_t kind = 0; kind < HITAG_KINDS; kind += 2) {
		open_channel(kind, wide_gap_channel(_i));
		ck_assert_msg(resting_tag_events(&rig, visitors[kind].type, 14000) == 1, "kind %zu",
			      kind);
	}
}
END_TEST

START_TEST(a_resting_tag_does_not_flap)
{
	static const enum hitag_type types[] = { HITAG_TYPE_EM4100, HITAG_TYPE_HITAG2 };

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		open_channel(i, scene_channel(field_scene_name((size_t)_i)));
		ck_assert_uint_eq(resting_tag_events(&rig, types[i], 10000), 1);
	}
}
END_TEST

/* A real receiver was blind for up to 4.2 ms, which takes the first bits of every answer. */
START_TEST(a_hitag_s_is_read_although_its_first_bits_are_lost)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	struct field_channel channel = scene_channel("blind");
	struct hitag_tag tag;
	uint32_t value;

	channel.receiver.blind_after_gap_ms = _i ? 4.2 : 3.5;
	open_channel(1, channel);
	rig_add_with_page(&rig, HITAG_TYPE_S256, 0xa5020462, 4, 0xdeadbeef);

	tag = rig_find(&rig);
	ck_assert_str_eq(tag.id, "A5020462");
	ck_assert_int_eq(tag.type, HITAG_TYPE_S256);
	must(hitag_read(rig.reader, &tag, 4, 4, NULL, &pages, NULL));
	must(hitag_pages_get(pages, 4, &value));
	ck_assert_uint_eq(value, 0xdeadbeef);
}
END_TEST

START_TEST(a_stray_pulse_is_no_acknowledgement)
{
	struct hitag_collision heard;
	unsigned int sure = 0;

	open_channel(1, (struct field_channel){ .noise_per_sec = 300 });
	(void)hitag_s_uid_request(rig.link, _i ? HITAG_MODE_ADVANCED : HITAG_MODE_FAST_ADVANCED,
				  &heard);
	for (uint32_t uid = 0; uid < 3000; uid++)
		sure += hitag_s_select_quiet(rig.link, uid) == 0 &&
			rig.link->answer.least_margin >= MARGIN_SAFE;

	ck_assert_uint_eq(sure, 0);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, tear_down);
	tcase_add_loop_test(tests, every_kind_is_found_dumped_and_written, 0, SCENES);
	tcase_add_loop_test(tests, a_dump_stays_within_its_target, 0, 5);
	tcase_add_test(tests, a_mode_that_failed_is_left_alone_for_a_while);
	tcase_add_test(tests, a_tag_without_the_fast_mode_slows_no_other);
	tcase_add_loop_test(tests, a_wider_gap_is_found_and_kept, 0, 4);
	tcase_add_test(tests, a_wider_gap_is_given_up_once_it_is_not_needed);
	tcase_add_loop_test(tests, polls_find_a_wider_gap_and_do_not_lose_the_tag, 0, 4);
	tcase_add_loop_test(tests, a_resting_tag_does_not_flap, 0, SCENES);
	tcase_add_loop_test(tests, a_hitag_s_is_read_although_its_first_bits_are_lost, 0, 2);
	tcase_add_loop_test(tests, a_stray_pulse_is_no_acknowledgement, 0, 2);
}
