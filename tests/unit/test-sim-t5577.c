// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated T5577 and Q5: what they send, what they obey, and each way to ruin one. */
#include <string.h>

#include "probe-gaps.h"

#define EM4100	   0x00148040U
#define PWD	   0x10U
#define AOR	   0x200U
#define FAST	   0x907e8044U
#define BLOCK_1	   0xff83c033U
#define BLOCK_2	   0x22a646e4U
#define VALUE	   0x12345678U
#define PASSWORD   0x51243648U
#define TERMINATOR "LuuuLuuu"

#define LOADING	    192
#define DELAY	    66
#define PROGRAMMING 712

static struct field_tag spec;

static void describe(void)
{
	field_tag_init(&spec, HITAG_TYPE_T5577, T5577_ID);
	spec.emits = FIELD_EMITS_EM4100_ID;
	spec.emitted = 0x0f0368568b;
}

static void start(uint32_t config)
{
	field_tag_set_page(&spec, 0, config);
	field_tag_set_page(&spec, 7, PASSWORD);
	probe_start(&spec);
}

static void command(const char *bits)
{
	t5577_send(bits);
	let_pass(1000);
}

static void restart(void)
{
	probe_cut_field(1250, 0);
}

static const char *id_bits(void)
{
	return join("%s%s", msb(BLOCK_1, 32), msb(BLOCK_2, 32));
}

static const char *repeated(const char *bits)
{
	return join("0%s%s%s", bits, bits, bits);
}

static bool repeats(const char *bits, unsigned int delay)
{
	return hears(manchester(repeated(bits)), 64, delay);
}

static bool answers(const char *frame, const char *bits)
{
	t5577_send(frame);
	return repeats(bits, DELAY);
}

static bool is_silent(void)
{
	return hears("", 64, 20000);
}

static unsigned int test_modes(void)
{
	return sim_tag_get_history(probe.tag)->test_modes;
}

/* What it sends */

START_TEST(a_blank_sends_seven_blocks_behind_a_terminator)
{
	const char *pass = join(TERMINATOR "%s", manchester(join("%0224d", 0)));

	probe_start_fresh(HITAG_TYPE_T5577, T5577_ID);
	ck_assert(probe_page(0) == 0x000880e8 && probe_page(8) == 0x000880e8);
	ck_assert(probe_page(9) == 0xe0150a48 && probe_page(10) == 0x2d782308);
	restart();
	ck_assert(hears(join("uL%s%s%s", pass, pass, pass), 32, LOADING));

	let_pass(400);
	t5577_send("10 0 000");
	pass = join(TERMINATOR "%s", manchester(msb(0x000880e8, 32)));
	ck_assert(hears(join("uL%s%s%s", pass, pass, pass), 32, DELAY));
}
END_TEST

START_TEST(every_published_setting_for_fdx_b_gives_the_same_signal)
{
	static const uint32_t configs[] = { 0x903f0082, 0x903f8080, 0x603f8080 };
	const char *frame = join("%s%s", msb(0x0032d6dc0402079f, 64), msb(0x80406253b8040201, 64));

	spec.emits = FIELD_EMITS_ANIMAL_ID;
	spec.emitted = 0x8000f9c00001b669;
	spec.quirks.q5 = _i == 4;
	if (_i < 3)
		field_tag_set_page(&spec, 0, configs[_i]);
	probe_start(&spec);
	if (_i >= 3)
		ck_assert_uint_eq(probe_page(0), spec.quirks.q5 ? 0x6000f0e8 : 0x00098080);
	restart();
	ck_assert(hears(biphase(repeated(frame)), 32, LOADING));
}
END_TEST

START_TEST(block_0_shapes_the_stream)
{
	const char *one = msb(BLOCK_1, 32), *inverse = msb(~BLOCK_1, 32);
	const struct {
		uint32_t config;
		unsigned int bit_length;
		const char *signal;
	} cases[] = {
		{ EM4100, 64, manchester(repeated(id_bits())) },
		{ 0x00108020, 50, manchester(repeated(one)) },
		{ 0x000c8000, 40, manchester(repeated(msb(0x000c8000, 32))) },
		{ 0x00090020, 32, biphase(join("1%s%s", inverse, inverse)) },
		{ 0x00080020, 32, "uuLLLLLLLLLLLLLLLLLLuuuuuuuuuuLL" },
		{ 0x00107060, 8, "LuLuLuLuLuLuLuLu" },
		{ 0x60268022, 20, manchester(join("1%s%s", inverse, inverse)) },
		{ 0x60268028, 20, manchester(join("0 10%s 01%s 10", one, one)) },
		/* Without a master key, extended mode and the start-up delay stay off. */
		{ 0x00068023, 16, manchester(repeated(one)) },
	};

	start(cases[_i].config);
	restart();
	ck_assert(hears(cases[_i].signal, cases[_i].bit_length, LOADING));
}
END_TEST

