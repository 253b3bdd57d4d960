// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated HITAG S against its data sheet. */
#include "coding/cipher.h"
#include "probe.h"

#define UID	    0x21a5b473U
#define OTHER_UID   0x21a5b472U
#define FACTORY_KEY 0x4f4e4d494b52
#define VALUE	    0x12345678U

#define READ_PAGE   "1100"
#define READ_BLOCK  "1101"
#define WRITE_PAGE  "1000"
#define WRITE_BLOCK "1001"
#define QUIET	    "0111"

#define CONFIG(con1, con2) (0xca0000aaU | (con1) << 16 | (con2) << 8)
#define AUT		   0x80U
#define LKP		   0x01U

static void start(uint32_t config)
{
	probe_start_with_page(HITAG_TYPE_S2048, UID, 1, config);
}

static const char *challenge_frame(struct cipher *cipher, uint64_t key)
{
	cipher_start(cipher, key, UID, VALUE);
	return join("%s%s", msb(VALUE, 32), msb(~cipher_next(cipher, 32), 32));
}

static const char *select_quiet_frame(uint32_t uid)
{
	return with_crc8(join("%s0", msb(uid, 37)));
}

static void log_in(void)
{
	struct cipher cipher;

	probe_reset();
	ck_assert_str_ne(paged_select(UID), "");
	ck_assert_str_ne(ask_paged(challenge_frame(&cipher, FACTORY_KEY)), "");
}

/* The state diagram */

enum state {
	READY,
	INIT,
	AUTHENTICATE,
	SELECTED,
	AWAITS_DATA,
	SILENCED,
	STATES
};

enum input {
	UID_REQUEST,
	AC_SEQUENCE,
	AC_SEQUENCE_FOR_OTHER,
	SELECT,
	SELECT_OTHER,
	SELECT_QUIET,
	SELECT_QUIET_OTHER,
	CHALLENGE,
	WRONG_CHALLENGE,
	READ_A_PAGE,
	READ_A_BLOCK,
	WRITE_A_PAGE,
	WRITE_A_BLOCK,
	DATA,
	GO_QUIET,
	BAD_CRC,
	BAD_TIMING,
	INPUTS
};

static const char *frame_of(enum input input)
{
	struct cipher cipher;
	const char *frames[] = {
		"11001",
		with_crc8("00011 001"),
		with_crc8("00011 000"),
		select_frame(UID),
		select_frame(OTHER_UID),
		select_quiet_frame(UID),
		select_quiet_frame(OTHER_UID),
		challenge_frame(&cipher, FACTORY_KEY),
		challenge_frame(&cipher, FACTORY_KEY + 1),
		page_frame(READ_PAGE, 4),
		page_frame(READ_BLOCK, 4),
		page_frame(WRITE_PAGE, 4),
		page_frame(WRITE_BLOCK, 4),
		with_crc8(msb(VALUE, 32)),
		page_frame(QUIET, 0),
		spoilt(page_frame(READ_PAGE, 4)),
		"11V01",
	};

	return frames[input];
}

static bool answers(enum input input)
{
	return *(input <= AC_SEQUENCE_FOR_OTHER ? ask_uid : ask_paged)(frame_of(input));
}

static void reach(enum state state)
{
	start(CONFIG(state == AUTHENTICATE ? AUT : 0, 0));
	if (state >= INIT)
		ck_assert(answers(UID_REQUEST));
	if (state >= AUTHENTICATE)
		ck_assert(answers(SELECT));
	if (state >= AWAITS_DATA)
		ck_assert(answers(state == SILENCED ? GO_QUIET : WRITE_A_PAGE));
}

/* A capital is the next state after an answer; a small letter, after silence. */
static const char *const diagram[STATES] = {
	[READY] = "Irrrrrrrrrrrrrrrr",	      [INIT] = "IIiSiQirriiiiiirr",
	[AUTHENTICATE] = "rrrrrrrSrrrrrrrrr", [SELECTED] = "rrrrrrrrrSSDDrQrr",
	[AWAITS_DATA] = "rrrrrrrrrrrrrSrrr",  [SILENCED] = "qqqqqqqqqqqqqqqqq",
};

/* A state shows in which of these a tag answers first. */
static char observe(enum state state, enum input input)
{
	static const enum input tests[] = { AC_SEQUENCE, READ_A_PAGE, DATA, UID_REQUEST };
	bool answered = false;

	for (size_t i = 0; i < ARRAY_SIZE(tests); i++) {
		reach(state);
		answered = answers(input);
		if (answers(tests[i]))
			return (answered ? "ISDR" : "isdr")[i];
	}
	return answered ? 'Q' : 'q';
}

