// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated EM4205 and EM4305. */
#include "format/scene.h"
#include "probe-gaps.h"

#define UID	 0x9a3c51e7U
#define EM4100	 0x0001805fU
#define VALUE	 0xfeff5678U
#define PASSWORD 0xa5b4c3d2U

#define SUCCESS "00001010"
#define REFUSAL "00000001"

#define START_UP   412
#define DELAY	   73
#define WRITING	   1352
#define PROTECTING 1705

static struct field_tag spec;

static void describe(void)
{
	field_tag_init(&spec, HITAG_TYPE_EM4305, UID);
	spec.emits = FIELD_EMITS_EM4100_ID;
	spec.emitted = 0x0f0368568b;
}

static void start(uint32_t config)
{
	field_tag_set_page(&spec, 4, config);
	field_tag_set_page(&spec, 2, PASSWORD);
	probe_start(&spec);
	let_pass(100);
}

static const char *then_stream(const char *answer)
{
	const char *id = lsb(0x27626544cc03c1ff, 64);

	return join("%s%s%s%s", answer, id, id, id);
}

static bool answers_after(const char *frame, const char *answer, unsigned int delay)
{
	bool heard;

	em4x05_send(frame);
	heard = hears(manchester(then_stream(answer)), 64, delay);
	let_pass(2000);
	return heard;
}

static bool refuses(const char *frame)
{
	return answers_after(frame, REFUSAL, DELAY);
}

static const char *read_frame(unsigned int word)
{
	return join("1001%s", em4x05_address(word));
}

static bool reads(unsigned int word, uint32_t value)
{
	return answers_after(read_frame(word), join(SUCCESS "%s", em4x05_data(value)), DELAY);
}

static bool writes(unsigned int word, uint32_t value)
{
	return answers_after(em4x05_write(word, value), SUCCESS, WRITING);
}

static bool logs_in(uint32_t password)
{
	return answers_after(join("0011%s", em4x05_data(password)), SUCCESS, DELAY);
}

static const char *protect_frame(uint32_t bits)
{
	return join("1100%s", em4x05_data(bits));
}

START_TEST(the_probes_write_is_a_copiers)
{
	assert_bits(em4x05_write(4, 0x0011805f),
		    "0101 0010001 111110100 000000011 100010000 000000000 011100110");
}
END_TEST

START_TEST(as_sold_it_is_set_for_fdx_b)
{
	const char *frame = join("%s%s", lsb(0xf9e040203b6b4c00, 64), lsb(0x8040201dca460201, 64));

	probe_start_fresh(_i ? HITAG_TYPE_EM4305 : HITAG_TYPE_EM4205, UID);
	ck_assert(probe_page(1) == UID && probe_page(2) == 0 && probe_page(4) == 0x0002008f);
	ck_assert_int_eq(probe_page(0) >> 1 & 15, 8 + _i);
	ck_assert_uint_eq(probe_page(0) >> 9, 0x200);

	spec.emits = FIELD_EMITS_ANIMAL_ID;
	spec.emitted = 0x8000f9c00001b669;
	probe_start(&spec);
	probe_cut_field(1250, 0);
	ck_assert(hears(biphase(join("%s%s%s", frame, frame, frame)), 32, START_UP));
}
END_TEST

START_TEST(word_4_shapes_the_stream)
{
	const char *word_5 = lsb(0xcc03c1ff, 32);
	const struct {
		uint32_t config;
		unsigned int bit_length;
		const char *signal;
	} cases[] = {
		{ 0x00014053, 40, manchester(join("%s%s", word_5, word_5)) },
		{ 0x0401805f, 64,
		  manchester(join("%s%s%s%s", word_5, lsb(0x6544, 16), lsb(0, 16), word_5)) },
		{ 0x0101805f, 64, "uuuuuuuuuuuuuuuu" },
		{ 0x00018058, 8, "LuLuLuLuLuLuLuLu" },
		{ 0x0001801f, 8, "LuLuLuLuLuLuLuLu" },
	};

	start(cases[_i].config);
	probe_cut_field(1250, 0);
	ck_assert(hears(cases[_i].signal, cases[_i].bit_length, START_UP));
}
END_TEST

