// SPDX-License-Identifier: LGPL-2.1-or-later
/* Every tag and no other. Times are simulated air time. */
#include "crowd.h"
#include "harness.h"

#define ANIMAL_CODE UINT64_C(0x80001f0010210db6)
#define ANIMAL_ID   "124000270601654"

static const enum hitag_type crowd_types[] = { HITAG_TYPE_S2048, HITAG_TYPE_MU_ADVANCED_PLUS,
					       HITAG_TYPE_HITAG1 };

static struct rig rig;
static struct hitag_tag_list *list;
static struct hitag_tag *found;

static void tear_down(void)
{
	hitag_tag_list_free(TAKE_PTR(list));
	hitag_tag_free(TAKE_PTR(found));
	rig_close(&rig);
}

static size_t take_inventory(unsigned int families)
{
	hitag_tag_list_free(TAKE_PTR(list));
	must(hitag_inventory(rig.reader, families, NULL, &list, NULL));
	return hitag_tag_list_get_count(list);
}

static int find(unsigned int families, const char *id)
{
	hitag_tag_free(TAKE_PTR(found));
	return hitag_find(rig.reader, families, id, NULL, &found, &rig.error);
}

static struct field_tag animal(enum hitag_type type, uint64_t uid, uint64_t code)
{
	struct field_tag spec;

	field_tag_init(&spec, type, uid);
	spec.emits = FIELD_EMITS_ANIMAL_ID;
	spec.emitted = code;
	return spec;
}

START_TEST(every_type_is_identified_unasked_on_any_carrier)
{
	static const struct field_channel channels[] = {
		{ .inverted = false },
		{ .inverted = true },
		{ .carrier_offset_percent = 5 },
		{ .carrier_offset_percent = -5, .delay_us = 120 },
		{ .listens_to_deadline = true, .measures_carrier = true },
	};
	enum hitag_type type = visitors[_i].type;

	for (size_t i = 0; i < 2 * ARRAY_SIZE(channels); i++) {
		struct field field = { .carrier_hz = i % 2 ? 134200 : 125000,
				       .seed = i,
				       .channel = channels[i / 2] };
		struct field_tag spec;

		rig_close(&rig);
		rig_open_field(&rig, &field);
		spec = animal(type, rig_random_id(&rig, type), ANIMAL_CODE);
		spec.emits = visitors[_i].emits ? spec.emits : FIELD_EMITS_NOTHING;
		rig_add(&rig, &spec);

		ck_assert_uint_eq(take_inventory(0), 1);
		found = hitag_tag_copy(hitag_tag_list_get(list, 0));
		ck_assert_int_eq(hitag_tag_get_type(found), type);
		ck_assert_uint_eq(type == HITAG_TYPE_FDX_B ? found->emitted.code : found->uid,
				  spec.id);
		if (type != HITAG_TYPE_FDX_B)
			ck_assert_pstr_eq(hitag_tag_get_animal_id(found),
					  spec.emits ? ANIMAL_ID : NULL);
		/* A talker is tried with every wake and gap, or heard and silenced twice. */
		ck_assert_double_lt(rig_now_ms(&rig),
				    found->emission == EMISSION_KNOWN ? 750 : 500);

		must(find(0, NULL));
		ck_assert_str_eq(hitag_tag_get_id(found),
				 hitag_tag_get_id(hitag_tag_list_get(list, 0)));
		ck_assert_int_eq(hitag_tag_get_type(found), type);
		hitag_tag_free(TAKE_PTR(found));
	}
}
END_TEST

START_TEST(an_empty_field_is_empty_and_has_no_tag_to_find)
{
	rig_open(&rig, 1, _i ? &noisy_channel : NULL);
	ck_assert_uint_eq(take_inventory(0), 0);
	ck_assert(hitag_tag_list_is_complete(list));
	ck_assert_int_eq(find(0, NULL), -ENODATA);
	ck_assert_int_eq(find(0, "21A5B473"), -ENODATA);
	ck_assert_int_eq(find(1U << 30, NULL), -EINVAL);
}
END_TEST

START_TEST(two_hundred_are_found_in_full)
{
	struct crowd crowd = { crowd_types[_i % 2], 200, .least_coupling = 0.3 };

	rig_open(&rig, (uint64_t)_i / 2 + 1, NULL);
	crowd_add(&rig, &crowd);
	ck_assert_uint_eq(crowd_count_mistakes(&rig, _i < 4 ? 0 : hitag_type_family(crowd.type)),
			  0);
	ck_assert_uint_eq(rig_timing_faults(&rig), 0);
}
END_TEST