START_TEST(every_input_in_every_state)
{
	char row[INPUTS + 1] = "";

	for (enum input input = 0; input < INPUTS; input++)
		row[input] = observe((enum state)_i, input);
	ck_assert_str_eq(row, diagram[_i]);
}
END_TEST

START_TEST(only_a_full_reset_powers_off_from_any_state)
{
	reach((enum state)_i);
	probe_reset();
	ck_assert(answers(UID_REQUEST));

	reach(SILENCED);
	probe_cut_field(1240, 400);
	ck_assert(!answers(UID_REQUEST));
}
END_TEST

/* Commands */

START_TEST(modes_set_start_bits_rate_and_crc)
{
	static const struct {
		const char *request, *uid_start, *start;
		unsigned int bit_length;
	} modes[] = {
		{ "00110", "1", "1", 32 },
		{ "11000", "111", "111111", 32 },
		{ "11001", "111", "111111", 32 },
		{ "11010", "111", "111111", 16 },
	};
	const char *config = msb(0xca0000aa, 32);

	start(CONFIG(0, 0));
	ck_assert_str_ne(probe_ask("11010", PROBE_ANTICOLLISION, 32), "");
	assert_bits(probe_ask(modes[_i].request, PROBE_ANTICOLLISION, 2 * modes[_i].bit_length),
		    "%s%s", modes[_i].uid_start, msb(UID, 32));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 208);
	assert_bits(probe_ask(select_frame(UID), PROBE_MANCHESTER, modes[_i].bit_length), "%s%s",
		    modes[_i].start, _i == 0 ? config : with_crc8(config));
}
END_TEST

START_TEST(a_tag_may_lack_the_faster_modes)
{
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_S256, UID);
	spec.quirks.no_fast_mode = true;
	probe_start(&spec);
	assert_silent(ask_uid("11010"));
	ck_assert_str_ne(ask_uid("11000"), "");

	spec.quirks = (struct field_quirks){ .standard_mode_only = true, .answer_delay = 212 };
	probe_start(&spec);
	assert_silent(ask_uid("11010"));
	assert_silent(ask_uid("11000"));
	ck_assert_str_ne(ask_uid("00110"), "");
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 212);
}
END_TEST

START_TEST(ac_sequence_gives_the_rest_of_the_uid)
{
	reach(INIT);
	for (unsigned int k = 1; k < 32; k++) {
		const char *known = join("%s%s", msb(k, 5), msb(UID >> (32 - k), k));

		assert_bits(ask_uid(with_crc8(known)), "111%s", msb(UID, 32 - k));
		assert_silent(ask_uid(with_crc8(spoilt(known))));
	}
}
END_TEST

START_TEST(blocks_run_from_the_page_to_their_end)
{
	reach(SELECTED);
	ck_assert_str_eq(ask_paged(page_frame(WRITE_BLOCK, 62)), PAGED_ACK);
	ck_assert_str_eq(ask_paged(with_crc8(msb(62, 32))), PAGED_ACK);
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 721);
	ck_assert_str_eq(ask_paged(with_crc8(msb(63, 32))), PAGED_ACK);
	assert_bits(ask_paged(page_frame(READ_BLOCK, 61)), PAGED_START "%s",
		    with_crc8(join("%s%s%s", msb(0, 32), msb(62, 32), msb(63, 32))));
	assert_silent(ask_paged(page_frame(READ_BLOCK, 64)));
}
END_TEST

START_TEST(memory_ends_where_the_type_says)
{
	probe_start_fresh(HITAG_TYPE_S256, UID);
	ck_assert(paged_can_read(UID, 7) && paged_write(UID, 7, VALUE));
	ck_assert(!paged_can_read(UID, 8) && !paged_write(UID, 8, VALUE));
	ck_assert(!paged_write(UID, 0, VALUE));

	probe_start_fresh(HITAG_TYPE_S32, UID);
	ck_assert(!paged_can_read(UID, 0) && !paged_write(UID, 1, VALUE));
	ck_assert_str_eq(paged_select(UID), page_answer(0xc80000aa));
	ck_assert_str_eq(ask_paged(page_frame(QUIET, 0)), PAGED_ACK);
	ck_assert(!answers(UID_REQUEST));
}
END_TEST

/* Configuration */