START_TEST(an_answer_comes_once_and_then_the_stream)
{
	start(EM4100);
	ck_assert(reads(1, UID) && reads(0, probe_page(0)) && reads(15, 0));
	ck_assert(writes(13, VALUE) && reads(13, VALUE));
	ck_assert(refuses(read_frame(2)));
	ck_assert(refuses(em4x05_write(1, 0)) && refuses(em4x05_write(14, 0)));
	ck_assert(answers_after("0110", "", DELAY));
	ck_assert_uint_eq(probe_writes(), 1);
}
END_TEST

START_TEST(no_wrong_bit_gets_past_the_parities)
{
	start(EM4100);
	for (int i = 0; i < 56; i++) {
		const char *frame = em4x05_write(9, VALUE);

		frame = join("%.*s%d%s", i, frame, frame[i] == '0', frame + i + 1);
		ck_assert_int_eq(refuses(frame), i >= 4);
	}
	ck_assert_uint_eq(probe_writes(), 0);
}
END_TEST

START_TEST(a_cut_frame_is_finished_with_ones_and_refused)
{
	start(EM4100);
	for (int length = 0; length < 56; length++) {
		em4x05_send(join("%.*s", length, em4x05_write(9, VALUE)));
		let_pass(4000);
	}
	ck_assert_uint_eq(probe_writes(), 0);
	ck_assert(writes(9, VALUE));
}
END_TEST

START_TEST(times_have_limits)
{
	static const struct {
		struct gap_timing timing;
		bool works;
	} cases[] = {
		{ { 49, 26, 17, 32 }, true },  { { 56, 14, 19, 32 }, true },
		{ { 39, 23, 18, 32 }, false }, { { 55, 13, 18, 32 }, false },
		{ { 55, 23, 11, 32 }, false }, { { 55, 23, 29, 32 }, false },
		{ { 55, 23, 18, 30 }, false }, { { 55, 41, 18, 32 }, false },
	};

	start(EM4100);
	em4x05_timing = cases[_i].timing;
	ck_assert_int_eq(writes(9, VALUE), cases[_i].works);
}
END_TEST

START_TEST(it_is_deaf_while_it_starts_and_to_hitag_gaps)
{
	start(EM4100);
	probe_cut_field(1250, START_UP - 1);
	ck_assert(!reads(1, UID));
	probe_cut_field(1250, START_UP);
	ck_assert(reads(1, UID));

	probe_cut_field(1250, START_UP);
	probe_send("11000");
	probe.now = probe.frame_start + 64 * 64;
	ck_assert(hears(manchester(then_stream("")), 64, 0));
}
END_TEST

START_TEST(a_login_lasts_until_a_reset_or_a_failed_one)
{
	start(0x0015805f);
	ck_assert(reads(1, UID) && refuses(read_frame(5)) && refuses(em4x05_write(9, VALUE)));
	ck_assert(refuses(protect_frame(1)));
	ck_assert(logs_in(PASSWORD) && writes(9, VALUE) && reads(9, VALUE));
	if (_i)
		probe_cut_field(1250, 500);
	else
		ck_assert(refuses(join("0011%s", em4x05_data(0))));
	ck_assert(refuses(read_frame(9)));
}
END_TEST

START_TEST(a_new_password_always_needs_the_old)
{
	start(EM4100);
	ck_assert(refuses(em4x05_write(2, VALUE)));
	ck_assert(logs_in(PASSWORD) && writes(2, VALUE) && !logs_in(PASSWORD) && logs_in(VALUE));
}
END_TEST

