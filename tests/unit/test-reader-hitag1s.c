// SPDX-License-Identifier: LGPL-2.1-or-later
/* The commands of HITAG 1 and S: each for success, refusal and the wrong state. */
#include "fake-cipher.h"
#include "harness.h"
#include "rig.h"

#define UID   0x21a5b473
#define OTHER 0x21a5f400
#define KEY   0x4f4e4d494b52

static struct rig rig;
static struct sim_tag *tag;
static struct hitag_collision heard;
static uint32_t values[HITAG1S_BLOCK_PAGES];

static const struct variant {
	enum hitag_type type;
	enum hitag_mode mode;
} variants[] = {
	{ HITAG_TYPE_S2048, HITAG_MODE_STANDARD },	{ HITAG_TYPE_S2048, HITAG_MODE_ADVANCED },
	{ HITAG_TYPE_S2048, HITAG_MODE_FAST_ADVANCED }, { HITAG_TYPE_HITAG1, HITAG_MODE_STANDARD },
	{ HITAG_TYPE_HITAG1, HITAG_MODE_ADVANCED },
};

#define HITAG_S_VARIANTS 3
#define VARIANTS	 ((int)ARRAY_SIZE(variants))

static void set_up(void)
{
	rig_open(&rig, 1, NULL);
}

static void tear_down(void)
{
	ck_assert_uint_eq(rig_timing_faults(&rig), 0);
	rig_close(&rig);
}

static int request(int variant)
{
	if (variants[variant].type == HITAG_TYPE_HITAG1)
		return hitag1_set_cc(rig.link, variants[variant].mode, &heard);

	return hitag_s_uid_request(rig.link, variants[variant].mode, &heard);
}

static void select_afresh(int variant)
{
	hitag_link_reset(rig.link);
	must(request(variant));
	must(hitag1s_select(rig.link, UID, values));
}

START_TEST(request_gives_the_uid_and_the_collisions)
{
	ck_assert_int_eq(request(_i), -ENODATA);

	rig_add_fresh(&rig, variants[_i].type, UID);
	hitag_link_reset(rig.link);
	must(request(_i));
	ck_assert_uint_eq(heard.uid, UID);
	ck_assert_uint_eq(heard.collided, 0);

	rig_add_fresh(&rig, variants[_i].type, OTHER);
	hitag_link_reset(rig.link);
	must(request(_i));
	ck_assert_uint_eq(heard.collided, UID ^ OTHER);
}
END_TEST

START_TEST(anticollision_takes_every_length)
{
	rig_add_fresh(&rig, variants[_i].type, UID);
	ck_assert_int_eq(hitag1s_anticollision(rig.link, UID, 8, &heard), -ENODATA);

	must(request(_i));
	for (unsigned int known = 1; known < 32; known++) {
		must(hitag1s_anticollision(rig.link, UID, known, &heard));
		ck_assert_uint_eq(heard.uid, UID);
		ck_assert_int_eq(hitag1s_anticollision(rig.link, ~(uint32_t)UID, known, &heard),
				 -ENODATA);
	}
	ck_assert_int_eq(hitag1s_anticollision(rig.link, UID, 0, &heard), -EINVAL);
	ck_assert_int_eq(hitag1s_anticollision(rig.link, UID, 32, &heard), -EINVAL);
}
END_TEST

START_TEST(select_needs_a_request_and_the_right_uid)
{
	tag = rig_add_fresh(&rig, variants[_i].type, UID);
	must(request(_i));
	ck_assert_int_eq(hitag1s_select(rig.link, OTHER, values), -ENODATA);
	ck_assert_int_eq(hitag1s_read(rig.link, 0, 32, values), -ENODATA);
	must(hitag1s_select(rig.link, UID, values));
	ck_assert_uint_eq(values[0], page_of(tag, 1));

	hitag_link_reset(rig.link);
	ck_assert_int_eq(hitag1s_select(rig.link, UID, values), -ENODATA);
}
END_TEST

START_TEST(pages_and_blocks_are_written_and_read)
{
	const uint32_t block[] = { 0x01020304, 0, 0xffffffff, 0xdeadbeef };

	tag = rig_add_fresh(&rig, variants[_i].type, UID);
	must(request(_i));
	ck_assert_int_eq(hitag1s_write(rig.link, 0, 40, block), -ENODATA);

	select_afresh(_i);
	ck_assert_int_eq(hitag1s_write(rig.link, HITAG1S_BLOCK, 40, block), 4);
	ck_assert_int_eq(hitag1s_write(rig.link, HITAG1S_BLOCK, 46, block + 2), 2);
	ck_assert_int_eq(hitag1s_write(rig.link, 0, 63, block), 1);
	ck_assert_uint_eq(page_of(tag, 47), 0xdeadbeef);
	ck_assert_uint_eq(page_of(tag, 63), 0x01020304);

	ck_assert_int_eq(hitag1s_read(rig.link, HITAG1S_BLOCK, 40, values), 4);
	ck_assert_mem_eq(values, block, sizeof(block));
	ck_assert_int_eq(hitag1s_read(rig.link, HITAG1S_BLOCK, 43, values), 1);
	ck_assert_uint_eq(values[0], 0xdeadbeef);

	ck_assert_int_eq(hitag1s_read(rig.link, 0, 64, values), -ENODATA);
	select_afresh(_i);
	ck_assert_int_eq(hitag1s_write(rig.link, 0, 0, block), -ENODATA);
	ck_assert_int_eq(hitag1s_read(rig.link, HITAG1S_ENCRYPTED, 8, values), -ENOKEY);
}
END_TEST

