// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated HITAG µ against its two data sheets. */
#include <string.h>

#include "probe.h"

#define UID	 UINT64_C(0x040123456783)
#define VALUE	 0x12345678U
#define PASSWORD 0xffffffffU

/* The flags, each with CRCT. */
#define PLAIN	  0x04U
#define SELECTED  0x0cU
#define ADDRESSED 0x14U
#define SLOTS_16  0x06U
#define SLOTS_1	  0x16U

enum {
	INVENTORY = 0x00,
	STAY_QUIET = 0x01,
	READ_UID = 0x02,
	READ = 0x12,
	WRITE = 0x14,
	LOCK = 0x16,
	SYSTEM_INFO = 0x17,
	SELECT = 0x18,
	INVENTORY_ISO = 0x23,
	LOGIN = 0x28,
	WRITE_ISO = 0x38,
	WRITE_LOCK_ISO = 0x39,
};

static const char *request(unsigned int flags, unsigned int command, const char *parameters)
{
	return join("0V%s", with_crc16(join("%s%s%s%s%s", lsb(flags, 5), lsb(command, 6),
					    command == LOGIN ? lsb(0x04, 8) : "",
					    flags == ADDRESSED ? lsb(UID, 48) : "", parameters)));
}

static const char *ask(unsigned int flags, unsigned int command, const char *parameters)
{
	return ask_paged(request(flags, command, parameters));
}

static const char *success(const char *data)
{
	return join("110%s", with_crc16(join("0%s", data)));
}

/* Anything but success must be the error response. */
static bool succeeds(unsigned int command, const char *parameters)
{
	const char *answer = ask(ADDRESSED, command, parameters);

	if (strncmp(answer, "1100", 4) == 0)
		return true;

	assert_bits(answer, "110%s", with_crc16("1111"));
	return false;
}

static bool write_block(unsigned int block, uint32_t value)
{
	return succeeds(WRITE, lsb((uint64_t)value << 8 | block, 40));
}

static void start_with(enum hitag_type type, struct field_quirks quirks)
{
	struct field_tag spec;

	field_tag_init(&spec, type, UID);
	spec.quirks = quirks;
	probe_start(&spec);
}

static void start(enum hitag_type type)
{
	probe_start_fresh(type, UID);
}

static void start_guarded(uint32_t guards)
{
	probe_start_with_page(HITAG_TYPE_MU_ADVANCED_PLUS, UID, 0xff, 0x05 | guards);
}

/* Which chip takes which command in which form and state */

static const struct {
	unsigned int flags, command, parameter_bits;
	const char *chips;  /* m: plain, a: Advanced and Advanced+, i: ISO 18000 */
	const char *states; /* ready, selected, quiet */
} commands[] = {
	{ SLOTS_1, INVENTORY, 6, "ai", "r" },
	{ PLAIN, INVENTORY, 6, "", "" },
	{ SLOTS_1, INVENTORY_ISO, 6, "a", "r" },
	{ SLOTS_1, READ, 22, "ai", "r" },
	{ PLAIN, READ_UID, 0, "mai", "r" },
	{ ADDRESSED, READ_UID, 0, "", "" },
	{ PLAIN, READ, 16, "mai", "r" },
	{ ADDRESSED, READ, 16, "mai", "rsq" },
	{ SELECTED, READ, 16, "ai", "s" },
	{ PLAIN, WRITE, 40, "mai", "r" },
	{ ADDRESSED, WRITE, 40, "mai", "rsq" },
	{ SELECTED, WRITE, 40, "ai", "s" },
	{ PLAIN, LOCK, 8, "mai", "r" },
	{ ADDRESSED, LOCK, 8, "mai", "rsq" },
	{ SELECTED, LOCK, 8, "ai", "s" },
	{ PLAIN, SYSTEM_INFO, 0, "ai", "r" },
	{ ADDRESSED, SYSTEM_INFO, 0, "ai", "rsq" },
	{ SELECTED, SYSTEM_INFO, 0, "", "" },
	{ ADDRESSED, SELECT, 0, "ai", "rsq" },
	{ PLAIN, SELECT, 0, "", "" },
	{ PLAIN, LOGIN, 32, "mai", "r" },
	{ ADDRESSED, LOGIN, 32, "mai", "rsq" },
	{ SELECTED, LOGIN, 32, "ai", "s" },
	{ PLAIN, WRITE_ISO, 128, "ma", "r" },
	{ PLAIN, WRITE_LOCK_ISO, 128, "ma", "r" },
	{ ADDRESSED, WRITE_ISO, 128, "", "" },
	{ PLAIN | 1, READ_UID, 0, "", "" },
	{ ADDRESSED | SELECTED, READ, 16, "", "" },
	{ SLOTS_1 | 8, INVENTORY, 6, "", "" },
	{ PLAIN, 0x3f, 0, "", "" },
	{ PLAIN, READ, 15, "", "" },
};