START_TEST(word_4_is_acknowledged_in_the_new_coding)
{
	spec.quirks.config_needs_reset = _i;
	spec.quirks.program_time = 1000;
	start(EM4100);
	em4x05_send(em4x05_write(4, 0x0001808f));
	ck_assert(_i ? hears(manchester(then_stream(SUCCESS)), 64, 1000) :
		       hears(biphase(then_stream(SUCCESS)), 32, 1000));
}
END_TEST

START_TEST(protection_is_final)
{
	start(EM4100);
	ck_assert(answers_after(protect_frame(1 << 9), SUCCESS, PROTECTING));
	ck_assert(reads(14, 0) && reads(15, 0x8202));
	ck_assert(refuses(em4x05_write(9, VALUE)) && writes(10, VALUE));
	ck_assert(answers_after(protect_frame(1 << 14), SUCCESS, PROTECTING));
	ck_assert(reads(14, 0xc202) && reads(15, 0));
	ck_assert(refuses(protect_frame(1)));
}
END_TEST

START_TEST(a_cut_protect_leaves_one_live_copy)
{
	unsigned int taken = 0;

	for (unsigned int i = 0; i < 20; i++) {
		start(EM4100);
		em4x05_send(protect_frame(1 << 9));
		let_pass(800);
		probe_reset();
		ck_assert(probe_page(14) ? probe_page(14) == 0x8002 && !probe_page(15) :
					   probe_page(15) == 0x8202);
		taken += !probe_page(14);
	}
	ck_assert(taken > 0 && taken < 20);
}
END_TEST

START_TEST(disable_silences_it_until_a_reset)
{
	const char *disable = join("1010%s", em4x05_data(UINT32_MAX));

	start(EM4100);
	ck_assert(refuses(disable) && writes(4, EM4100 | 1 << 23));
	ck_assert(refuses(join("1010%s", em4x05_data(1))));
	em4x05_send(disable);
	let_pass(100);
	em4x05_send(read_frame(1));
	ck_assert(hears("", 64, 20000));
	probe_cut_field(1250, 500);
	ck_assert(reads(1, UID));
}
END_TEST

START_TEST(the_first_stop_is_no_reset_to_a_receiver)
{
	struct field field = FIELD_INIT;
	struct sim_heard heard;

	ck_assert_int_eq(field_set_scene(&field, "blind"), 0);
	start(EM4100);
	sim_air_set_channel(probe.air, &field.channel);
	em4x05_send(read_frame(0));
	ck_assert_int_eq(sim_air_listen(probe.air, probe.now * PROBE_PERIOD_NS,
					(probe.now + DELAY + 8 * 64) * PROBE_PERIOD_NS, &heard),
			 0);
	ck_assert_uint_ge(heard.edge_count, 6);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, describe, NULL);
	tcase_add_test(tests, the_probes_write_is_a_copiers);
	tcase_add_loop_test(tests, as_sold_it_is_set_for_fdx_b, 0, 2);
	tcase_add_loop_test(tests, word_4_shapes_the_stream, 0, 5);
	tcase_add_test(tests, an_answer_comes_once_and_then_the_stream);
	tcase_add_test(tests, no_wrong_bit_gets_past_the_parities);
	tcase_add_test(tests, a_cut_frame_is_finished_with_ones_and_refused);
	tcase_add_loop_test(tests, times_have_limits, 0, 8);
	tcase_add_test(tests, it_is_deaf_while_it_starts_and_to_hitag_gaps);
	tcase_add_loop_test(tests, a_login_lasts_until_a_reset_or_a_failed_one, 0, 2);
	tcase_add_test(tests, a_new_password_always_needs_the_old);
	tcase_add_loop_test(tests, word_4_is_acknowledged_in_the_new_coding, 0, 2);
	tcase_add_test(tests, protection_is_final);
	tcase_add_test(tests, a_cut_protect_leaves_one_live_copy);
	tcase_add_test(tests, disable_silences_it_until_a_reset);
	tcase_add_test(tests, the_first_stop_is_no_reset_to_a_receiver);
}
