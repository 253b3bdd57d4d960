// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated HITAG 1 against its data sheet. What it shares with HITAG S is tested there. */
#include <string.h>

#include "fake-cipher.h"
#include "probe.h"

#define UID	  0x2c680db4U
#define VALUE	  0x12345678U
#define NONCE	  0x0f0f3355U
#define DELIVERED 0xff370000U

#define SET_CC	  "00110"
#define SET_CCNEW "11001"
#define WRPPAGE	  "1000"
#define WRPBLK	  "1001"
#define WRCPAGE	  "1010"
#define WRCBLK	  "1011"
#define RDPPAGE	  "1100"
#define RDPBLK	  "1101"
#define RDCPAGE	  "1110"
#define RDCBLK	  "1111"
#define HALT	  "0111"

static struct fake_cipher in_tag, in_reader;

/* Each of the pages 2 to 7 holds its own number. */
static void start(uint32_t config)
{
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_HITAG1, UID);
	field_tag_set_page(&spec, 1, config);
	for (unsigned int page = 2; page < 8; page++)
		field_tag_set_page(&spec, page, page);
	probe_start(&spec);
	sim_air_set_hitag1_cipher(probe.air, fake_cipher_init(&in_tag));
	fake_cipher_init(&in_reader);
}

static const char *encrypted(const char *bits)
{
	return transformed(bits, in_reader.ops.encrypt, in_reader.ops.userdata);
}

static const char *decrypted(const char *answer)
{
	return *answer ? transformed(answer + strlen(PAGED_START), in_reader.ops.decrypt,
				     in_reader.ops.userdata) :
			 "";
}

static bool authenticate(unsigned int key_information, uint32_t key, uint32_t logdata0,
			 uint32_t logdata1)
{
	bool tag_is_genuine;

	probe_reset();
	ck_assert_str_ne(paged_select(UID), "");
	if (!*ask_paged(page_frame(WRCPAGE, key_information)))
		return false;

	in_reader.ops.start(in_reader.ops.userdata, key, UID, NONCE);
	tag_is_genuine = strcmp(decrypted(ask_paged(msb(NONCE, 32))), msb(logdata0, 32)) == 0;
	return strcmp(ask_paged(encrypted(msb(logdata1, 32))), PAGED_ACK) == 0 && tag_is_genuine;
}

static bool answers_encrypted(const char *command, unsigned int page)
{
	ck_assert(authenticate(0, 2, 5, 6));
	return *ask_paged(encrypted(page_frame(command, page)));
}

START_TEST(only_its_own_requests_wake_it)
{
	start(DELIVERED);
	assert_silent(ask_uid("11000"));
	assert_silent(ask_uid("11010"));
	assert_silent(ask_paged(select_frame(UID)));
	assert_silent(ask_uid(with_crc8("00001 0")));
	assert_bits(ask_uid(SET_CC), "1%s", msb(UID, 32));
	assert_silent(ask_paged(with_crc8(join("%s0", msb(UID, 37)))));
	assert_silent(ask_paged(page_frame(RDPPAGE, 32)));
	assert_silent(ask_paged(select_frame(UID + 1)));
	assert_silent(ask_uid(with_crc8("00001 1")));
	assert_bits(ask_uid(with_crc8("00001 0")), "1%s", msb(UID, 31));
	assert_bits(ask_paged(select_frame(UID)), "1%s", msb(DELIVERED, 32));
	assert_silent(ask_uid(SET_CC));
	assert_silent(ask_paged(page_frame(RDPPAGE, 32)));
}
END_TEST

START_TEST(the_advanced_mode_lasts_until_a_reset)
{
	start(DELIVERED);
	assert_bits(ask_uid(SET_CCNEW), "111%s", msb(UID, 32));
	assert_bits(ask_uid(SET_CC), "111%s", msb(UID, 32));
	probe_reset();
	probe.one = 32;
	assert_bits(ask_uid(SET_CC), "1%s", msb(UID, 32));
}
END_TEST

START_TEST(halt_needs_a_public_address_and_lasts_until_a_reset)
{
	start(DELIVERED);
	ck_assert_str_ne(paged_select(UID), "");
	assert_silent(ask_paged(page_frame(HALT, 31)));
	ck_assert_str_ne(paged_select(UID), "");
	ck_assert_str_eq(ask_paged(page_frame(HALT, 32)), PAGED_ACK);
	assert_silent(ask_uid(SET_CCNEW));
	assert_silent(ask_uid(SET_CCNEW));
	ck_assert(paged_can_read(UID, 0));
}
END_TEST

