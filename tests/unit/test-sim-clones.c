// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated 8211, 8268 and 8265. Each loop runs without a key, and then with it. */
#include <string.h>

#include "probe-gaps.h"

#define UID	 0x95d32408U
#define MU_UID	 UINT64_C(0x040123456783)
#define PASSWORD 0xbbdd3399U
#define VALUE	 0x12345678U
#define FRAME	 UINT64_C(0xff83c03322a646e4)

enum {
	INVENTORY = 0x00,
	READ_UID = 0x02,
	READ = 0x12,
	WRITE = 0x14,
	LOCK = 0x16,
	SYSTEM_INFO = 0x17,
	LOGIN = 0x28
};

static struct field_tag spec;

static struct field_quirks *describe(enum hitag_type type)
{
	field_tag_init(&spec, type, type == HITAG_TYPE_MU_8265 ? MU_UID : UID);
	spec.emits = FIELD_EMITS_EM4100_ID;
	spec.emitted = 0x0f0368568b;
	return &spec.quirks;
}

/* 8211 and 8268 */

static void start_selected(void)
{
	probe_start(&spec);
	ck_assert_str_eq(paged_select(UID), page_answer(probe_page(1)));
}

static bool acknowledges(const char *frame)
{
	return strcmp(ask_paged(frame), PAGED_ACK) == 0;
}

static bool logs_in(uint32_t password)
{
	return acknowledges(page_frame("1000", 64)) && acknowledges(with_crc8(msb(password, 32)));
}

static bool reads(unsigned int page)
{
	return strcmp(ask_paged(page_frame("1100", page)), page_answer(probe_page(page))) == 0;
}

START_TEST(an_8268_gives_what_proxmark3_expects)
{
	describe(HITAG_TYPE_S_8268);
	field_tag_set_page(&spec, 4, 0xff828002);
	probe_start(&spec);
	assert_bits(ask_uid("11001"), "111 10010101110100110010010000001000");
	assert_bits(ask_paged("000001001010111010011001001000000100000111110"),
		    PAGED_START "1101101010100100000000000000000001101111");
	ck_assert(acknowledges("10000100000010010101"));
	ck_assert(acknowledges("1011101111011101001100111001100111101100"));
	assert_bits(ask_paged("11000000010011011111"),
		    PAGED_START "1111111110000010100000000000001000110000");
}
END_TEST

START_TEST(as_sold_they_emit_an_id_and_have_a_chip_page)
{
	probe_start_fresh(_i ? HITAG_TYPE_S_8268 : HITAG_TYPE_S_8211, UID);
	ck_assert_uint_eq(probe_page(1), _i ? 0xdaa40000 : 0xca240000);
	ck_assert(probe_page(41) == 0x2000 && probe_page(43) == (_i ? 0x680439e0 : 0x680639e0));
	ck_assert_uint_eq(probe_page(4) >> 23, 0x1ff);
	ck_assert(probe_hears_repeated(join("%s%s", msb(probe_page(4), 32), msb(probe_page(5), 32)),
				       PROBE_MANCHESTER, 64, 585));
}
END_TEST

START_TEST(pages_from_41_on_and_the_uid_are_read_only)
{
	describe(HITAG_TYPE_S_8211)->uid_writable = _i;
	probe_start(&spec);
	for (unsigned int page = 2; page < 64; page++) {
		ck_assert_int_eq(paged_write(UID, page, VALUE), page < 41);
		ck_assert(paged_can_read(UID, page) && (page < 44 || probe_page(page) == 0));
	}
	ck_assert_int_eq(paged_write(UID, 0, VALUE), _i);
	ck_assert(paged_can_read(_i ? VALUE : UID, 0));
}
END_TEST

START_TEST(aut_means_a_login_and_no_challenge)
{
	describe(HITAG_TYPE_S_8211)->reads_without_login = _i;
	spec.quirks.always_takes_login = _i;
	start_selected();
	ck_assert_int_eq(logs_in(PASSWORD), _i);
	ck_assert(paged_write(UID, 2, VALUE) && paged_write(UID, 1, 0xcaa40000));
	ck_assert_int_eq(paged_can_read(UID, 4), _i);
	ck_assert(!paged_write(UID, 1, 0xca240000));

	for (int right = 0; right < 2; right++) {
		probe_reset();
		paged_select(UID);
		ck_assert_int_eq(logs_in(right ? VALUE : PASSWORD), right);
		ck_assert_int_eq(reads(4), right);
	}
}
END_TEST