START_TEST(a_gap_restarts_the_loading)
{
	unsigned int loading = _i ? LOADING + 8190 : LOADING;

	start(_i ? 0x60148041 : EM4100);
	probe_cut_field(1250, loading - 1);
	t5577_send(t5577_write(3, false, VALUE));
	ck_assert(repeats(id_bits(), loading));
	ck_assert_uint_eq(probe_writes(), 0);

	probe_cut_field(1250, loading);
	command(t5577_write(3, false, VALUE));
	ck_assert_uint_eq(probe_page(3), VALUE);
}
END_TEST

/* What it obeys */

START_TEST(both_pages_are_read)
{
	start(EM4100);
	ck_assert(answers("10 0 010", msb(BLOCK_2, 32)));
	let_pass(100);
	ck_assert(answers("11 0 000", msb(EM4100, 32)));
	let_pass(100);
	ck_assert(answers("11 0 001", msb(0xe0150a48, 32)));
	let_pass(100);
	ck_assert(answers("11", msb(T5577_ID, 64)));
	let_pass(100);
	t5577_send("00");
	ck_assert(repeats(id_bits(), 64 + LOADING));
}
END_TEST

START_TEST(any_other_frame_restarts_the_stream)
{
	const char *const frames[] = { "",
				       "1",
				       "10",
				       "10 1 010",
				       "10 0 01",
				       "11 0 100",
				       "00011",
				       join("%s0", t5577_write(1, false, 0)),
				       t5577_with_password(t5577_write(1, false, 0), PASSWORD),
				       join("10%090d", 0) };

	start(EM4100);
	ck_assert(answers(frames[_i], id_bits()));
	ck_assert_uint_eq(probe_writes(), 0);
}
END_TEST

START_TEST(on_times_and_gaps_have_limits)
{
	static const struct {
		struct gap_timing timing;
		bool works;
	} cases[] = {
		{ { 8, 8, 16, 48 }, true },    { { 50, 20, 32, 64 }, true },
		{ { 29, 17, 15, 47 }, true },  { { 30, 18, 11, 54 }, false },
		{ { 30, 18, 33, 54 }, false }, { { 30, 18, 22, 43 }, false },
		{ { 30, 18, 22, 65 }, false }, { { 61, 18, 22, 54 }, false },
		{ { 30, 41, 22, 54 }, false }, { { 30, 3, 22, 54 }, false },
	};

	start(EM4100);
	t5577_timing = cases[_i].timing;
	command(t5577_write(3, false, VALUE));
	ck_assert_uint_eq(probe_page(3), cases[_i].works ? VALUE : 0);
}
END_TEST

START_TEST(a_written_block_is_repeated_and_a_locked_one_stays)
{
	start(EM4100);
	t5577_send(t5577_write(3, true, VALUE));
	ck_assert(repeats(msb(VALUE, 32), PROGRAMMING));
	let_pass(1000);
	ck_assert(sim_tag_get_state(probe.tag)->locked[3]);
	ck_assert(answers(t5577_write(3, false, 0), msb(VALUE, 32)));
	let_pass(1000);
	ck_assert(answers(t5577_write(9, false, 0), msb(0xe0150a48, 32)));
	ck_assert(probe_writes() == 1 && sim_tag_get_history(probe.tag)->writes[3] == 1);
}
END_TEST

START_TEST(keys_move_the_answers)
{
	spec.quirks.answer_delay = 90;
	spec.quirks.program_time = 2250;
	spec.quirks.config_needs_reset = true;
	start(EM4100);
	t5577_send("10 0 001");
	ck_assert(repeats(msb(BLOCK_1, 32), 90));
	let_pass(100);
	t5577_send(t5577_write(0, false, 0x00088040));
	ck_assert(repeats(msb(0x00088040, 32), 2250));
	let_pass(3000);
	restart();
	ck_assert(hears(manchester(repeated(id_bits())), 32, LOADING));
}
END_TEST

START_TEST(a_password_guards_reads_and_writes)
{
	const char *write = t5577_write(3, false, VALUE);

	start(EM4100 | PWD);
	ck_assert(answers("10 0 111", id_bits()));
	let_pass(100);
	command(t5577_write(3, false, VALUE));
	command(t5577_with_password(write, PASSWORD ^ 1));
	ck_assert_uint_eq(probe_writes(), 0);
	command(t5577_with_password(write, PASSWORD));
	ck_assert(answers(t5577_with_password("10 0 011", PASSWORD), msb(VALUE, 32)));
	let_pass(100);
	ck_assert(answers("11", msb(T5577_ID, 64)));
}
END_TEST

