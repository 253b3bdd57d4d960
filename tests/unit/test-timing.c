// SPDX-License-Identifier: LGPL-2.1-or-later
/* A reader's timings, and that tuning and surveying leave them and the tag alone. */
#include <string.h>

#include "format/scene.h"
#include "harness.h"
#include "link/patience.h"
#include "rig.h"

static const struct {
	enum hitag_type type;
	uint64_t id;
} hitags[] = {
	{ HITAG_TYPE_HITAG1, 0x1A2B3C4D },
	{ HITAG_TYPE_HITAG2, 0xBC3B8810 },
	{ HITAG_TYPE_S2048, 0x21A5B473 },
	{ HITAG_TYPE_MU_ADVANCED, 0x04A1B2C3D4E5 },
};

START_TEST(each_timing_keeps_to_its_range)
{
	_cleanup_rig_ struct rig rig;
	enum hitag_timing timing = 0;
	unsigned int least, most;

	rig_open(&rig, 1, NULL);
	for (const char *name; (name = hitag_timing_name(timing)); timing++) {
		ck_assert_int_eq(hitag_timing_from_name(name), timing);
		ck_assert_int_eq(hitag_reader_get_timing(rig.reader, timing),
				 hitag_timing_get_default(timing));

		must(hitag_timing_get_range(timing, &least, &most));
		must(hitag_reader_set_timing(rig.reader, timing, least, NULL));
		must(hitag_reader_set_timing(rig.reader, timing, most, NULL));
		ck_assert_int_eq(hitag_reader_set_timing(rig.reader, timing, least - 1, NULL),
				 -EINVAL);
		ck_assert_int_eq(hitag_reader_set_timing(rig.reader, timing, most + 1, &rig.error),
				 -EINVAL);
		ck_assert_ptr_nonnull(strstr(rig.error.message, name));
		ck_assert_int_eq(hitag_reader_get_timing_in_use(rig.reader, timing), most);
	}

	ck_assert_int_eq(hitag_reader_get_timing(rig.reader, timing), -EINVAL);
	ck_assert_int_eq(hitag_reader_set_timing(rig.reader, timing, 7, NULL), -EINVAL);
	ck_assert_int_eq(hitag_timing_get_range(timing, &least, &most), -EINVAL);
	ck_assert_int_eq(hitag_timing_from_name("gap"), -EINVAL);
}
END_TEST

START_TEST(tags_outlast_the_longest_wait)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	_cleanup_rig_ struct rig rig;
	unsigned int least, most;
	struct hitag_tag tag;

	rig_open(&rig, 1, NULL);
	rig_add_fresh(&rig, hitags[_i].type, hitags[_i].id);
	must(hitag_timing_get_range(HITAG_TIMING_WAIT_T0, &least, &most));
	must(hitag_reader_set_timing(rig.reader, HITAG_TIMING_WAIT_T0, most, NULL));

	tag = rig_find(&rig);
	must(hitag_read(rig.reader, &tag, 0, 0, NULL, &pages, NULL));
	ck_assert_int_eq(hitag_pages_get_state(pages, 0), HITAG_PAGE_KNOWN);
	ck_assert_uint_eq(rig_timing_faults(&rig), 0);
}
END_TEST

static bool count_down(void *userdata)
{
	return (*(unsigned int *)userdata)-- > 0;
}

START_TEST(an_interruption_leaves_the_timings_as_they_were)
{
	static const unsigned int beats[] = { 0, 2, 40, 150 };
	unsigned int left = beats[_i];
	struct link_settings settings, in_use;
	struct hitag_tuning *tuning = NULL;
	_cleanup_rig_ struct rig rig;
	uint64_t figure;

	rig_open(&rig, 1, NULL);
	rig_add_fresh(&rig, HITAG_TYPE_S256, 0x21A5B473);
	must(hitag_reader_set_timing(rig.reader, HITAG_TIMING_GAP_T0, 5, NULL));
	link_use_patience(rig.link, PATIENCE_GAP_9);
	link_keep_patience(rig.link);
	settings = rig.link->settings;
	in_use = rig.link->in_use;

	hitag_reader_set_heartbeat(rig.reader, count_down, &left);
	ck_assert_int_eq(hitag_tune(rig.reader, 0, NULL, NULL, &tuning, NULL), -ECANCELED);
	left = 3;
	ck_assert_int_eq(hitag_reader_survey(rig.reader, &figure, NULL), -ECANCELED);

	ck_assert_mem_eq(&rig.link->settings, &settings, sizeof(settings));
	ck_assert_mem_eq(&rig.link->in_use, &in_use, sizeof(in_use));
	ck_assert(!rig.link->settings_are_fixed);
	ck_assert_ptr_eq(rig.link->radio, rig.reader->radio);
}
END_TEST

START_TEST(what_tuning_chooses_works_behind_a_receiver)
{
	static const char *const scenes[] = {
		"quiet", "noisy", "weak", "plain", "narrow", "blind"
	};

	for (size_t i = 0; i < ARRAY_SIZE(scenes); i++) {
		_cleanup_(hitag_tuning_freep) struct hitag_tuning *tuning = NULL;
		struct field_channel channel = { .least_gap = 9 };
		const struct hitag_trial *trial;
		_cleanup_rig_ struct rig rig;

		must(field_channel_set_scene(&channel, scenes[i]));
		rig_open(&rig, 1, &channel);
		rig_add_fresh(&rig, hitags[_i].type, hitags[_i].id);
		ck_assert_msg(hitag_tune(rig.reader, 0, NULL, NULL, &tuning, &rig.error) == 0,
			      "%s: %s", scenes[i], rig.error.message);
		ck_assert_double_lt(rig_now_ms(&rig), 18000);

		for (size_t j = 0; (trial = hitag_tuning_get_trial(tuning, j)); j++)
			if (trial->is_chosen)
				must(hitag_reader_set_timing(rig.reader, trial->timing,
							     trial->value, NULL));
		rig.link->settings_are_fixed = true;
		ck_assert_uint_eq(rig_find(&rig).uid, hitags[_i].id);
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, each_timing_keeps_to_its_range);
	tcase_add_loop_test(tests, tags_outlast_the_longest_wait, 0, ARRAY_SIZE(hitags));
	tcase_add_loop_test(tests, an_interruption_leaves_the_timings_as_they_were, 0, 4);
	tcase_add_loop_test(tests, what_tuning_chooses_works_behind_a_receiver, 0,
			    ARRAY_SIZE(hitags));
}
