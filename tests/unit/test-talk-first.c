// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <string.h>

#include "harness.h"
#include "protocol/emitted/talk-first.h"
#include "synth.h"
#include "vectors.h"

static struct synth synth;

static const struct kind {
	enum hitag_family family;
	unsigned int bit_t0;
} kinds[] = {
	{ HITAG_FAMILY_FDX_B, 32 },  { HITAG_FAMILY_EM4100, 64 }, { HITAG_FAMILY_EM4100, 40 },
	{ HITAG_FAMILY_EM4100, 32 }, { HITAG_FAMILY_EM4100, 16 },
};

static const char *const real_frames[] = { "real-em4100", "real-fdxb-datablock", "real-fdxb-eartag",
					   "real-fdxb-pet-implant" };

static uint64_t random_below(double limit)
{
	return (uint64_t)(synth_random(&synth.seed) * limit);
}

static struct emitted_id random_id(enum hitag_family family)
{
	struct emitted_id id = { .family = family, .code = random_below(0x1p40) | 1 };

	if (family == HITAG_FAMILY_FDX_B) {
		id.code |= random_below(0x1p24) << 40;
		id.trailer = (uint32_t)random_below(0x1p24);
	}

	return id;
}

static void emit(const struct emitted_id *id, double repeats, double bit_ns)
{
	size_t first = (size_t)random_below(128);
	struct bits frame;

	emitted_id_to_frame(id, &frame);
	for (size_t i = 0; (double)i < repeats * (double)frame.count; i++)
		synth_bits(&synth,
			   id->family == HITAG_FAMILY_FDX_B ? CODING_BIPHASE : CODING_MANCHESTER,
			   &frame.bit[(first + i) % frame.count], 1, bit_ns);
	synth_hold(&synth, !synth.edges[synth.count - 1].level, 0);
}

static bool confirms(unsigned int families, struct talk_first_reading *ret_reading)
{
	return talk_first_decode(synth.edges, synth.count, families, 8000, 0.06, ret_reading) ==
		       0 &&
	       ret_reading->confirmed;
}

static bool is_same(const struct emitted_id *a, const struct emitted_id *b)
{
	return a->family == b->family && a->code == b->code && a->trailer == b->trailer;
}

START_TEST(real_frames_parse_and_build_and_no_checked_bit_can_change)
{
	struct emitted_id id, other;
	struct vector vector;
	struct bits frame;

	vector_load(real_frames[_i], &vector);
	frame.count = vector.frames[0].count;
	memcpy(frame.bit, vector.frames[0].bits, frame.count);
	ck_assert_int_eq(emitted_id_from_frame(&frame, &id), 0);
	ck_assert(id.code == (vector.code | vector.id) && id.trailer == vector.trailer);

	emitted_id_to_frame(&id, &frame);
	ck_assert_uint_eq(frame.count, vector.frames[0].count);
	ck_assert_mem_eq(frame.bit, vector.frames[0].bits, frame.count);

	for (size_t i = 0; i < frame.count; i++) {
		frame.bit[i] ^= 1;
		ck_assert(emitted_id_from_frame(&frame, &other) < 0 ||
			  (other.code == id.code && other.trailer != id.trailer));
		frame.bit[i] ^= 1;
	}
}
END_TEST

START_TEST(animal_fields_tile_the_code)
{
	struct emitted_id id = { .family = HITAG_FAMILY_FDX_B,
				 .code = UINT64_C(0x80001F0010210DB6) };
	char text[ID_TEXT_SIZE];
	uint64_t code = 0;

	emitted_id_format(&id, text);
	ck_assert_str_eq(text, "124000270601654");
	ck_assert_uint_eq(hitag_animal_get(id.code, HITAG_ANIMAL_IS_ANIMAL), 1);

	for (enum hitag_animal_field field = HITAG_ANIMAL_NUMBER; field <= HITAG_ANIMAL_IS_ANIMAL;
	     field++) {
		uint64_t most = hitag_animal_get(UINT64_MAX, field);

		ck_assert_uint_eq(hitag_animal_get(code, field), 0);
		ck_assert_int_eq(hitag_animal_set(&code, field, most + 1), -ERANGE);
		ck_assert_int_eq(hitag_animal_set(&code, field, most), 0);
	}
	ck_assert_uint_eq(code, UINT64_MAX);
}
END_TEST

START_TEST(two_clean_frames_from_any_point_are_enough)
{
	for (int round = 0; round < 130; round++) {
		double t0_ns = 8000 * (0.94 + 0.01 * (round % 13));
		struct emitted_id id = random_id(kinds[_i].family);
		struct talk_first_reading reading;

		synth_reset(&synth);
		emit(&id, 2, kinds[_i].bit_t0 * t0_ns);
		if (round % 2)
			synth_invert(&synth);

		ck_assert(talk_first_is_audible(synth.edges, synth.count, 8000, 0.06));
		ck_assert(confirms(id.family, &reading) && is_same(&reading.id, &id));
		ck_assert_uint_eq(reading.id.bit_t0, kinds[_i].bit_t0);
		ck_assert_double_eq_tol(reading.t0_ns, t0_ns, 4);
		ck_assert(!confirms(id.family ^ (HITAG_FAMILY_FDX_B | HITAG_FAMILY_EM4100),
				    &reading));
	}
}
END_TEST