static void reach(enum hitag_type type, char state)
{
	start(type);
	assert_silent(ask_paged("11000"));
	if (state == 's')
		ck_assert_str_eq(ask(ADDRESSED, SELECT, ""), success(""));
	if (state == 'q')
		assert_silent(ask(ADDRESSED, STAY_QUIET, ""));
}

START_TEST(each_request_is_answered_only_where_it_applies)
{
	for (int chip = 0; chip < 4; chip++) {
		for (const char *state = chip == 0 ? "r" : "rsq"; *state; state++) {
			const char *zeros = join("%0128d", 0) + 128 - commands[_i].parameter_bits;
			const char *frame =
				request(commands[_i].flags, commands[_i].command, zeros);
			bool applies = strchr(commands[_i].chips, "maai"[chip]) &&
				       strchr(commands[_i].states, *state);

			reach((enum hitag_type)(HITAG_TYPE_MU + chip), *state);
			assert_silent(ask_paged(spoilt(frame)));
			ck_assert_msg((*ask_paged(frame) != 0) == applies, "chip %d, state %c",
				      chip, *state);
		}
	}
}
END_TEST

static char state_now(void)
{
	if (*ask(PLAIN, READ_UID, ""))
		return 'r';
	return *ask(SELECTED, READ, lsb(0, 16)) ? 's' : 'q';
}

START_TEST(states_change_as_in_the_diagram)
{
	static const char *const next[] = { "sss", "rqq", "qqq", "rqq", "rsq", "rsq" };
	const char *other = lsb(UID + 1, 48);

	for (int from = 0; from < 3; from++) {
		const char *frames[] = {
			request(ADDRESSED, SELECT, ""),
			request(ADDRESSED & ~4U, SELECT, other),
			request(ADDRESSED, STAY_QUIET, ""),
			request(SELECTED, STAY_QUIET, ""),
			request(PLAIN, STAY_QUIET, ""),
			request(ADDRESSED & ~4U, STAY_QUIET, other),
		};

		reach(HITAG_TYPE_MU_ADVANCED, "rsq"[from]);
		ck_assert_int_eq(*ask_paged(frames[_i]) != 0, _i == 0);
		ck_assert_int_eq(state_now(), next[_i][from]);
		probe_cut_field(625, 400);
		ck_assert_int_eq(state_now(), 'r');
	}
}
END_TEST

/* Talking first */

START_TEST(the_switch_window_has_both_ends)
{
	static const unsigned int starts[] = { 312, 313, 545, 546 };

	for (int by_request = 0; by_request < 2; by_request++) {
		start(HITAG_TYPE_MU);
		probe_cut_field(625, starts[_i]);
		probe_send(by_request ? request(PLAIN, READ_UID, "") : "11000");
		(void)probe_listen(3000);
		ck_assert_int_eq(probe_listen(1000), _i == 0 || _i == 3);
	}
}
END_TEST

START_TEST(switch_may_go_out_in_either_order)
{
	start_with(HITAG_TYPE_MU, (struct field_quirks){ .switch_as_printed = _i & 1 });
	probe_send(_i & 2 ? "00011" : "11000");
	ck_assert_int_eq(probe_listen(1000), _i == 1 || _i == 2);
}
END_TEST

START_TEST(write_iso_11785_sets_what_it_emits)
{
	static const unsigned int bit_lengths[] = { 64, 32, 16 };
	const char *frame = join("%s%s", msb(~UID, 64), msb(UID * UID, 64));
	unsigned int settings = (unsigned int)_i / 2;
	bool locks = _i % 2;

	start(HITAG_TYPE_MU);
	ck_assert(write_block(0xff, settings % 3 | (settings / 3) << 2));
	ck_assert_str_eq(ask(PLAIN, locks ? WRITE_LOCK_ISO : WRITE_ISO, frame), success(""));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 2500);
	assert_silent(ask(PLAIN, READ_UID, ""));
	ck_assert(probe_hears_repeated(frame, settings / 3 ? PROBE_BIPHASE : PROBE_MANCHESTER,
				       bit_lengths[settings % 3], 545));
	probe_reset();
	ck_assert_int_eq(write_block(3, VALUE), !locks);
}
END_TEST

START_TEST(the_iso_18000_chip_never_talks_first)
{
	start(HITAG_TYPE_MU_ISO18000);
	ck_assert(!probe_listen(20000));
	ck_assert_str_eq(ask(PLAIN, READ_UID, ""), success(lsb(UID, 48)));
	assert_bits(ask_paged("0V 00000 010000"), "110 0 %s", lsb(UID, 48));
}
END_TEST

/* Inventory */