START_TEST(plain_commands_reach_only_public_pages)
{
	bool middle_is_public = _i;

	start(0xff360000 | (uint32_t)middle_is_public << 16);
	for (unsigned int page = 2; page <= 64; page++) {
		bool public = page < 64 && page >= (middle_is_public ? 16U : 32U);

		ck_assert_int_eq(paged_write(UID, page, VALUE), public);
		ck_assert_int_eq(paged_can_read(UID, page), public);
	}
	ck_assert(paged_can_read(UID, 0) && paged_can_read(UID, 1) && !paged_write(UID, 0, 0));
}
END_TEST

START_TEST(blocks_0_and_1_have_no_block_access)
{
	start(DELIVERED);
	ck_assert_str_ne(paged_select(UID), "");
	assert_silent(ask_paged(page_frame(WRPBLK, 1)));
	ck_assert(!answers_encrypted(RDCBLK, 4) && !answers_encrypted(WRCBLK, 4));
	ck_assert(answers_encrypted(RDCBLK, 8));
}
END_TEST

START_TEST(each_configuration_bit_guards_its_pages)
{
	static const unsigned int firsts[] = { 4, 2, 8, 12, 16, 20, 24, 28 };
	unsigned int count = _i == 1 ? 2 : 4;

	start(0xff360000 & ~(0x80000000U >> _i));
	for (unsigned int page = 2; page < 36; page++) {
		bool guarded = page >= firsts[_i] && page < firsts[_i] + count;

		ck_assert_int_eq(answers_encrypted(WRCPAGE, page), !guarded);
		ck_assert_int_eq(answers_encrypted(RDCPAGE, page),
				 page > 3 && !(guarded && _i == 0));
	}
}
END_TEST

START_TEST(the_configuration_locks_for_good)
{
	start(DELIVERED);
	ck_assert(paged_write(UID, 1, 0xff27abcd));
	ck_assert(!paged_write(UID, 1, DELIVERED));
	ck_assert_uint_eq(probe_page(1), 0xff27abcd);
}
END_TEST

START_TEST(authentication_needs_the_cipher_the_key_and_its_logdata)
{
	start(DELIVERED);
	ck_assert(authenticate(0, 2, 5, 6));
	ck_assert(authenticate(2, 3, 7, 4));
	ck_assert(!authenticate(1, 2, 5, 6));
	ck_assert(!authenticate(0, 3, 5, 6));
	ck_assert(!authenticate(0, 2, 5, 4));
	assert_silent(ask_paged(encrypted(page_frame(RDCPAGE, 8))));

	ck_assert_str_ne(paged_select(UID), "");
	assert_silent(ask_paged(page_frame(RDCPAGE, 8)));

	probe_start_fresh(HITAG_TYPE_HITAG1, UID);
	ck_assert_str_ne(paged_select(UID), "");
	assert_silent(ask_paged(page_frame(WRCPAGE, 0)));
}
END_TEST

START_TEST(encrypted_commands_work_until_a_plain_one)
{
	start(DELIVERED);
	ck_assert(answers_encrypted(WRCPAGE, 10));
	ck_assert_str_eq(ask_paged(encrypted(with_crc8(msb(10, 32)))), PAGED_ACK);
	ck_assert_str_eq(ask_paged(encrypted(page_frame(WRCBLK, 11))), PAGED_ACK);
	ck_assert_str_eq(ask_paged(encrypted(with_crc8(msb(11, 32)))), PAGED_ACK);
	ck_assert_str_eq(decrypted(ask_paged(encrypted(page_frame(RDCPAGE, 11)))),
			 with_crc8(msb(11, 32)));
	ck_assert_str_eq(decrypted(ask_paged(encrypted(page_frame(RDCBLK, 10)))),
			 with_crc8(msb(UINT64_C(10) << 32 | 11, 64)));

	ck_assert_str_eq(ask_paged(encrypted(page_frame(RDPPAGE, 0))), page_answer(UID));
	ck_assert_str_eq(ask_paged(page_frame(RDPPAGE, 0)), page_answer(UID));
	assert_silent(ask_paged(page_frame(RDCPAGE, 8)));
}
END_TEST

START_TEST(it_waits_longer_after_a_uid)
{
	static const unsigned int rests[][2] = { { 128, 96 }, { 127, 96 }, { 128, 95 } };

	start(DELIVERED);
	probe.rest = rests[_i][0];
	ck_assert_str_ne(ask_uid(SET_CC), "");
	probe.rest = rests[_i][1];
	ck_assert_int_eq(*ask_paged(select_frame(UID)) && *ask_paged(page_frame(RDPPAGE, 0)),
			 _i == 0);
	ck_assert_uint_eq(sim_air_get_refusals(probe.air).early, _i != 0);
}
END_TEST

