// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated HITAG 2. */
#include "coding/cipher.h"
#include "probe.h"

#define UID	 0xbc3b8810U
#define PASSWORD 0x4d494b52U
#define KEY	 0x4f4e4d494b52
#define VALUE	 0x12345678U

#define START_AUTH "11000"
#define START	   "11111"

enum {
	HALT,
	READ_INVERTED,
	WRITE,
	READ
};

static void start(uint32_t config)
{
	probe_start_with_page(HITAG_TYPE_HITAG2, UID, 3, config << 24 | 0xaa4854);
}

static const char *command(unsigned int code, unsigned int page)
{
	return join("%s%s", msb(code << 3 | page, 5), msb(~(code << 3 | page), 5));
}

static void begin(void)
{
	assert_bits(ask_paged(START_AUTH), START "%s", msb(UID, 32));
}

static void log_in(void)
{
	probe_reset();
	begin();
	assert_bits(ask_paged(msb(probe_page(1), 32)), START "%s", msb(probe_page(3), 32));
}

static bool log_in_with_key(struct cipher *cipher, uint64_t key)
{
	const char *answer;

	probe_reset();
	begin();
	cipher_start(cipher, key, UID, VALUE);
	answer = ask_paged(join("%s%s", msb(VALUE, 32), enciphered(msb(UINT32_MAX, 32), cipher)));
	if (*answer)
		assert_bits(answer, START "%s", enciphered(msb(probe_page(3), 32), cipher));
	return *answer;
}

static bool write_page(unsigned int page, uint32_t value)
{
	log_in();
	if (!*ask_paged(command(WRITE, page)))
		return false;

	assert_silent(ask_paged(msb(value, 32)));
	return true;
}

START_TEST(commands_need_a_login)
{
	const char *frame = command((unsigned int)_i, 4);

	start(0x06);
	assert_silent(ask_paged(frame));
	begin();
	assert_silent(ask_paged(frame));
	assert_silent(ask_paged(msb(PASSWORD, 32)));
	begin();
	assert_silent(ask_paged(msb(PASSWORD + 1, 32)));
	assert_silent(ask_paged(frame));
	log_in();
	ck_assert_str_ne(ask_paged(frame), "");
}
END_TEST

START_TEST(any_error_ends_the_session)
{
	const char *errors[] = { spoilt(command(READ, 4)), START_AUTH, "11V00", command(WRITE, 0) };

	start(0x06);
	log_in();
	assert_silent(ask_paged(errors[_i]));
	assert_silent(ask_paged(command(READ, 4)));
	begin();
}
END_TEST

START_TEST(a_command_may_be_repeated)
{
	start(0x06);
	log_in();
	assert_bits(ask_paged("11000 00111 11000 00111"), START "%s", msb(UID, 32));
}
END_TEST

START_TEST(halt_lasts_until_a_reset)
{
	start(0x06);
	log_in();
	assert_bits(ask_paged(command(HALT, 1)), START "%s", command(HALT, 1));
	assert_silent(ask_paged(START_AUTH));
	probe_cut_field(620, 400);
	assert_silent(ask_paged(START_AUTH));
	probe_cut_field(625, 400);
	begin();
}
END_TEST

START_TEST(a_write_takes_32_bits_and_the_programming_time)
{
	start(0x06);
	log_in();
	ck_assert_str_ne(ask_paged(command(WRITE, 4)), "");
	assert_silent(ask_paged(msb(VALUE, 31)));
	ck_assert_uint_eq(probe_page(4), 0);

	log_in();
	ck_assert_str_ne(ask_paged(command(WRITE, 4)), "");
	probe_send(msb(VALUE, 32));
	probe.now = probe.last_gap + 614 + (unsigned int)_i;
	ck_assert_int_eq(*ask_paged(command(READ, 4)) != 0, _i);
	ck_assert_uint_eq(probe_page(4), VALUE);
}
END_TEST

START_TEST(each_lock_bit_guards_its_pages)
{
	static const unsigned int guarded[] = { 0x06, 0x08, 0x30, 0xc0 };

	start(0x06 | 0x80U >> _i);
	for (unsigned int page = 1; page < 8; page++) {
		ck_assert_int_eq(write_page(page, probe_page(page) ^ 1),
				 !(guarded[_i] >> page & 1));
		log_in();
		ck_assert_int_eq(*ask_paged(command(READ, page)) == 0, _i == 0 && page == 1);
	}
}
END_TEST

START_TEST(the_key_lock_cannot_be_cleared)
{
	start(0xb6);
	ck_assert(write_page(3, 0x06112233));
	ck_assert_uint_eq(probe_page(3), 0x86112233);
}
END_TEST

START_TEST(crypto_mode_enciphers_all_after_the_login)
{
	struct cipher cipher;
	const char *echo;

	start(0x8e);
	begin();
	assert_silent(ask_paged(msb(PASSWORD, 32)));
	ck_assert(!log_in_with_key(&cipher, KEY + 1));
	ck_assert(log_in_with_key(&cipher, KEY));

	echo = ask_paged(enciphered(command(WRITE, 5), &cipher));
	assert_bits(echo, START "%s", enciphered(command(WRITE, 5), &cipher));
	assert_silent(ask_paged(enciphered(msb(VALUE, 32), &cipher)));
	ck_assert_uint_eq(probe_page(5), VALUE);
	assert_silent(ask_paged(enciphered(command(READ, 2), &cipher)));
}
END_TEST

START_TEST(answers_may_be_in_biphase)
{
	start(0x07);
	assert_bits(probe_ask(START_AUTH, PROBE_BIPHASE, 32), START "%s", msb(UID, 32));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 206);
}
END_TEST

START_TEST(a_public_mode_yields_only_in_its_window)
{
	static const unsigned int starts[] = { 224, 225, 489, 490 };

	for (uint32_t mode = 0; mode < 3; mode++) {
		start(mode << 1);
		probe_cut_field(625, starts[_i]);
		probe_send(START_AUTH);
		ck_assert(probe_listen(2000));
		ck_assert_int_eq(probe_listen(1000), _i == 0 || _i == 3);
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, commands_need_a_login, 0, 4);
	tcase_add_loop_test(tests, any_error_ends_the_session, 0, 4);
	tcase_add_test(tests, a_command_may_be_repeated);
	tcase_add_test(tests, halt_lasts_until_a_reset);
	tcase_add_loop_test(tests, a_write_takes_32_bits_and_the_programming_time, 0, 2);
	tcase_add_loop_test(tests, each_lock_bit_guards_its_pages, 0, 4);
	tcase_add_test(tests, the_key_lock_cannot_be_cleared);
	tcase_add_test(tests, crypto_mode_enciphers_all_after_the_login);
	tcase_add_test(tests, answers_may_be_in_biphase);
	tcase_add_loop_test(tests, a_public_mode_yields_only_in_its_window, 0, 4);
}