static void assert_inventory_answer(unsigned int mask_length, const char *data)
{
	unsigned int rest = 48 - mask_length;
	const char *checked = with_crc16(join("0%s%s", lsb(UID >> mask_length, rest), data));

	ck_assert(probe_listen(20000));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 209);
	ck_assert_str_eq(probe_decode(PROBE_MANCHESTER, 32, 0, 4), "1100");
	ck_assert_str_eq(probe_decode(PROBE_ANTICOLLISION, 64, 128, rest),
			 lsb(UID >> mask_length, rest));
	ck_assert_str_eq(probe_decode(PROBE_MANCHESTER, 32, 128 + 64 * rest, SIZE_MAX),
			 checked + 1 + rest);
}

static const char *mask(unsigned int length)
{
	return join("%s%s", lsb(length, 6), lsb(UID, length));
}

START_TEST(inventory_follows_the_mask_and_the_slots)
{
	start(HITAG_TYPE_MU_ADVANCED);
	for (unsigned int length = 0; length <= 48; length++) {
		probe_send(request(SLOTS_1, INVENTORY, mask(length)));
		assert_inventory_answer(length, "");
		if (length > 0)
			assert_silent(ask(SLOTS_1, INVENTORY, spoilt(mask(length))));

		probe_send(request(SLOTS_16, INVENTORY, mask(length)));
		for (unsigned int slot = 0; slot < 16; slot++) {
			if (length <= 44 && slot == (UID >> length & 0xf))
				assert_inventory_answer(length, "");
			else
				ck_assert(!probe_listen(309 - probe.gap));
			probe_send("");
		}
		ck_assert(!probe_listen(400));
	}
}
END_TEST

START_TEST(a_hasty_slot_or_a_new_request_ends_the_inventory)
{
	start(HITAG_TYPE_MU_ADVANCED);
	probe_send(request(SLOTS_16, INVENTORY, mask(0)));
	probe.now = probe.last_gap + (_i ? 308 : 309);
	assert_silent(_i ? ask_paged("") : ask(PLAIN, 0x3f, ""));
	for (int slot = 0; slot < 16; slot++)
		assert_silent(ask_paged(""));
	ck_assert_uint_eq(sim_air_get_refusals(probe.air).early, _i == 1);
}
END_TEST

START_TEST(inventory_can_carry_data)
{
	struct field_tag spec;

	field_tag_init(&spec, HITAG_TYPE_MU_ADVANCED, UID);
	spec.emits = FIELD_EMITS_ANIMAL_ID;
	spec.emitted = 0x80001f0010210db6;
	field_tag_set_page(&spec, 15, VALUE);
	probe_start(&spec);

	probe_send(request(SLOTS_1, INVENTORY_ISO, mask(5)));
	assert_inventory_answer(5, lsb(spec.emitted, 64));
	probe_send(request(SLOTS_1, READ, join("%s%s", mask(5), lsb(0x010e, 16))));
	assert_inventory_answer(5, lsb((uint64_t)VALUE << 32, 64));
	assert_silent(ask(SLOTS_1, READ, join("%s%s", mask(5), lsb(0x010f, 16))));
}
END_TEST

/* Memory */

START_TEST(each_chip_has_its_memory_and_its_icr)
{
	static const unsigned int sizes[] = { 4, 16, 55, 55 }, icrs[] = { 0x10, 0x20, 0x30, 0x77 };
	unsigned int last = sizes[_i] - 1;

	start_with((enum hitag_type)(HITAG_TYPE_MU + _i),
		   (struct field_quirks){ .answers_system_info = true, .icr = _i == 3 ? 0x77 : 0 });
	ck_assert_str_eq(ask(PLAIN, SYSTEM_INFO, ""),
			 success(join("%s%s", lsb(UID, 48), lsb(icrs[_i], 56))));
	ck_assert(write_block(last, VALUE) && !write_block(last + 1, VALUE));
	ck_assert_str_eq(ask(PLAIN, READ, lsb(last << 8, 16)),
			 success(join("%0*d%s", (int)last * 32, 0, lsb(VALUE, 32))));
	ck_assert(!succeeds(READ, lsb(1 << 8 | last, 16)) && !succeeds(READ, lsb(0x01ff, 16)));
	ck_assert(!succeeds(LOCK, lsb(last + 1, 8)));
}
END_TEST