/* The data sheet's timing tables, which take 22 periods for a 0 and 28 for a 1. */

static unsigned int total;

static void timed(const char *frame, bool is_uid, unsigned int least_wait, unsigned int most_wait,
		  unsigned int answer_time)
{
	probe.zero = 22;
	probe.rest = is_uid ? 128 : 96;
	ck_assert_str_ne((is_uid ? ask_uid : ask_paged)(frame), "");
	ck_assert_uint_ge(probe.answer_start - probe.last_gap, least_wait);
	ck_assert_uint_le(probe.answer_start - probe.last_gap, most_wait);
	ck_assert_uint_eq(probe.answer_end - probe.answer_start, answer_time);
	total += probe.now - probe.frame_start;
}

static void timed_command(const char *frame, unsigned int answer_time)
{
	timed(frame, false, 204, 213, answer_time);
}

/* The tables' totals are for typical data, and rounded. */
static void assert_total(unsigned int expected)
{
	ck_assert_double_eq_tol(total, expected, expected * 0.025);
	total = 0;
}

static const struct timing_table {
	const char *request;
	unsigned int command, serial_number, least_rest_of_uid, most_rest_of_uid;
	unsigned int page, block, acknowledge, logdata;
	/* Totals. That of SET_CCNEW is printed as 2635, which its parts do not add up to. */
	unsigned int uid, select, read_page, read_block, write_page, write_block, halt, login;
} tables[] = {
	{ SET_CC, 122, 2112, 128, 2048, 1056, 4128, 96, 1056, 2570, 2500, 1857, 4929, 2800, 8550,
	  900, 4220 },
	{ SET_CCNEW, 128, 2240, 256, 2176, 1472, 4544, 256, 1216, 2704, 2900, 2280, 5346, 3125,
	  9330, 1060, 4710 },
};

static void timed_write(const struct timing_table *table, const char *command, int pages)
{
	timed_command(page_frame(command, 44), table->acknowledge);
	while (pages--)
		timed(with_crc8(msb(0x5a5a5a5a, 32)), false, 716, 726, table->acknowledge);
}

START_TEST(exchanges_take_the_times_of_the_tables)
{
	const struct timing_table *table = &tables[_i];

	start(DELIVERED);
	timed(table->request, true, 204, 213, table->serial_number);
	ck_assert_uint_eq(probe.last_gap - probe.frame_start, table->command);
	ck_assert_uint_eq(total, table->uid + 1); /* the half period of the wait is rounded up */

	timed(with_crc8("00001 0"), true, 204, 205, table->most_rest_of_uid);
	timed(with_crc8(join("11111%s", msb(UID >> 1, 31))), true, 204, 205,
	      table->least_rest_of_uid);
	total = 0;
	timed_command(select_frame(UID), table->page);
	assert_total(table->select);
	timed_command(page_frame(RDPPAGE, 44), table->page);
	assert_total(table->read_page);
	timed_command(page_frame(RDPBLK, 44), table->block);
	assert_total(table->read_block);
	timed_write(table, WRPPAGE, 1);
	assert_total(table->write_page);
	timed_write(table, WRPBLK, 4);
	assert_total(table->write_block);

	timed_command(page_frame(WRCPAGE, 0), table->acknowledge);
	timed_command(msb(NONCE, 32), table->logdata);
	in_reader.ops.start(in_reader.ops.userdata, 2, UID, NONCE);
	(void)encrypted(msb(5, 32));
	timed_command(encrypted(msb(6, 32)), table->acknowledge);
	assert_total(table->login);
	timed_command(encrypted(page_frame(HALT, 44)), table->acknowledge);
	assert_total(table->halt);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, only_its_own_requests_wake_it);
	tcase_add_test(tests, the_advanced_mode_lasts_until_a_reset);
	tcase_add_test(tests, halt_needs_a_public_address_and_lasts_until_a_reset);
	tcase_add_loop_test(tests, plain_commands_reach_only_public_pages, 0, 2);
	tcase_add_test(tests, blocks_0_and_1_have_no_block_access);
	tcase_add_loop_test(tests, each_configuration_bit_guards_its_pages, 0, 8);
	tcase_add_test(tests, the_configuration_locks_for_good);
	tcase_add_test(tests, authentication_needs_the_cipher_the_key_and_its_logdata);
	tcase_add_test(tests, encrypted_commands_work_until_a_plain_one);
	tcase_add_loop_test(tests, it_waits_longer_after_a_uid, 0, 3);
	tcase_add_loop_test(tests, exchanges_take_the_times_of_the_tables, 0, ARRAY_SIZE(tables));
}