START_TEST(each_lock_bit_guards_its_pages)
{
	static const unsigned int firsts[] = { 4, 6, 8, 12, 16, 24, 32, 48, 64 };

	start(CONFIG(0, 0x80U >> _i));
	for (unsigned int page = 2; page < 64; page++) {
		bool locked = page >= firsts[_i] && page < firsts[_i + 1];

		ck_assert_int_eq(paged_write(UID, page, VALUE), !locked);
		ck_assert_uint_eq(probe_page(page), locked ? 0 : VALUE);
	}
}
END_TEST

START_TEST(a_block_write_stops_at_a_locked_page)
{
	start(CONFIG(0, 0x40U));
	ck_assert_str_ne(paged_select(UID), "");
	ck_assert_str_eq(ask_paged(page_frame(WRITE_BLOCK, 5)), PAGED_ACK);
	ck_assert(answers(DATA));
	ck_assert(!answers(DATA));
	ck_assert_uint_eq(probe_page(6), 0);
}
END_TEST

START_TEST(pigeon_race_keeps_half_of_page_5_writable)
{
	start(CONFIG(0x30U, 0x80U));
	ck_assert(!paged_write(UID, 4, VALUE));
	ck_assert(paged_write(UID, 5, VALUE));
	ck_assert_uint_eq(probe_page(5), 0x00005678);
}
END_TEST

START_TEST(configuration_keeps_its_fixed_bits)
{
	start(CONFIG(0, 0x0fU));
	ck_assert(paged_write(UID, 1, 0x0002f055));
	ck_assert_uint_eq(probe_page(1), 0xca02f055);
	ck_assert(paged_write(UID, 1, 0x00fd0166));
	ck_assert_uint_eq(probe_page(1), 0xca02f166);
}
END_TEST

START_TEST(configuration_applies_after_a_reset)
{
	start(CONFIG(0, 0));
	ck_assert(paged_write(UID, 1, CONFIG(LKP, 0xffU)));
	ck_assert(answers(WRITE_A_PAGE));
	ck_assert(!paged_write(UID, 4, VALUE));
	ck_assert(!paged_write(UID, 2, VALUE) && !paged_write(UID, 3, VALUE));
	ck_assert(paged_can_read(UID, 2));
}
END_TEST

START_TEST(locked_keys_are_out_of_reach)
{
	start(CONFIG(AUT, 0));
	ck_assert_str_eq(paged_select(UID), page_answer(CONFIG(AUT, 0)));
	log_in();
	ck_assert_str_eq(ask_paged(page_frame(READ_PAGE, 3)), page_answer(0x4d494b52));

	start(CONFIG(AUT | LKP, 0));
	ck_assert_str_eq(paged_select(UID), page_answer(CONFIG(AUT | LKP, 0) | 0xff));
	for (unsigned int page = 2; page <= 3; page++) {
		log_in();
		assert_silent(ask_paged(page_frame(READ_PAGE, page)));
		log_in();
		assert_silent(ask_paged(page_frame(WRITE_PAGE, page)));
	}
	log_in();
	assert_silent(ask_paged(page_frame(READ_BLOCK, 0)));
	log_in();
	ck_assert_str_eq(ask_paged(page_frame(WRITE_PAGE, 1)), PAGED_ACK);
	ck_assert_str_eq(ask_paged(with_crc8(msb(CONFIG(AUT, 0) | 0xff, 32))), PAGED_ACK);
	ck_assert_uint_eq(probe_page(1), CONFIG(AUT, 0));
}
END_TEST

START_TEST(talks_first_in_every_length_rate_and_coding)
{
	static const unsigned int bit_lengths[] = { 32, 16, 64, 64 }, lengths[] = { 0, 2, 4, 1 };
	unsigned int settings = (unsigned int)_i;
	const char *frame = "";
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_S256, UID);
	field_tag_set_page(&spec, 1, CONFIG(settings << 2, 0));
	for (unsigned int i = 0; i < 4; i++) {
		field_tag_set_page(&spec, 4 + i, ~VALUE + i);
		if (i < lengths[settings & 3])
			frame = join("%s%s", frame, msb(~VALUE + i, 32));
	}

	probe_start(&spec);
	if (*frame)
		ck_assert(probe_hears_repeated(frame,
					       settings & 16 ? PROBE_BIPHASE : PROBE_MANCHESTER,
					       bit_lengths[settings >> 2 & 3], 585));
	else
		ck_assert(!probe_listen(5000));
}
END_TEST