START_TEST(only_a_crc_allows_joining_two_repeats)
{
	for (int round = 0; round < 130; round++) {
		struct emitted_id id = random_id(kinds[_i].family);
		struct talk_first_reading reading;
		bool animal = id.family == HITAG_FAMILY_FDX_B;
		bool from_start, confirmed;

		id.trailer = round % 2 ? id.trailer : 0;
		synth_reset(&synth);
		emit(&id, 1, kinds[_i].bit_t0 * 8000.0);
		confirmed = confirms(0, &reading);
		from_start = reading.start_ns < kinds[_i].bit_t0 * UINT64_C(12000);

		ck_assert(is_same(&reading.id, &id));
		ck_assert(from_start || reading.code_confirmed == animal);
		ck_assert(from_start || confirmed == (animal && id.trailer == 0));
	}
}
END_TEST

START_TEST(a_spoilt_signal_never_confirms_a_wrong_id)
{
	double bit_ns = kinds[_i].bit_t0 * 8000.0;
	int confirmed = 0;

	for (int round = 0; round < 600; round++) {
		struct emitted_id id = random_id(kinds[_i].family);
		struct talk_first_reading reading;

		synth_reset(&synth);
		synth_noise(&synth, (double)random_below(2e7), 150000);
		emit(&id, 0.9 + 0.1 * (round % 30), bit_ns);
		synth_noise(&synth, (double)random_below(2e7), 150000);
		synth_delay(&synth, (double)random_below(0.4 * bit_ns), 0);
		synth_spikes(&synth, 0.2 * synth_random(&synth.seed), 10000, 80000);
		synth_lose(&synth, 0.01 * synth_random(&synth.seed));

		if (confirms(0, &reading)) {
			ck_assert(is_same(&reading.id, &id));
			confirmed++;
		}
	}
	ck_assert_int_gt(confirmed, 150);
}
END_TEST

START_TEST(two_tags_in_a_row_make_no_third)
{
	for (int round = 0; round < 1000; round++) {
		struct emitted_id first = random_id(HITAG_FAMILY_EM4100), second = first;
		struct talk_first_reading reading;

		second.code ^= random_below(0x1p12);
		synth_reset(&synth);
		emit(&first, 2 * synth_random(&synth.seed), 512000);
		emit(&second, 2 * synth_random(&synth.seed), 512000);
		ck_assert(!confirms(0, &reading) || is_same(&reading.id, &first) ||
			  is_same(&reading.id, &second));
	}
}
END_TEST

START_TEST(all_zeros_must_be_seen_twice)
{
	struct emitted_id id = { .family = kinds[_i].family };
	struct talk_first_reading reading;

	for (int repeats = 1; repeats <= 2; repeats++) {
		synth_reset(&synth);
		emit(&id, repeats, kinds[_i].bit_t0 * 8000.0);
		ck_assert(confirms(0, &reading) == (repeats == 2));
	}
}
END_TEST

START_TEST(noise_and_silence_are_no_tag)
{
	struct talk_first_reading reading;
	int audible = 0;

	ck_assert(!talk_first_is_audible(NULL, 0, 8000, 0.06));
	ck_assert_int_eq(talk_first_decode(NULL, 0, 0, 8000, 0.06, &reading), -ENODATA);
	for (int round = 0; round < 300; round++) {
		synth_reset(&synth);
		synth_noise(&synth, 4e7, 40000.0 * (1 + round % 20));
		audible += talk_first_is_audible(synth.edges, synth.count, 8000, 0.06);
		ck_assert(!confirms(0, &reading));
	}
	ck_assert_int_lt(audible, 10);
}
END_TEST

START_TEST(what_came_before_a_pause_does_not_hide_an_id)
{
	struct emitted_id other = random_id(HITAG_FAMILY_EM4100),
			  id = random_id(HITAG_FAMILY_EM4100);
	struct talk_first_reading reading;

	synth_reset(&synth);
	emit(&other, 0.4, 512000);
	synth_hold(&synth, false, 7e6);
	emit(&id, 2.1, 512000);
	ck_assert(confirms(0, &reading) && is_same(&reading.id, &id));
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, real_frames_parse_and_build_and_no_checked_bit_can_change, 0,
			    ARRAY_SIZE(real_frames));
	tcase_add_test(tests, animal_fields_tile_the_code);
	tcase_add_loop_test(tests, two_clean_frames_from_any_point_are_enough, 0,
			    ARRAY_SIZE(kinds));
	tcase_add_loop_test(tests, only_a_crc_allows_joining_two_repeats, 0, 2);
	tcase_add_loop_test(tests, a_spoilt_signal_never_confirms_a_wrong_id, 0, 2);
	tcase_add_test(tests, two_tags_in_a_row_make_no_third);
	tcase_add_test(tests, what_came_before_a_pause_does_not_hide_an_id);
	tcase_add_loop_test(tests, all_zeros_must_be_seen_twice, 0, 2);
	tcase_add_test(tests, noise_and_silence_are_no_tag);
}