START_TEST(halt_lasts_until_a_reset)
{
	rig_add_fresh(&rig, variants[_i].type, UID);
	must(request(_i));
	ck_assert_int_eq(hitag1s_halt(rig.link), -ENODATA);

	select_afresh(_i);
	must(hitag1s_halt(rig.link));
	ck_assert_int_eq(request(_i), -ENODATA);
	select_afresh(_i);
}
END_TEST

START_TEST(freezing_the_configuration_needs_consent)
{
	uint32_t frozen;

	tag = rig_add_fresh(&rig, variants[_i].type, UID);
	select_afresh(_i);
	frozen = values[0] ^ (variants[_i].type == HITAG_TYPE_HITAG1 ? 0x00100000 : 0x00020000);
	ck_assert_int_eq(hitag1s_write(rig.link, 0, 1, &frozen), -EPERM);
	ck_assert_int_eq(
		hitag1s_write(rig.link, HITAG1S_BLOCK, 0, (uint32_t[]){ UID, frozen, 0, 0 }),
		-EPERM);
	ck_assert_uint_eq(page_of(tag, 1), values[0]);

	hitag_link_set_consent(rig.link, true);
	must(hitag1s_write(rig.link, 0, 1, &frozen));
	ck_assert_uint_eq(page_of(tag, 1), frozen);
}
END_TEST

START_TEST(consent_is_needed_whichever_family_the_caller_expected)
{
	bool hitag1 = _i;
	uint32_t frozen;

	tag = rig_add_fresh(&rig, hitag1 ? HITAG_TYPE_HITAG1 : HITAG_TYPE_S2048, UID);
	if (hitag1) {
		/* HITAG S's standard request. Its longer wait is left to a HITAG 1's caller. */
		must(request(0));
		must(link_idle(rig.link, true, link_now_ns(rig.link) + 2 * NSEC_PER_MSEC));
		must(hitag1s_select(rig.link, UID, values));
	} else {
		select_afresh(HITAG_S_VARIANTS);
	}
	frozen = values[0] ^ (hitag1 ? 0x00100000 : 0x00020000);
	ck_assert_int_eq(hitag1s_write(rig.link, 0, 1, &frozen), -EPERM);
	/* A chip may ignore the two address bits that must be 0. */
	ck_assert_int_eq(hitag1s_write(rig.link, 0, 65, &frozen), -EPERM);
	ck_assert_uint_eq(page_of(tag, 1), values[0]);
}
END_TEST

START_TEST(select_quiet_silences_one_hitag_s)
{
	rig_add_fresh(&rig, HITAG_TYPE_S256, UID);
	rig_add_fresh(&rig, HITAG_TYPE_S32, OTHER);
	must(request(_i));
	ck_assert_int_eq(hitag_s_select_quiet(rig.link, UID + 1), -ENODATA);
	must(hitag_s_select_quiet(rig.link, UID));
	ck_assert_int_eq(hitag_s_select_quiet(rig.link, UID), -ENODATA);
	must(request(_i));
	ck_assert_uint_eq(heard.uid, OTHER);
}
END_TEST

START_TEST(challenge_opens_a_hitag_s)
{
	uint32_t tag_password;

	rig_add_with_page(&rig, HITAG_TYPE_S2048, UID, 1, 0xca8100aa);
	select_afresh(_i);
	ck_assert_int_eq(hitag1s_read(rig.link, 0, 4, values), -ENODATA);
	select_afresh(_i);
	ck_assert_int_eq(hitag_s_challenge(rig.link, KEY ^ 1, &tag_password), -ENODATA);

	select_afresh(_i);
	must(hitag_s_challenge(rig.link, KEY, &tag_password));
	ck_assert_uint_eq(tag_password, 0xaa4854);
	ck_assert_int_eq(hitag1s_read(rig.link, 0, 4, values), 1);
	ck_assert_int_eq(hitag_s_challenge(rig.link, KEY, &tag_password), -ENODATA);
}
END_TEST

START_TEST(nonces_differ_unless_a_test_supplies_them)
{
	struct hitag_link link;
	uint32_t nonces[3];

	must(link_init(&link, rig.reader->radio));
	for (size_t i = 0; i < ARRAY_SIZE(nonces); i++)
		must(link.make_nonce(link.nonce_data, &nonces[i]));
	ck_assert(nonces[0] != nonces[1] || nonces[1] != nonces[2]);
}
END_TEST

