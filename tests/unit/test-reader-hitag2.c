// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands of HITAG 2, in both modes and both codings. */
#include "harness.h"
#include "rig.h"

#define UID	 0xbc3b8810
#define PASSWORD 0x4d494b52
#define KEY	 0x4f4e4d494b52
#define CRYPTO	 0x08000000

static const uint32_t configs[] = { 0x06aa4854, 0x0eaa4854, 0x07aa4854,
				    0x0faa4854, 0x02aa4854, 0x08aa4854 };

static struct rig rig;
static struct sim_tag *tag;
static uint32_t value;

static void set_up(void)
{
	rig_open(&rig, 1, NULL);
}

static void tear_down(void)
{
	ck_assert_uint_eq(rig_timing_faults(&rig), 0);
	rig_close(&rig);
}

static int log_in(bool crypto, uint32_t spoiler)
{
	hitag_link_reset(rig.link);
	must(hitag2_start_auth(rig.link, &value));
	ck_assert_uint_eq(value, UID);

	return crypto ? hitag2_authenticate(rig.link, KEY ^ spoiler, &value) :
			hitag2_send_password(rig.link, PASSWORD ^ spoiler, &value);
}

START_TEST(only_the_right_secret_logs_in)
{
	bool crypto = configs[_i] & CRYPTO;

	rig_add_with_page(&rig, HITAG_TYPE_HITAG2, UID, 3, configs[_i]);
	ck_assert_int_eq(log_in(crypto, 1), -ENODATA);
	ck_assert_int_eq(log_in(!crypto, 0), -ENODATA);
	ck_assert_int_eq(hitag2_send_password(rig.link, PASSWORD, &value), -ENODATA);
	ck_assert_int_eq(hitag2_read_page(rig.link, 4, false, &value), -ENODATA);
	ck_assert_int_eq(hitag2_write_page(rig.link, 4, 1), -ENODATA);
	ck_assert_int_eq(hitag2_halt(rig.link), -ENODATA);
	must(log_in(crypto, 0));
	ck_assert_uint_eq(value, configs[_i]);
}
END_TEST

START_TEST(pages_are_written_and_read_both_ways)
{
	tag = rig_add_with_page(&rig, HITAG_TYPE_HITAG2, UID, 3, configs[_i]);
	must(log_in(configs[_i] & CRYPTO, 0));
	must(hitag2_write_page(rig.link, 7, 0x80c0ffee));
	for (int inverted = 0; inverted <= 1; inverted++) {
		must(hitag2_read_page(rig.link, 7, inverted, &value));
		ck_assert_uint_eq(value, 0x80c0ffee);
	}
	ck_assert_uint_eq(page_of(tag, 7), 0x80c0ffee);
	ck_assert_int_eq(hitag2_read_page(rig.link, 8, false, &value), -EINVAL);
	ck_assert_int_eq(hitag2_write_page(rig.link, 0, 1), -ENODATA);
}
END_TEST

START_TEST(halt_lasts_until_a_reset)
{
	rig_add_with_page(&rig, HITAG_TYPE_HITAG2, UID, 3, configs[_i]);
	must(log_in(configs[_i] & CRYPTO, 0));
	must(hitag2_halt(rig.link));
	for (int i = 0; i < 2; i++)
		ck_assert_int_eq(hitag2_start_auth(rig.link, &value), -ENODATA);
	must(log_in(configs[_i] & CRYPTO, 0));
}
END_TEST

START_TEST(hiding_the_password_needs_consent)
{
	rig_add_fresh(&rig, HITAG_TYPE_HITAG2, UID);
	must(log_in(false, 0));
	ck_assert_int_eq(hitag2_write_page(rig.link, 3, 0x86aa4854), -EPERM);
	ck_assert_int_eq(hitag2_write_page(rig.link, 3, 0x46aa4854), -EPERM);
	ck_assert_int_eq(hitag2_write_page(rig.link, 3, 0x0eaa4854), -EPERM);
	must(hitag2_read_page(rig.link, 1, false, &value));

	hitag_link_set_consent(rig.link, true);
	must(hitag2_write_page(rig.link, 3, 0x86aa4854));
	must(log_in(false, 0));
	ck_assert_int_eq(hitag2_read_page(rig.link, 1, true, &value), -ENODATA);
}
END_TEST

START_TEST(two_tags_collide)
{
	rig_add_fresh(&rig, HITAG_TYPE_HITAG2, UID);
	rig_add_fresh(&rig, HITAG_TYPE_HITAG2, UID ^ (_i ? 0xfffffff8 : 0x01020410));
	ck_assert_int_eq(hitag2_start_auth(rig.link, &value), -ENOTUNIQ);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_loop_test(tests, only_the_right_secret_logs_in, 0, ARRAY_SIZE(configs));
	tcase_add_loop_test(tests, pages_are_written_and_read_both_ways, 0, ARRAY_SIZE(configs));
	tcase_add_loop_test(tests, halt_lasts_until_a_reset, 0, ARRAY_SIZE(configs));
	tcase_add_test(tests, hiding_the_password_needs_consent);
	tcase_add_loop_test(tests, two_tags_collide, 0, 2);
}