START_TEST(crowds_of_any_size_and_order_are_found)
{
	static const unsigned int counts[] = { 1, 2, 3, 4, 7, 32, 33, 500 };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(counts); i++) {
		struct crowd crowd = { crowd_types[_i], counts[i / 2], .consecutive = i % 2 };

		ck_assert_double_gt(crowd_mean_ms(&crowd, 1), 0);
	}
}
END_TEST

/* Nobody has seen where a real comparator slices the sum of many loads. */
START_TEST(any_slicer_and_a_noisy_channel_will_do)
{
	static const double levels[] = { 0.1, 0.5, 0.7 };

	for (size_t i = 0; i <= ARRAY_SIZE(levels); i++) {
		struct field_channel channel = noisy_channel;

		if (i < ARRAY_SIZE(levels))
			channel = (struct field_channel){ .slice_level = levels[i] };

		rig_close(&rig);
		rig_open(&rig, i, &channel);
		crowd_add(&rig, &(struct crowd){ crowd_types[_i], 40, .least_coupling = 0.5 });
		ck_assert_msg(crowd_count_mistakes(&rig, hitag_type_family(crowd_types[_i])) == 0,
			      "channel %zu", i);
	}
}
END_TEST

START_TEST(twins_are_told_apart_also_when_one_masks_the_other)
{
	enum hitag_type type = crowd_types[_i];
	unsigned int bits = 4 * hitag_type_id_digits(type);

	for (unsigned int i = 0; i < 4; i++) {
		struct field_tag spec;

		rig_close(&rig);
		rig_open(&rig, i, NULL);
		field_tag_init(&spec, type, rig_random_id(&rig, type));
		rig_add(&rig, &spec);
		spec.id ^= i % 2 ? 1 : UINT64_C(1) << (bits - 1);
		spec.coupling = i / 2 ? 0.1 : 1;
		rig_add(&rig, &spec);
		ck_assert_uint_eq(crowd_count_mistakes(&rig, 0), 0);
		ck_assert_int_eq(find(hitag_type_family(type), NULL), -ENOTUNIQ);
	}
}
END_TEST

START_TEST(mixed_families_are_all_found_and_reached)
{
	struct sim_tag *simulated;

	rig_open(&rig, (uint64_t)_i, NULL);
	for (size_t i = 0; i < VISITOR_KINDS; i++) {
		enum hitag_type type = visitors[i].type;
		struct field_tag spec = animal(type, rig_random_id(&rig, type),
					       rig_random_id(&rig, HITAG_TYPE_FDX_B));

		if (hitag_type_page_count(type) == 0 ||
		    (type == HITAG_TYPE_HITAG2 && visitors[i].emits != _i % 2))
			continue;

		spec.emits = visitors[i].emits ? spec.emits : FIELD_EMITS_NOTHING;
		spec.quirks.switch_as_printed = _i / 2 % 2;
		spec.coupling = 0.6 + 0.4 * sim_random_share(&rig.random);
		rig_add(&rig, &spec);
	}
	ck_assert_uint_eq(crowd_count_mistakes(&rig, 0), 0);
	for (unsigned int family = HITAG_FAMILY_HITAG1; family <= HITAG_FAMILY_HITAG_MU;
	     family *= 2)
		ck_assert_msg(crowd_count_mistakes(&rig, family) == 0, "family %u", family);

	take_inventory(0);
	for (size_t i = 0; (simulated = sim_air_get_tag(rig.air, i)); i++) {
		_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
		const struct field_tag *spec = sim_tag_get_state(simulated);
		const struct hitag_tag *tag =
			tag_list_find(list, hitag_type_family(spec->type), spec->id);
		unsigned int last = hitag_type_page_count(spec->type) - 1;
		uint32_t value;

		must(hitag_read(rig.reader, tag, last, last, NULL, &pages, NULL));
		must(hitag_pages_get(pages, last, &value));
		ck_assert_uint_eq(value, spec->pages[last]);
	}
}
END_TEST