START_TEST(answer_on_request_looks_like_an_empty_field)
{
	start(EM4100 | PWD | AOR);
	ck_assert(is_silent());
	t5577_send("11");
	ck_assert(is_silent());
	let_pass(100);
	ck_assert(answers(t5577_with_password("10", PASSWORD), id_bits()));
	let_pass(100);
	ck_assert(answers("10", id_bits()));
	let_pass(100);
	if (_i)
		restart();
	else
		t5577_send(t5577_with_password("10", 0));
	ck_assert(is_silent());
}
END_TEST

START_TEST(the_options_choose_the_downlink)
{
	static const uint32_t options[] = { 0x00000800, 0x90000400, 0x60000800, 0x60000c00 };

	start(EM4100);
	command(t5577_write(11, false, options[_i]));
	command(t5577_write(3, false, VALUE));
	t5577_timing = (struct gap_timing){ 30, 18, 20, 36 };
	command(join("0%s", t5577_write(4, false, VALUE)));
	ck_assert_uint_eq(probe_page(3), _i == 0 ? VALUE : 0);
	ck_assert_uint_eq(probe_page(4), _i == 2 ? VALUE : 0);
}
END_TEST

START_TEST(a_q5_has_its_own_block_0_and_page_1)
{
	spec.quirks.q5 = true;
	spec.id = 0x0200f5ed8d;
	probe_start(&spec);
	ck_assert_uint_eq(probe_page(0), 0x6001f004);
	ck_assert(answers("11", msb(0xff80a00795ddc77c, 64)));
	let_pass(100);
	command("00011");
	t5577_send("10");
	ck_assert(is_silent());

	/* A T5577's PSK subcarrier is a Q5's password. */
	probe_reset();
	command(t5577_write(0, false, 0x6001f404));
	ck_assert(answers("10 0 000", id_bits()));
}
END_TEST

/* Ways to ruin it */

START_TEST(a_password_read_is_a_write_to_an_open_chip)
{
	static const uint32_t cases[][2] = { { PASSWORD, 0xa2486c90 },
					     { 0, 0 },
					     { 0xa5b4c3d2, 0x4b6987a4 } };

	probe_start(&spec);
	command(t5577_with_password("10 0 000", cases[_i][0]));
	ck_assert_uint_eq(probe_page(0), cases[_i][1]);
	restart();
	ck_assert(!repeats(id_bits(), LOADING));

	probe_reset();
	command(_i == 0 ? t5577_with_password(t5577_write(0, false, EM4100), 0) :
			  t5577_write(0, false, EM4100));
	ck_assert_uint_eq(probe_page(0), _i == 2 ? cases[_i][1] : EM4100);
}
END_TEST

START_TEST(a_frame_cut_after_38_bits_writes_unless_the_field_goes)
{
	start(EM4100);
	t5577_send(join("%.38s", t5577_with_password(t5577_write(1, false, VALUE), PASSWORD)));
	let_pass(_i ? 60 : 1000);
	probe_reset();
	ck_assert_uint_eq(probe_writes(), !_i);
	ck_assert_uint_eq(probe_page(0), _i ? EM4100 : PASSWORD << 1);
}
END_TEST

START_TEST(one_time_programming_is_final)
{
	start(EM4100);
	command(t5577_write(0, false, 0x607e8140));
	for (unsigned int page = 0; page < 12; page++)
		command(t5577_write(page, false, VALUE));
	command("01");
	ck_assert_uint_eq(probe_writes(), 1);
}
END_TEST

START_TEST(test_mode_wipes_it)
{
	bool wipes = _i < 2;

	spec.quirks.no_test_mode = _i == 3;
	start(_i == 1 ? 0x90148050 : _i == 2 ? 0x60148040 : EM4100);
	em4x05_send("1001 0000000");
	let_pass(1000);
	ck_assert_uint_eq(test_modes(), wipes);
	ck_assert_uint_eq(probe_page(1), wipes ? 0 : BLOCK_1);
	ck_assert_int_eq(is_silent(), wipes);
}
END_TEST

START_TEST(test_mode_needs_the_field_for_a_while)
{
	start(EM4100);
	t5577_send("01");
	let_pass(_i ? 136 : 134);
	probe_reset();
	ck_assert_uint_eq(test_modes(), 1);
	ck_assert_uint_eq(probe_page(1), _i ? 0 : BLOCK_1);
}
END_TEST

START_TEST(a_gap_can_be_too_short_to_notice)
{
	spec.quirks.notices_gap = _i ? 8 : 0;
	start(EM4100);
	probe_cut_field(1250, LOADING + 64);
	probe_cut_field(7, 0);
	probe.now += 64 * 64 - 7;
	ck_assert_int_eq(hears(manchester(id_bits()), 64, 0), _i);
}
END_TEST

