// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What three recorded copiers send, with their timing. Each sends the frames of every chip to
 * whatever it is given, so each chip must take its own and survive the others.
 */
#include "format/scene.h"
#include "probe-gaps.h"

#define NO_PASSWORD (-1)

static struct field_tag spec;

static void start(enum hitag_type type)
{
	field_tag_init(&spec, type, type == HITAG_TYPE_T5577 ? T5577_ID : 1);
	probe_start(&spec);
}

static void write_t5577(int64_t password, unsigned int page, uint32_t value)
{
	const char *frame = t5577_write(page, false, value);

	t5577_send(password < 0 ? frame : t5577_with_password(frame, (uint32_t)password));
	let_pass(2560);
}

static void send_leading_zero(const char *frame)
{
	struct gap_timing fixed = t5577_timing;

	t5577_timing.one = t5577_timing.zero + 16;
	t5577_send(join("0%s", frame));
	t5577_timing = fixed;
	let_pass(1000);
}

static void send_em4305(const char *frame)
{
	em4x05_send(frame);
	let_pass(2560);
}

static void log_in_em4305(uint32_t password)
{
	send_em4305(join("0011%s", em4x05_data(password)));
}

/* @crc is the recorded one, or negative for none. */
static void send_mu(const char *request, int crc)
{
	probe_send(join("0V%s%s", request, crc < 0 ? "" : lsb((uint64_t)crc, 16)));
	let_pass(2700);
}

static void write_mu(unsigned int block, uint32_t value, int crc)
{
	send_mu(join("00100%s%s%s", lsb(0x14, 6), lsb(block, 8), lsb(value, 32)), crc);
}

static void play_t5557_write(void)
{
	t5577_timing = (struct gap_timing){ 38, 38, 19, 51 };
	em4x05_timing = (struct gap_timing){ 49, 26, 17, 32 };
	probe.zero = 23;
	probe.one = 31;

	write_t5577(0x43523338, 1, 0xff80a007);
	write_t5577(0x43523338, 2, 0x95ddc77c);
	write_t5577(0x43523338, 0, 0x00148050);
	write_t5577(NO_PASSWORD, 1, 0xff80a007);
	write_t5577(NO_PASSWORD, 2, 0x95ddc77c);
	t5577_send("00");
	let_pass(2);

	probe_cut_field(747, 502);
	send_mu(join("00101%s%080d", lsb(0x28, 6), 0), 0x7573);
	write_mu(0, 0xe00501ff, 0xc0c4);
	write_mu(1, 0x3ee3bba9, 0x2e8e);
	write_mu(255, 0xa0, 0x911b);

	probe_cut_field(1120, 26656);
	log_in_em4305(0);
	send_em4305(em4x05_write(5, 0xe00501ff));
	send_em4305(em4x05_write(6, 0x3ee3bba9));
	send_em4305(em4x05_write(4, 0x0011805f));
}

static void play_em4305_write(void)
{
	t5577_timing = (struct gap_timing){ 44, 32, 20, 52 };
	em4x05_timing = (struct gap_timing){ 56, 24, 18, 32 };

	write_t5577(NO_PASSWORD, 7, 0xa5b4c3d2);
	write_t5577(NO_PASSWORD, 0, 0x00148050);
	probe_cut_field(1282, 1281);
	write_t5577(0xa5b4c3d2, 1, 0xff81e002);
	write_t5577(0xa5b4c3d2, 2, 0x8ca31522);

	probe_cut_field(1282, 1281);
	log_in_em4305(0);
	send_em4305(em4x05_write(2, 0xa5b4c3d2));
	send_em4305(em4x05_write(4, 0x0015805f));
	probe_cut_field(1282, 1281);
	log_in_em4305(0xa5b4c3d2);
	send_em4305(em4x05_write(5, 0x400781ff));
	send_em4305(em4x05_write(6, 0x44a8c531));
}

static void play_blue_copier(void)
{
	static const uint32_t writes[][2] = {
		{ 7, 0x51243648 }, { 7, 0x51243648 }, { 0, 0x00148050 },  { 1, 0xff83c033 },
		{ 9, 0xff83c033 }, { 2, 0x22a646e4 }, { 10, 0x22a646e4 }, { 11, 0x60000800 },
	};

	t5577_timing = (struct gap_timing){ 32, 23, 19, 51 };
	em4x05_timing = (struct gap_timing){ 55, 24, 18, 32 };

	send_leading_zero(join("11 00%s%s", msb(0x51243648, 32), t5577_write(11, false, 0) + 2));
	for (size_t i = 0; i < ARRAY_SIZE(writes); i++)
		write_t5577(0x51243648, writes[i][0], writes[i][1]);
	send_leading_zero("00");
	write_t5577(NO_PASSWORD, 0, 0x00148040);
	write_t5577(NO_PASSWORD, 1, 0xff83c033);
	write_t5577(NO_PASSWORD, 2, 0x22a646e4);
	t5577_send("00");
	let_pass(2000);

	log_in_em4305(0);
	send_em4305(em4x05_write(2, 0xf9dceba0));
	log_in_em4305(0xf9dceba0);
	send_em4305(em4x05_write(4, 0x0011805f));
	send_em4305(em4x05_write(5, 0xcc03c1ff));
	send_em4305(em4x05_write(6, 0x27626544));

	probe_reset();
	send_mu(join("00100%s%032d", lsb(0x28, 6), 0), -1);
	write_mu(0, 0xcc03c1ff, -1);
	write_mu(1, 0x27626544, -1);
	write_mu(255, 0xa0, -1);
}