START_TEST(tags_that_stay_are_found_while_others_come_and_go)
{
	enum hitag_type type = crowd_types[_i % 3];

	rig_open(&rig, (uint64_t)_i, NULL);
	crowd_add(&rig, &(struct crowd){ type, 60, .least_coupling = 0.5 });
	for (size_t i = 40; i < 60; i++) {
		uint64_t when_ns = sim_random_below(&rig.random, 1500) * NSEC_PER_MSEC;

		sim_air_present(rig.air, sim_air_get_tag(rig.air, i), i % 2 ? when_ns : 0,
				i % 2 ? FIELD_NEVER : when_ns);
	}

	take_inventory(0);
	for (size_t i = 0; i < 60; i++) {
		struct hitag_tag *tag =
			tag_list_find(list, hitag_type_family(type),
				      sim_tag_get_state(sim_air_get_tag(rig.air, i))->id);

		ck_assert_msg(tag || i >= 40, "tag %zu is missing", i);
		if (tag)
			tag_list_remove(list, (size_t)(tag - list->tags));
	}
	ck_assert_uint_eq(list->count, 0);
}
END_TEST

START_TEST(a_hitag_that_emits_is_one_tag_unless_only_listened_to)
{
	static const enum hitag_type types[] = { HITAG_TYPE_S256, HITAG_TYPE_S2048,
						 HITAG_TYPE_HITAG2, HITAG_TYPE_MU };
	struct field_tag spec = animal(types[_i], 0x12345678, ANIMAL_CODE);

	/* This one asks for a key that we do not have. */
	if (types[_i] == HITAG_TYPE_S2048) {
		field_tag_set_page(&spec, 1, 0xcac800aa);
		field_tag_set_page(&spec, 3, 0x0badcafe);
	}
	rig_open(&rig, 1, NULL);
	rig_add(&rig, &spec);

	ck_assert_uint_eq(take_inventory(0), 1);
	ck_assert_pstr_eq(hitag_tag_get_animal_id(hitag_tag_list_get(list, 0)), ANIMAL_ID);
	must(find(0, ANIMAL_ID));
	ck_assert_int_eq(found->type, types[_i]);

	must(find(HITAG_FAMILY_FDX_B, NULL));
	ck_assert_int_eq(found->type, HITAG_TYPE_FDX_B);
	ck_assert_str_eq(found->id, ANIMAL_ID);
	ck_assert_uint_eq(take_inventory(HITAG_FAMILY_EM4100), 0);
	ck_assert_uint_eq(take_inventory(HITAG_FAMILY_HITAG1), 0);
}
END_TEST

START_TEST(a_hitag_s_is_switched_back_from_every_way_of_talking)
{
	rig_open(&rig, 1, NULL);
	rig_add_with_page(&rig, HITAG_TYPE_S256, 0x21a5b473, 1, 0xc90000aa | (uint32_t)_i << 18);
	ck_assert_uint_eq(crowd_count_mistakes(&rig, 0), 0);
	ck_assert_uint_eq(crowd_count_mistakes(&rig, HITAG_FAMILY_HITAG_S), 0);
}
END_TEST

START_TEST(slower_modes_find_and_read_what_the_fast_one_cannot)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	struct field_tag spec;
	uint32_t value;

	field_tag_init(&spec, _i == 2 ? HITAG_TYPE_HITAG1 : HITAG_TYPE_S2048, 0x21a5b473);
	field_tag_set_page(&spec, 40, 0xdeadbeef);
	spec.quirks.no_fast_mode = _i == 0;
	spec.quirks.standard_mode_only = _i > 0;
	rig_open(&rig, 1, NULL);
	rig_add(&rig, &spec);

	must(hitag_find_and_read(rig.reader, hitag_type_family(spec.type), NULL, 40, 43, NULL,
				 &found, &pages, NULL));
	ck_assert_int_eq(found->type, spec.type);
	must(hitag_pages_get(pages, 40, &value));
	ck_assert_uint_eq(value, 0xdeadbeef);
}
END_TEST

START_TEST(what_cannot_be_told_apart_is_admitted)
{
	enum hitag_type type = _i ? HITAG_TYPE_MU : HITAG_TYPE_HITAG2;

	rig_open(&rig, 1, NULL);
	crowd_add(&rig, &(struct crowd){ .type = type, .count = 2 });
	ck_assert_uint_eq(take_inventory(0), 0);
	ck_assert(!hitag_tag_list_is_complete(list));
	ck_assert_int_eq(find(0, NULL), -ENOTUNIQ);
}
END_TEST