START_TEST(each_password_bit_guards_its_area)
{
	static const unsigned int firsts[] = { 0, 4, 16, 16 }, ends[] = { 4, 16, 55, 55 };

	start_guarded(8U << _i);
	for (unsigned int block = 0; block < 55; block++) {
		bool guarded = block >= firsts[_i] && block < ends[_i];

		ck_assert_int_eq(write_block(block, VALUE), !guarded);
		ck_assert_int_eq(succeeds(READ, lsb(block, 16)), !guarded || _i != 3);
	}
	ck_assert(!write_block(0xfe, 0) && !write_block(0xff, 0) && !succeeds(LOCK, lsb(5, 8)));

	ck_assert(succeeds(LOGIN, lsb(PASSWORD, 32)));
	ck_assert(write_block(firsts[_i], VALUE) && succeeds(READ, lsb(firsts[_i], 16)));
	ck_assert(write_block(0xfe, VALUE) && succeeds(LOCK, lsb(0xfe, 8)));
	ck_assert(!succeeds(LOGIN, lsb(PASSWORD, 32)) && !write_block(firsts[_i], VALUE));
	ck_assert(succeeds(LOGIN, lsb(VALUE, 32)));
	probe_reset();
	ck_assert(!write_block(firsts[_i], VALUE));
}
END_TEST

START_TEST(write_iso_11785_heeds_the_password)
{
	start_guarded(8);
	assert_bits(ask(PLAIN, WRITE_ISO, join("1%0127d", 0)), "110%s", with_crc16("1111"));
	ck_assert_uint_eq(probe_page(0), 0);
}
END_TEST

START_TEST(the_upper_blocks_lock_as_a_group)
{
	unsigned int group = _i ? 0x19 : 0x18;

	start(_i ? HITAG_TYPE_MU_ISO18000 : HITAG_TYPE_MU_ADVANCED_PLUS);
	ck_assert(succeeds(LOCK, lsb(group - 2, 8)) && succeeds(LOCK, lsb(0x30, 8)));
	probe_reset();
	for (unsigned int block = 0; block < 55; block++)
		ck_assert_int_eq(write_block(block, VALUE), block < group && block != group - 2);
}
END_TEST

START_TEST(open_questions_have_both_answers)
{
	start_with(HITAG_TYPE_MU, (struct field_quirks){ .password_readable = true,
							 .silent_on_error = true,
							 .config_needs_reset = true,
							 .program_time = 700 });
	ck_assert_str_eq(ask(PLAIN, READ, lsb(0xfe, 16)), success(lsb(PASSWORD, 32)));
	assert_silent(ask(PLAIN, READ, lsb(4, 16)));
	ck_assert(write_block(0xff, 0x0d) && write_block(0, VALUE));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 700);

	start(HITAG_TYPE_MU);
	ck_assert(!succeeds(READ, lsb(0xfe, 16)));
	ck_assert(write_block(0xff, 0x0d) && !write_block(0, VALUE));
}
END_TEST

/* Timing */

START_TEST(requests_must_wait_their_turn)
{
	start(HITAG_TYPE_MU_ADVANCED);
	probe.rest = 149 + (unsigned int)_i;
	ck_assert_str_ne(ask(PLAIN, READ_UID, ""), "");
	ck_assert_int_eq(*ask(PLAIN, READ_UID, "") != 0, _i);

	probe_send(request(ADDRESSED, STAY_QUIET, ""));
	probe.now = probe.last_gap + 191 + (unsigned int)_i;
	ck_assert_int_eq(*ask(ADDRESSED, SELECT, "") != 0, _i);
}
END_TEST

START_TEST(a_gap_before_the_answer_restarts_the_wait)
{
	start(HITAG_TYPE_MU_ADVANCED);
	probe_send(request(PLAIN, READ_UID, ""));
	probe.now += 100;
	ck_assert_str_eq(ask_paged(""), success(lsb(UID, 48)));
	ck_assert_uint_eq(probe.answer_start - probe.last_gap, 209);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, each_request_is_answered_only_where_it_applies, 0,
			    ARRAY_SIZE(commands));
	tcase_add_loop_test(tests, states_change_as_in_the_diagram, 0, 6);
	tcase_add_loop_test(tests, the_switch_window_has_both_ends, 0, 4);
	tcase_add_loop_test(tests, switch_may_go_out_in_either_order, 0, 4);
	tcase_add_loop_test(tests, write_iso_11785_sets_what_it_emits, 0, 12);
	tcase_add_test(tests, the_iso_18000_chip_never_talks_first);
	tcase_add_test(tests, inventory_follows_the_mask_and_the_slots);
	tcase_add_loop_test(tests, a_hasty_slot_or_a_new_request_ends_the_inventory, 0, 2);
	tcase_add_test(tests, inventory_can_carry_data);
	tcase_add_loop_test(tests, each_chip_has_its_memory_and_its_icr, 0, 4);
	tcase_add_loop_test(tests, each_password_bit_guards_its_area, 0, 4);
	tcase_add_test(tests, write_iso_11785_heeds_the_password);
	tcase_add_loop_test(tests, the_upper_blocks_lock_as_a_group, 0, 2);
	tcase_add_test(tests, open_questions_have_both_answers);
	tcase_add_loop_test(tests, requests_must_wait_their_turn, 0, 2);
	tcase_add_test(tests, a_gap_before_the_answer_restarts_the_wait);
}