START_TEST(a_write_ends_the_session)
{
	describe(HITAG_TYPE_S_8268)->keeps_selection = _i;
	spec.quirks.login_delay = _i ? 750 : 0;
	start_selected();
	ck_assert(logs_in(PASSWORD));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, _i ? 750 : 208);
	ck_assert(acknowledges(page_frame("1000", 9)) && acknowledges(with_crc8(msb(VALUE, 32))));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 419);
	ck_assert_uint_eq(probe_page(9), VALUE);
	ck_assert_int_eq(reads(9), _i);
	if (_i)
		return;

	probe_cut_field(625, 400);
	assert_silent(ask_uid("11001"));
	probe_cut_field(1000, 400);
	ck_assert_str_ne(paged_select(UID), "");
}
END_TEST

START_TEST(they_know_no_command_that_nobody_has_shown)
{
	describe(HITAG_TYPE_S_8211);
	spec.quirks = (struct field_quirks){ .knows_fast_mode = _i,
					     .knows_quiet = _i,
					     .knows_select_quiet = _i,
					     .knows_block_commands = _i };
	field_tag_set_page(&spec, 1, 0xca000000);
	probe_start(&spec);
	ck_assert_int_eq(*probe_ask("11010", PROBE_ANTICOLLISION, 32) != 0, _i);
	ask_uid("11000");
	assert_bits(ask_uid(with_crc8("00100 1001")), "111%s", msb(UID, 28));
	ck_assert_int_eq(acknowledges(with_crc8(msb((uint64_t)UID << 1, 38))), _i);
	start_selected();
	ck_assert_int_eq(acknowledges(page_frame("0111", 0)), _i);
	start_selected();
	ck_assert_int_eq(*ask_paged(page_frame("1101", 4)) != 0, _i);
	start_selected();
	ck_assert_int_eq(acknowledges(page_frame("1001", 4)), _i);
}
END_TEST

START_TEST(nxps_locks_mean_nothing)
{
	describe(HITAG_TYPE_S_8211)->obeys_locks = _i;
	probe_start(&spec);
	ck_assert(paged_write(UID, 1, 0xc826ff00));
	ck_assert_int_eq(paged_write(UID, 9, VALUE), !_i);
	ck_assert(paged_write(UID, 1, 0xca240000));
	ck_assert_uint_eq(probe_page(1), _i ? 0xca26ff00 : 0xca240000);
}
END_TEST

START_TEST(con0_changes_the_stream)
{
	static const unsigned int pages[] = { 3, 5, 8 };

	describe(HITAG_TYPE_S_8211);
	probe_start(&spec);
	for (unsigned int i = 0; i < ARRAY_SIZE(pages); i++) {
		ck_assert(paged_write(UID, 1, 0xce200000 | (i + 1) << 18));
		ck_assert(probe_hears_repeated(
			join("%s%0*d", msb(FRAME, 64), (int)(pages[i] - 2) * 32, 0),
			PROBE_MANCHESTER, 64, 585));
	}
	ck_assert(paged_write(UID, 1, 0xea240000));
	probe_cut_field(1250, 0);
	ck_assert(hears("LuLuLuLuLuLuLuLu", 8, 585));
}
END_TEST

/* 8265 */

static const char *ask(unsigned int command, const char *parameters)
{
	return ask_paged(join("0V%s", with_crc16(join("00100%s%s", lsb(command, 6), parameters))));
}

static bool gives(const char *answer, const char *data)
{
	return strcmp(answer, join("110%s", with_crc16(join("0%s", data)))) == 0;
}

static const char *write_block(unsigned int block, uint32_t value)
{
	return ask(WRITE, join("%s%s", lsb(block, 8), lsb(value, 32)));
}

START_TEST(an_8265_gives_what_proxmark3_expects)
{
	probe_start_with_page(HITAG_TYPE_MU_8265, MU_UID, 254, 0x39992359);
	assert_bits(ask_paged("0V 001000100000010000100000000"), "110%065d", 0);
	assert_bits(ask_paged("0V 001001110101010010000101000"),
		    "110 000000000100000001001000110001000");
	assert_bits(ask_paged("0V 0010001001011111111000000000101100001001000"),
		    "110 0000001011000000000000000000000001000011100011111");
	assert_bits(ask_paged("0V 00100000101100110101100010010011001100111001101001010110010"),
		    "110%017d", 0);
	assert_silent(ask_paged(
		"0V 0010000101000000000111111111000001010000000000000100001101100100000"));
	ck_assert_uint_eq(probe_page(0), 0x400141ff);
}
END_TEST

