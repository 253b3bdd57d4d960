// SPDX-License-Identifier: LGPL-2.1-or-later
/* Where the data sheets are silent, the reader must work with a tag that took the other way. */
#include "harness.h"
#include "rig.h"

#define UID	 0x21a5b473
#define PASSWORD 0x12345678
#define CROWD	 12
/* A HITAG µ that wants its password for writes to blocks 4 to 15. */
#define GUARDED 0x15

static struct rig rig;
static struct sim_tag *simulated;
static struct hitag_tag tag;
static struct hitag_pages *outcome;

static void set_up(void)
{
	rig_open(&rig, 1, NULL);
}

static void tear_down(void)
{
	hitag_pages_free(TAKE_PTR(outcome));
	rig_close(&rig);
}

static void add_mu(struct field_quirks quirks, uint32_t config)
{
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_MU_ADVANCED, UID);
	field_tag_set_page(&spec, 254, PASSWORD);
	field_tag_set_page(&spec, 255, config);
	spec.quirks = quirks;
	simulated = rig_add(&rig, &spec);
	tag = rig_find(&rig);
}

static int write_page(unsigned int page, uint32_t value)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();

	must(hitag_pages_set(pages, page, value));
	hitag_pages_free(TAKE_PTR(outcome));
	return hitag_write(rig.reader, &tag, pages, rig.request, &outcome, NULL);
}

static int lock(unsigned int page)
{
	must(hitag_request_set_flags(rig.request, HITAG_IRREVERSIBLE));
	hitag_pages_free(TAKE_PTR(outcome));
	return hitag_lock(rig.reader, &tag, &page, 1, rig.request, &outcome, NULL);
}

START_TEST(a_hitag1_may_drop_out_on_select_quiet)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	unsigned int hitag1_count = 0;

	for (int i = 0; i < CROWD; i++) {
		enum hitag_type type = i % 3 ? HITAG_TYPE_HITAG1 : HITAG_TYPE_S256;
		struct field_tag spec;

		field_tag_init(&spec, type, rig_random_id(&rig, type));
		spec.quirks.drops_out_on_unknown = true;
		spec.quirks.standard_mode_only = _i;
		rig_add(&rig, &spec);
	}

	must(hitag_inventory(rig.reader, 0, NULL, &list, NULL));
	ck_assert_uint_eq(hitag_tag_list_get_count(list), CROWD);
	ck_assert(hitag_tag_list_is_complete(list));
	for (size_t i = 0; i < CROWD; i++) {
		if (hitag_tag_get_type(hitag_tag_list_get(list, i)) != HITAG_TYPE_HITAG1)
			continue;

		tag = *hitag_tag_list_get(list, i);
		must(write_page(40, ++hitag1_count));
	}
	ck_assert_uint_eq(hitag1_count, CROWD - CROWD / 3);
}
END_TEST

START_TEST(a_mu_may_hide_its_configuration)
{
	add_mu((struct field_quirks){ .hides_config = true, .silent_on_error = _i }, GUARDED);
	must(write_page(3, 1));
	ck_assert_int_eq(write_page(4, 2), -ENOKEY);

	hitag_request_set_password(rig.request, PASSWORD);
	must(write_page(4, 2));
	ck_assert_uint_eq(page_of(simulated, 4), 2);
}
END_TEST

START_TEST(a_mu_may_want_a_login_that_its_configuration_does_not_show)
{
	add_mu((struct field_quirks){ .always_guards_config = true }, 0x05);
	hitag_request_set_password(rig.request, PASSWORD);
	must(write_page(255, 0x01));
	ck_assert_uint_eq(page_of(simulated, 255), 0x01);
}
END_TEST

START_TEST(a_refusal_for_want_of_a_login_is_no_proof_of_a_lock)
{
	unsigned int page = _i ? 255 : 4;

	add_mu((struct field_quirks){ .hides_config = !_i, .always_guards_config = _i },
	       _i ? 0x05 : GUARDED);
	ck_assert_int_eq(lock(page), -ENOKEY);
	ck_assert_int_ne(hitag_pages_get_state(outcome, page), HITAG_PAGE_LOCKED);

	hitag_request_set_password(rig.request, PASSWORD);
	must(lock(page));
	ck_assert(sim_tag_get_state(simulated)->locked[page]);
}
END_TEST

/* Checking a lock writes the block's own value back, and only the password can be guessed. */
START_TEST(the_lock_of_a_hidden_configuration_is_not_checked_by_a_guess)
{
	add_mu((struct field_quirks){ .hides_config = true }, GUARDED);
	hitag_request_set_password(rig.request, PASSWORD);
	ck_assert_int_lt(lock(255), 0);
	ck_assert_int_eq(hitag_pages_get_state(outcome, 255), HITAG_PAGE_UNKNOWN);
	ck_assert_uint_eq(page_of(simulated, 255), GUARDED);
}
END_TEST

START_TEST(the_manufacturer_may_not_be_in_the_uid)
{
	add_mu((struct field_quirks){ .manufacturer = 0x04 }, GUARDED);
	hitag_request_set_password(rig.request, PASSWORD);
	must(write_page(4, 2));
}
END_TEST

/* The data sheet gives WRITE ISO 11785 a least time, and no most. */
START_TEST(four_blocks_may_take_four_times_as_long)
{
	add_mu((struct field_quirks){ .program_time = 10000 }, 0x05);
	hitag_link_reset(rig.link);
	must(hitag_mu_write_iso11785(rig.link, (uint32_t[]){ 1, 2, 3, 4 }, false));
	ck_assert_uint_eq(page_of(simulated, 3), 4);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_loop_test(tests, a_hitag1_may_drop_out_on_select_quiet, 0, 2);
	tcase_add_loop_test(tests, a_mu_may_hide_its_configuration, 0, 2);
	tcase_add_test(tests, a_mu_may_want_a_login_that_its_configuration_does_not_show);
	tcase_add_loop_test(tests, a_refusal_for_want_of_a_login_is_no_proof_of_a_lock, 0, 2);
	tcase_add_test(tests, the_lock_of_a_hidden_configuration_is_not_checked_by_a_guess);
	tcase_add_test(tests, the_manufacturer_may_not_be_in_the_uid);
	tcase_add_test(tests, four_blocks_may_take_four_times_as_long);
}