static const struct copier {
	void (*play)(void);
	uint64_t frame;
} copiers[] = {
	{ play_t5557_write, 0xff80a00795ddc77c },
	{ play_em4305_write, 0xff81e0028ca31522 },
	{ play_blue_copier, 0xff83c03322a646e4 },
};

static bool emits(const struct copier *copier, const char *lead_in, unsigned int delay)
{
	const char *frame = msb(copier->frame, 64);

	probe_cut_field(1250, 0);
	return hears(manchester(join("%s%s%s", lead_in, frame, frame)), 64, delay);
}

/* The first has no write of block 0 without a password, so it needs a chip that takes one. */
START_TEST(a_t5577_takes_each_copiers_id)
{
	static const uint32_t configs[] = { 0x00148050, 0x00148050, 0x00148040 };

	start(HITAG_TYPE_T5577);
	if (_i == 0) {
		copiers[0].play();
		ck_assert(probe_page(0) == 0x000880e8 && probe_page(1) == 0xff80a007);
		spec.quirks.takes_any_password = true;
		probe_start(&spec);
	}

	copiers[_i].play();
	ck_assert_uint_eq(probe_page(0), configs[_i]);
	ck_assert(emits(&copiers[_i], "0", 192));
}
END_TEST

START_TEST(the_blue_copier_leaves_the_leading_zero_downlink_and_can_undo_it)
{
	field_tag_init(&spec, HITAG_TYPE_T5577, T5577_ID);
	spec.quirks.open_traceability = true;
	field_tag_set_page(&spec, 0, 0x00148050);
	field_tag_set_page(&spec, 7, 0x51243648);
	field_tag_set_page(&spec, 11, 0x60000800);
	probe_start(&spec);

	play_blue_copier();
	ck_assert(probe_page(0) == 0x00148050 && probe_page(11) == 0x60000800);
	ck_assert(probe_page(9) == 0xff83c033 && probe_page(10) == 0x22a646e4);
	ck_assert(emits(&copiers[2], "0", 192));
	let_pass(400);
	write_t5577(0x51243648, 3, 1);
	ck_assert_uint_eq(probe_page(3), 0);
}
END_TEST

START_TEST(an_em4305_takes_each_copiers_id)
{
	static const uint32_t passwords[] = { 0, 0xa5b4c3d2, 0xf9dceba0 };

	start(HITAG_TYPE_EM4305);
	copiers[_i].play();
	ck_assert_uint_eq(probe_page(2), passwords[_i]);
	ck_assert_uint_eq(probe_writes(), _i ? 4 : 3);
	ck_assert(emits(&copiers[_i], "", 412));
}
END_TEST

START_TEST(an_8265_takes_the_id_of_the_two_that_know_it)
{
	start(HITAG_TYPE_MU_8265);
	copiers[_i].play();
	ck_assert_uint_eq(probe_writes(), _i == 1 ? 0 : 3);
	ck_assert_int_eq(emits(&copiers[_i], "", 545), _i != 1);
}
END_TEST

START_TEST(they_work_behind_every_scene)
{
	static const enum hitag_type types[] = { HITAG_TYPE_T5577, HITAG_TYPE_EM4305 };
	struct field field = FIELD_INIT;

	for (size_t scene = 0; field_scene_name(scene); scene++) {
		ck_assert_int_eq(field_set_scene(&field, field_scene_name(scene)), 0);
		start(types[_i]);
		sim_air_set_channel(probe.air, &field.channel);
		play_em4305_write();
		ck_assert_uint_eq(probe_writes(), 4);
		ck_assert_uint_eq(probe_page(_i ? 6 : 2), _i ? 0x44a8c531 : 0x8ca31522);
	}
}
END_TEST

START_TEST(no_other_tag_is_changed)
{
	static const enum hitag_type types[] = { HITAG_TYPE_EM4100, HITAG_TYPE_FDX_B,
						 HITAG_TYPE_HITAG1, HITAG_TYPE_HITAG2,
						 HITAG_TYPE_S2048,  HITAG_TYPE_S_8211 };

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		start(types[i]);
		copiers[_i].play();
		ck_assert_uint_eq(probe_writes(), 0);
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_t5577_takes_each_copiers_id, 0, ARRAY_SIZE(copiers));
	tcase_add_test(tests, the_blue_copier_leaves_the_leading_zero_downlink_and_can_undo_it);
	tcase_add_loop_test(tests, an_em4305_takes_each_copiers_id, 0, ARRAY_SIZE(copiers));
	tcase_add_loop_test(tests, an_8265_takes_the_id_of_the_two_that_know_it, 0,
			    ARRAY_SIZE(copiers));
	tcase_add_loop_test(tests, they_work_behind_every_scene, 0, 2);
	tcase_add_loop_test(tests, no_other_tag_is_changed, 0, ARRAY_SIZE(copiers));
}