START_TEST(writes_need_a_login_without_a_manufacturer_code)
{
	describe(HITAG_TYPE_MU_8265)->answered_write_share = _i;
	spec.quirks.one_write_per_session = _i;
	probe_start(&spec);
	ck_assert(gives(ask(READ, lsb(14, 16)), lsb(0, 32)));
	ck_assert(!gives(ask(READ, lsb(15, 16)), lsb(0, 32)));
	ck_assert(!gives(ask(READ, lsb(254, 16)), lsb(0, 32)));
	assert_silent(ask(LOGIN, lsb(0x04, 40)));
	assert_silent(ask(LOGIN, lsb(0, 39)));
	ck_assert(!gives(ask(LOGIN, lsb(1, 32)), ""));
	write_block(5, VALUE);
	ck_assert_uint_eq(probe_writes(), 0);

	ck_assert(gives(ask(LOGIN, lsb(0, 32)), ""));
	ck_assert_int_eq(gives(write_block(5, VALUE), ""), _i);
	write_block(6, VALUE);
	ck_assert(probe_page(5) == VALUE && probe_page(6) == (_i ? 0 : VALUE));
}
END_TEST

START_TEST(it_lacks_much_of_a_hitag_mu)
{
	const char *blocks;

	describe(HITAG_TYPE_MU_8265);
	spec.quirks = (struct field_quirks){ .gives_uid = _i,
					     .full_system_info = _i,
					     .reads_several_blocks = _i,
					     .knows_inventory = _i,
					     .knows_lock = _i };
	probe_start(&spec);
	ck_assert(gives(ask(READ_UID, ""), lsb(_i ? MU_UID : 0, 48)));
	ck_assert_uint_eq(strlen(ask(SYSTEM_INFO, "")), 4 + (_i ? 104 : 16) + 16);
	blocks = ask(READ, lsb(0x100, 16));
	ck_assert(_i ? gives(blocks, msb(FRAME, 64)) :
		       strcmp(blocks, join("1100%s0%s", msb(FRAME >> 32, 32), msb(FRAME, 32))) ==
				  0);
	ask(LOGIN, lsb(0, 32));
	ask(LOCK, lsb(5, 8));
	ck_assert_int_eq(sim_tag_get_state(probe.tag)->locked[5], _i);
	probe_send(join("0V%s", with_crc16(join("01101%s000000", lsb(INVENTORY, 6)))));
	ck_assert_int_eq(probe_listen(1000), _i);
}
END_TEST

START_TEST(its_configuration_is_not_nxps)
{
	const char *two = msb(FRAME, 64), *four = join("%s%064d", two, 0);
	const struct {
		uint32_t config;
		bool bit_4;
		unsigned int bit_length;
		const char *signal;
	} cases[] = {
		{ 0xa0, false, 64, manchester(join("%s%s", two, two)) },
		{ 0xe2, false, 16, manchester(join("%s%s", four, two)) },
		{ 0x89, false, 32, biphase(join("%s%s", four, two)) },
		{ 0x95, false, 64, manchester(join("%s%s", four, two)) },
		{ 0x95, true, 64, manchester(join("%s%s", two, two)) },
		{ 0x05, false, 64, "uuuuuuuuuuuuuuuu" },
	};

	describe(HITAG_TYPE_MU_8265)->short_stream_bit_4 = cases[_i].bit_4;
	probe_start(&spec);
	ask(LOGIN, lsb(0, 32));
	write_block(255, cases[_i].config);
	probe_cut_field(1250, 0);
	ck_assert(hears(cases[_i].signal, cases[_i].bit_length, 545));
}
END_TEST

START_TEST(its_switch_goes_as_printed)
{
	describe(HITAG_TYPE_MU_8265)->switch_reversed = _i;
	probe_start(&spec);
	probe_send("00011");
	ck_assert_int_eq(probe_listen(2000), _i);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, an_8268_gives_what_proxmark3_expects);
	tcase_add_loop_test(tests, as_sold_they_emit_an_id_and_have_a_chip_page, 0, 2);
	tcase_add_loop_test(tests, pages_from_41_on_and_the_uid_are_read_only, 0, 2);
	tcase_add_loop_test(tests, aut_means_a_login_and_no_challenge, 0, 2);
	tcase_add_loop_test(tests, a_write_ends_the_session, 0, 2);
	tcase_add_loop_test(tests, they_know_no_command_that_nobody_has_shown, 0, 2);
	tcase_add_loop_test(tests, nxps_locks_mean_nothing, 0, 2);
	tcase_add_test(tests, con0_changes_the_stream);
	tcase_add_test(tests, an_8265_gives_what_proxmark3_expects);
	tcase_add_loop_test(tests, writes_need_a_login_without_a_manufacturer_code, 0, 2);
	tcase_add_loop_test(tests, it_lacks_much_of_a_hitag_mu, 0, 2);
	tcase_add_loop_test(tests, its_configuration_is_not_nxps, 0, 6);
	tcase_add_loop_test(tests, its_switch_goes_as_printed, 0, 2);
}