START_TEST(hitag1_moves_secret_pages_with_the_callers_cipher)
{
	const uint32_t block[] = { 1, 2, 3, 0x80000004 };
	struct fake_cipher ours;
	struct fake_cipher theirs;
	const struct hitag1_cipher *cipher = fake_cipher_init(&ours);

	sim_air_set_hitag1_cipher(rig.air, fake_cipher_init(&theirs));
	tag = rig_add_with_page(&rig, HITAG_TYPE_HITAG1, UID, 3, 0xb0b0b0b0);
	must(request(_i));
	ck_assert_int_eq(hitag1_authenticate(rig.link, cipher, HITAG1_KEY_A, 0, 0, 0), -ENODATA);
	select_afresh(_i);
	ck_assert_int_eq(hitag1s_read(rig.link, 0, 8, values), -ENODATA);
	select_afresh(_i);
	ck_assert_int_eq(hitag1_authenticate(rig.link, cipher, HITAG1_KEY_B, 0, 0, 0),
			 -EKEYREJECTED);
	select_afresh(_i);
	ck_assert_int_eq(hitag1_authenticate(rig.link, cipher, HITAG1_KEY_A, 0, 0, 1), -ENODATA);

	select_afresh(_i);
	must(hitag1_authenticate(rig.link, cipher, HITAG1_KEY_B, 0xb0b0b0b0, 0, 0));
	ck_assert_int_eq(hitag1s_write(rig.link, HITAG1S_ENCRYPTED | HITAG1S_BLOCK, 8, block), 4);
	ck_assert_int_eq(hitag1s_write(rig.link, HITAG1S_ENCRYPTED, 12, block + 3), 1);
	ck_assert_uint_eq(page_of(tag, 12), 0x80000004);
	ck_assert_int_eq(hitag1s_read(rig.link, HITAG1S_ENCRYPTED | HITAG1S_BLOCK, 8, values), 4);
	ck_assert_mem_eq(values, block, sizeof(block));
	ck_assert_int_eq(hitag1s_read(rig.link, HITAG1S_ENCRYPTED, 9, values), 1);
	ck_assert_uint_eq(values[0], 2);

	ck_assert_int_eq(hitag1s_read(rig.link, 0, 0, values), 1);
	ck_assert_uint_eq(values[0], UID);
	ck_assert_int_eq(hitag1s_read(rig.link, HITAG1S_ENCRYPTED, 8, values), -ENOKEY);
}
END_TEST

/* From the start of one exchange to the earliest start of the next, without the frame's bits. */
static double periods_behind_frame(void)
{
	return (double)(rig.link->ready_ns - rig.link->heard.sent_ns) / 8000 + 7;
}

#define assert_takes(answer, wait) \
	ck_assert_double_eq_tol(periods_behind_frame(), 208.5 + (answer) + (wait), 16)

/* Tables 11 to 17 and 20 to 26: the tag's delay, its answer, and the least wait behind that. */
START_TEST(hitag1_exchanges_take_the_data_sheets_times)
{
	bool standard = variants[_i].mode == HITAG_MODE_STANDARD;

	rig_add_fresh(&rig, HITAG_TYPE_HITAG1, UID);
	must(request(_i));
	/* Behind a UID the wait allows for a second tag, which may be 9 T0 later. */
	assert_takes(standard ? 2112 : 2240, 128 + 9);
	must(hitag1s_anticollision(rig.link, UID, 31, &heard));
	assert_takes(standard ? 128 : 256, 128 + 9);
	must(hitag1s_select(rig.link, UID, values));
	assert_takes(standard ? 1056 : 1472, 96);
	must(hitag1s_read(rig.link, HITAG1S_BLOCK, 32, values));
	assert_takes(standard ? 4128 : 4544, 96);
	must(hitag1s_write(rig.link, 0, 32, values));
	assert_takes(721 - 208.5 + (standard ? 96 : 256), 96);
	must(hitag1s_halt(rig.link));
	assert_takes(standard ? 96 : 256, 96);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_loop_test(tests, request_gives_the_uid_and_the_collisions, 0, VARIANTS);
	tcase_add_loop_test(tests, anticollision_takes_every_length, 0, VARIANTS);
	tcase_add_loop_test(tests, select_needs_a_request_and_the_right_uid, 0, VARIANTS);
	tcase_add_loop_test(tests, pages_and_blocks_are_written_and_read, 0, VARIANTS);
	tcase_add_loop_test(tests, halt_lasts_until_a_reset, 0, VARIANTS);
	tcase_add_loop_test(tests, freezing_the_configuration_needs_consent, 0, VARIANTS);
	tcase_add_loop_test(tests, consent_is_needed_whichever_family_the_caller_expected, 0, 2);
	tcase_add_loop_test(tests, select_quiet_silences_one_hitag_s, 0, HITAG_S_VARIANTS);
	tcase_add_loop_test(tests, challenge_opens_a_hitag_s, 0, HITAG_S_VARIANTS);
	tcase_add_test(tests, nonces_differ_unless_a_test_supplies_them);
	tcase_add_loop_test(tests, hitag1_moves_secret_pages_with_the_callers_cipher,
			    HITAG_S_VARIANTS, VARIANTS);
	tcase_add_loop_test(tests, hitag1_exchanges_take_the_data_sheets_times, HITAG_S_VARIANTS,
			    VARIANTS);
}