START_TEST(two_hitag2_are_several_whatever_their_uids)
{
	rig_open(&rig, (uint64_t)_i, NULL);
	crowd_add(&rig, &(struct crowd){ .type = HITAG_TYPE_HITAG2, .count = 2 });
	ck_assert_int_eq(find(0, NULL), -ENOTUNIQ);

	rig_close(&rig);
	rig_open(&rig, 1, NULL);
	rig_add_fresh(&rig, HITAG_TYPE_HITAG2, 0xbc3b8810);
	rig_add_fresh(&rig, HITAG_TYPE_HITAG2, 0xbc3b8810 ^ 1U << _i);
	ck_assert_int_eq(find(0, NULL), -ENOTUNIQ);
}
END_TEST

START_TEST(reading_the_only_tag_notices_a_masked_one)
{
	struct hitag_pages *pages;
	struct field_tag far;

	field_tag_init(&far, HITAG_TYPE_S256, 0x11111111);
	far.coupling = 0.1;
	rig_open(&rig, 1, NULL);
	rig_add(&rig, &far);
	rig_add_fresh(&rig, HITAG_TYPE_S256, 0x21a5b473);
	ck_assert_int_eq(hitag_find_and_read(rig.reader, HITAG_FAMILY_HITAG_S, NULL, 4, 4, NULL,
					     &found, &pages, NULL),
			 -ENOTUNIQ);
	must(find(0, "11111111"));
}
END_TEST

START_TEST(air_time_stays_within_its_targets)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	double hitag_s_ms =
		crowd_mean_ms(&(struct crowd){ .type = HITAG_TYPE_S2048, .count = 100 }, 10);
	double mu_ms =
		crowd_mean_ms(&(struct crowd){ .type = HITAG_TYPE_MU_ADVANCED, .count = 200 }, 3);

	ck_assert_msg(hitag_s_ms > 0 && hitag_s_ms <= 3200, "%.0f ms", hitag_s_ms);
	ck_assert_msg(mu_ms > 0 && mu_ms <= 14000, "%.0f ms", mu_ms);

	rig_open(&rig, 1, NULL);
	rig_add_fresh(&rig, HITAG_TYPE_S2048, 0x21a5b473);
	must(hitag_find_and_read(rig.reader, HITAG_FAMILY_HITAG_S, NULL, 0, HITAG_LAST_PAGE, NULL,
				 &found, &pages, NULL));
	ck_assert_int_eq(hitag_pages_get_state(pages, 63), HITAG_PAGE_KNOWN);
	ck_assert_double_le(rig_now_ms(&rig) * 125, 1.10 * 52552);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, tear_down);
	tcase_add_loop_test(tests, every_type_is_identified_unasked_on_any_carrier, 0,
			    VISITOR_KINDS);
	tcase_add_loop_test(tests, an_empty_field_is_empty_and_has_no_tag_to_find, 0, 2);
	tcase_add_loop_test(tests, two_hundred_are_found_in_full, 0, 40);
	tcase_add_loop_test(tests, crowds_of_any_size_and_order_are_found, 0, 3);
	tcase_add_loop_test(tests, any_slicer_and_a_noisy_channel_will_do, 0, 3);
	tcase_add_loop_test(tests, twins_are_told_apart_also_when_one_masks_the_other, 0, 3);
	tcase_add_loop_test(tests, mixed_families_are_all_found_and_reached, 0, 8);
	tcase_add_loop_test(tests, tags_that_stay_are_found_while_others_come_and_go, 0, 30);
	tcase_add_loop_test(tests, a_hitag_that_emits_is_one_tag_unless_only_listened_to, 0, 4);
	tcase_add_loop_test(tests, a_hitag_s_is_switched_back_from_every_way_of_talking, 0, 32);
	tcase_add_loop_test(tests, slower_modes_find_and_read_what_the_fast_one_cannot, 0, 3);
	tcase_add_loop_test(tests, what_cannot_be_told_apart_is_admitted, 0, 2);
	tcase_add_loop_test(tests, two_hitag2_are_several_whatever_their_uids, 0, 32);
	tcase_add_test(tests, reading_the_only_tag_notices_a_masked_one);
	tcase_add_test(tests, air_time_stays_within_its_targets);
}