START_TEST(the_switch_window_has_both_ends)
{
	static const unsigned int starts[] = { 279, 280, 520, 521 };
	bool inside = _i == 1 || _i == 2;

	start(CONFIG(0x24U, 0));
	probe_cut_field(1250, starts[_i]);
	probe_send("11000");
	ck_assert(probe_listen(3000));
	ck_assert_int_eq(probe_listen(1000), !inside);
}
END_TEST

/* Timing */

START_TEST(pulses_outside_the_limits_get_silence)
{
	static const struct {
		unsigned int gap, zero, one;
	} cases[] = {
		{ 4, 18, 26 }, { 10, 22, 30 }, { 3, 20, 28 }, { 11, 20, 28 },
		{ 6, 17, 28 }, { 6, 23, 28 },  { 6, 20, 25 }, { 6, 20, 31 },
	};

	reach(READY);
	probe.gap = cases[_i].gap;
	probe.zero = cases[_i].zero;
	probe.one = cases[_i].one;
	ck_assert_int_eq(answers(UID_REQUEST), _i < 2);
	ck_assert_uint_eq(sim_air_get_refusals(probe.air).malformed, _i >= 2);
}
END_TEST

START_TEST(the_next_frame_must_come_neither_early_nor_late)
{
	static const unsigned int rests[] = { 89, 90, 5000, 5001 };

	reach(INIT);
	probe.rest = rests[_i];
	ck_assert(answers(SELECT));
	ck_assert_int_eq(answers(READ_A_PAGE), _i == 1 || _i == 2);
	ck_assert_uint_eq(sim_air_get_refusals(probe.air).early, _i == 0);
	ck_assert_uint_eq(sim_air_get_refusals(probe.air).late, _i == 3);
}
END_TEST

/* Bits: 1 old, 2 new, 4 all ones, 8 garbage. */
static unsigned int outcomes_of_torn_writes(unsigned int page, uint32_t value, bool pulled)
{
	unsigned int seen = 0;

	for (int i = 0; i < 64; i++) {
		uint32_t former, now;

		reach(SELECTED);
		former = probe_page(page);
		ck_assert_str_eq(ask_paged(page_frame(WRITE_PAGE, page)), PAGED_ACK);
		probe_send(with_crc8(msb(value, 32)));
		probe.now += 300;
		if (pulled)
			sim_air_present(probe.air, probe.tag, 0, probe.now * PROBE_PERIOD_NS);
		else
			probe_cut_field(100, 0);
		ck_assert(!probe_listen(2000));

		now = probe_page(page);
		seen |= now == former ? 1U : now == value ? 2U : now == UINT32_MAX ? 4U : 8U;
	}
	return seen;
}

START_TEST(a_write_cut_short_spoils_only_data)
{
	ck_assert_uint_eq(outcomes_of_torn_writes(4, VALUE, _i), 15);
	ck_assert_uint_eq(outcomes_of_torn_writes(1, CONFIG(0, 1U), _i), 3);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, every_input_in_every_state, 0, STATES);
	tcase_add_loop_test(tests, only_a_full_reset_powers_off_from_any_state, 0, STATES);
	tcase_add_loop_test(tests, modes_set_start_bits_rate_and_crc, 0, 4);
	tcase_add_test(tests, a_tag_may_lack_the_faster_modes);
	tcase_add_test(tests, ac_sequence_gives_the_rest_of_the_uid);
	tcase_add_test(tests, blocks_run_from_the_page_to_their_end);
	tcase_add_test(tests, memory_ends_where_the_type_says);
	tcase_add_loop_test(tests, each_lock_bit_guards_its_pages, 0, 8);
	tcase_add_test(tests, a_block_write_stops_at_a_locked_page);
	tcase_add_test(tests, pigeon_race_keeps_half_of_page_5_writable);
	tcase_add_test(tests, configuration_keeps_its_fixed_bits);
	tcase_add_test(tests, configuration_applies_after_a_reset);
	tcase_add_test(tests, locked_keys_are_out_of_reach);
	tcase_add_loop_test(tests, talks_first_in_every_length_rate_and_coding, 0, 32);
	tcase_add_loop_test(tests, the_switch_window_has_both_ends, 0, 4);
	tcase_add_loop_test(tests, pulses_outside_the_limits_get_silence, 0, 8);
	tcase_add_loop_test(tests, the_next_frame_must_come_neither_early_nor_late, 0, 4);
	tcase_add_loop_test(tests, a_write_cut_short_spoils_only_data, 0, 2);
}