START_TEST(an_em4305_login_can_write_block_0)
{
	start(0x60148040);
	em4x05_send(join("0011%s", em4x05_data(0x802)));
	let_pass(1000);
	ck_assert_uint_eq(probe_page(0), 0x12200006);
}
END_TEST

START_TEST(hitag_frames_harm_only_the_fast_downlink)
{
	const char *sequence = with_crc8(join("11001%s", msb(0x1000002, 25)));
	uint32_t config = _i ? FAST : EM4100;

	ck_assert_str_eq(sequence + 35, "000");
	start(config);
	probe.gap = 7;
	probe_send("11000");
	let_pass(1000);
	probe_send("00110");
	let_pass(1000);
	probe_send(join("0V%s", with_crc16("00100 010000")));
	let_pass(1000);
	ck_assert_int_eq(test_modes(), _i);

	start(config);
	probe.gap = 7;
	probe_send(sequence);
	let_pass(1000);
	ck_assert_int_eq(probe_writes(), _i);
	ck_assert_int_eq(probe_page(0) != config, _i);
}
END_TEST

START_TEST(a_pull_tears_the_block)
{
	unsigned int kept = 0, written = 0, spoilt_blocks = 0;

	for (unsigned int i = 0; i < 40; i++) {
		start(EM4100);
		t5577_send(t5577_write(1, false, VALUE));
		sim_air_present(probe.air, probe.tag, 0, (probe.now + 300) * PROBE_PERIOD_NS);
		let_pass(1000);
		ck_assert_uint_eq(probe_writes(), 1);
		kept += probe_page(1) == BLOCK_1;
		written += probe_page(1) == VALUE;
		spoilt_blocks += probe_page(1) != BLOCK_1 && probe_page(1) != VALUE;
	}
	ck_assert(kept && written && spoilt_blocks);
}
END_TEST

/* The VM's board does so whenever the field has been steady for 44 periods. */
START_TEST(listening_ahead_does_not_end_a_command)
{
	const char *frame = t5577_with_password(t5577_write(3, false, VALUE), PASSWORD);

	spec.quirks.takes_any_password = true;
	start(EM4100);
	probe_cut_field(30, 0);
	for (; *frame; frame++) {
		ck_assert(!is_silent());
		probe.now += *frame == '1' ? 54 : 22;
		probe_cut_field(18, 0);
	}
	let_pass(1000);
	ck_assert(probe_writes() == 1 && probe_page(3) == VALUE && probe_page(0) == EM4100);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, describe, NULL);
	tcase_add_test(tests, a_blank_sends_seven_blocks_behind_a_terminator);
	tcase_add_loop_test(tests, every_published_setting_for_fdx_b_gives_the_same_signal, 0, 5);
	tcase_add_loop_test(tests, block_0_shapes_the_stream, 0, 9);
	tcase_add_loop_test(tests, a_gap_restarts_the_loading, 0, 2);
	tcase_add_test(tests, both_pages_are_read);
	tcase_add_loop_test(tests, any_other_frame_restarts_the_stream, 0, 10);
	tcase_add_loop_test(tests, on_times_and_gaps_have_limits, 0, 10);
	tcase_add_test(tests, a_written_block_is_repeated_and_a_locked_one_stays);
	tcase_add_test(tests, keys_move_the_answers);
	tcase_add_test(tests, a_password_guards_reads_and_writes);
	tcase_add_loop_test(tests, answer_on_request_looks_like_an_empty_field, 0, 2);
	tcase_add_loop_test(tests, the_options_choose_the_downlink, 0, 4);
	tcase_add_test(tests, a_q5_has_its_own_block_0_and_page_1);
	tcase_add_loop_test(tests, a_password_read_is_a_write_to_an_open_chip, 0, 3);
	tcase_add_loop_test(tests, a_frame_cut_after_38_bits_writes_unless_the_field_goes, 0, 2);
	tcase_add_test(tests, one_time_programming_is_final);
	tcase_add_loop_test(tests, test_mode_wipes_it, 0, 4);
	tcase_add_loop_test(tests, test_mode_needs_the_field_for_a_while, 0, 2);
	tcase_add_loop_test(tests, a_gap_can_be_too_short_to_notice, 0, 2);
	tcase_add_test(tests, an_em4305_login_can_write_block_0);
	tcase_add_loop_test(tests, hitag_frames_harm_only_the_fast_downlink, 0, 2);
	tcase_add_test(tests, a_pull_tears_the_block);
	tcase_add_test(tests, listening_ahead_does_not_end_a_command);
}
