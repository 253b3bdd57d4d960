// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <string.h>

#include "harness.h"
#include "synth.h"

#define DELAY_T0 208

struct trial {
	struct answer_shape shape;
	double t0_ns;
	double noise_ns; /* the mean pulse around the answer; 0 for silence */
	struct bits sent;
	struct answer answer;
};

static struct synth synth;

static const struct answer_shape shapes[] = {
	{ "1", { { CODING_MANCHESTER, 32, 2 } } },
	{ "1", { { CODING_MANCHESTER, 32, 32 } } },
	{ "111111", { { CODING_MANCHESTER, 16, 136 } } },
	{ "110", { { CODING_MANCHESTER, 64, 17 } } },
	{ "110", { { CODING_MANCHESTER, 32, 1850 } } },
	{ "1", { { CODING_ANTICOLLISION, 64, 1 } } },
	{ "1", { { CODING_ANTICOLLISION, 64, 32 } } },
	{ "111", { { CODING_ANTICOLLISION, 32, 32 } } },
	{ "11111", { { CODING_BIPHASE, 16, 32 } } },
	{ "11111", { { CODING_BIPHASE, 32, 32 } } },
	{ "11111", { { CODING_BIPHASE, 64, 32 } } },
	{ "110",
	  { { CODING_MANCHESTER, 32, 1 },
	    { CODING_DUAL_PATTERN, 64, 48 },
	    { CODING_MANCHESTER, 32, 16 } } },
};
static const struct answer_shape fast_page = { "111111", { { CODING_MANCHESTER, 16, 40 } } };
static const struct answer_shape hitag2_uid = { "11111", { { CODING_MANCHESTER, 32, 32 } } };
static const struct answer_shape hitag_s_uid = { "111", { { CODING_ANTICOLLISION, 64, 32 } } };

static void idle(const struct trial *trial, double length_t0)
{
	if (trial->noise_ns > 0)
		synth_noise(&synth, length_t0 * trial->t0_ns, trial->noise_ns);
	else
		synth_hold(&synth, false, length_t0 * trial->t0_ns);
}

static void begin(const struct trial *trial)
{
	const struct answer_part *part = &trial->shape.parts[0];

	synth_reset(&synth);
	idle(trial, DELAY_T0);
	for (const char *bit = trial->shape.start_bits; *bit; bit++)
		synth_bits(&synth, part->coding, &(uint8_t){ *bit == '1' }, 1,
			   part->bit_t0 * trial->t0_ns);
}

/* Every fourth answer is all zeros or all ones, whose half bits look the same one step on. */
static void send(struct trial *trial, int round)
{
	const struct answer_part *parts = trial->shape.parts;
	const uint8_t *bit = trial->sent.bit;

	synth_random_bits(&synth.seed, parts[0].bit_count + parts[1].bit_count + parts[2].bit_count,
			  &trial->sent);
	if (round % 8 < 2)
		memset(trial->sent.bit, round % 8, trial->sent.count);

	begin(trial);
	for (size_t i = 0; i < ANSWER_MAX_PARTS; bit += parts[i++].bit_count)
		synth_bits(&synth, parts[i].coding, bit, parts[i].bit_count,
			   parts[i].bit_t0 * trial->t0_ns);
	idle(trial, parts[0].bit_t0 / 2.0);
}

static int receive_within(struct trial *trial, double latest_t0)
{
	struct answer_timing timing = {
		.earliest_ns = (uint64_t)(200 * trial->t0_ns),
		.latest_ns = (uint64_t)(latest_t0 * trial->t0_ns),
		.end_ns = (uint64_t)synth.now_ns,
		.t0_ns = 8000,
		.t0_tolerance = 0.06,
	};

	return answer_decode(synth.edges, synth.count, &trial->shape, &timing, &trial->answer);
}

static int receive(struct trial *trial)
{
	return receive_within(trial, 220);
}

static bool is_right(const struct trial *trial)
{
	return trial->answer.bits.count == trial->sent.count &&
	       memcmp(trial->answer.bits.bit, trial->sent.bit, trial->sent.count) == 0;
}

START_TEST(every_shape_in_either_polarity_on_any_carrier)
{
	for (int round = 0; round < 39; round++) {
		struct trial trial = { shapes[_i], .t0_ns = 8000 * (0.94 + 0.01 * (round % 13)) };

		send(&trial, round);
		if (round % 3 == 0)
			synth_invert(&synth);

		ck_assert_int_eq(receive(&trial), 0);
		ck_assert(is_right(&trial));
		ck_assert_int_ge(trial.answer.least_margin, MARGIN_SAFE);
		ck_assert_int_ge(trial.answer.quality, 90);
		ck_assert(!trial.answer.runs_on);
		ck_assert(trial.answer.inverted == (round % 3 == 0));
		ck_assert_double_eq_tol((double)trial.answer.start_ns, DELAY_T0 * trial.t0_ns,
					16000);
		if (trial.sent.count >= 32)
			ck_assert_double_eq_tol(trial.answer.t0_ns, trial.t0_ns, 4);
	}
}
END_TEST

START_TEST(late_edges_and_duty_distortion)
{
	struct trial trial = { fast_page, .t0_ns = 8200 };
	int right = 0;

	for (int round = 0; round < 2000; round++) {
		send(&trial, round);
		synth_delay(&synth, round % 2 ? 40000 : 10000, round % 2 ? 0 : 20000);
		right += receive(&trial) == 0 && is_right(&trial);
	}
	ck_assert_int_ge(right, 1990);
}
END_TEST

START_TEST(a_wrong_answer_has_a_low_margin)
{
	struct trial trial = { _i ? hitag2_uid : fast_page, .t0_ns = 8000, .noise_ns = 150000 };
	int wrong = 0, believed = 0;

	for (int round = 0; round < 2000; round++) {
		send(&trial, round);
		synth_delay(&synth, 30000, 0);
		synth_spikes(&synth, 0.1, 10000, 40000);
		synth_lose(&synth, 0.01);
		if (receive(&trial) < 0 || trial.answer.bits.count < trial.sent.count ||
		    is_right(&trial))
			continue;

		wrong++;
		believed += trial.answer.least_margin >= MARGIN_SAFE;
	}
	ck_assert_int_gt(wrong, 100);
	/* At 8 kbit/s, two such spikes can turn over most of both halves of a bit. */
	ck_assert_int_le(believed, _i ? 0 : wrong / 100);
}
END_TEST

START_TEST(noise_is_no_answer)
{
	struct trial trial = { _i ? hitag_s_uid : hitag2_uid, .t0_ns = 8000 };
	int heard = 0;

	for (int round = 0; round < 2000; round++) {
		trial.noise_ns = 20000.0 * (round % 25);
		synth_reset(&synth);
		idle(&trial, 2500);
		ck_assert_int_lt(receive(&trial), 0);
		heard += receive(&trial) != -ENODATA;
	}
	ck_assert_int_le(heard, 4);
}
END_TEST

/* The shallower chips of a collision are sliced to either side. */
START_TEST(collisions_show_and_garbage_behind_them_does_no_harm)
{
	struct trial trial = { shapes[ARRAY_SIZE(shapes) - 1], .t0_ns = 8000 };
	const char *both = _i ? "LLLu" : "Luuu";

	trial.shape.parts[1].bit_count = 6;
	begin(&trial);
	synth_chips(&synth,
		    "uL"
		    "LLuu"
		    "LuLu",
		    128000);
	synth_chips(&synth, both, 128000);
	synth_chips(&synth, "LLuu", 128000);
	synth_chips(&synth, both, 128000);
	synth_chips(&synth,
		    "LuLu"
		    "LLLLLuLLLLLLuLLLLLLLLLLuLLLLLLLL"
		    "u",
		    128000);

	ck_assert_int_eq(receive(&trial), 0);
	ck_assert_uint_ge(trial.answer.bits.count, 7);
	for (size_t i = 0; i < 7; i++) {
		char sent = "001X0X1"[i];

		ck_assert(trial.answer.collided[i] == (sent == 'X'));
		ck_assert((trial.answer.margin[i] < MARGIN_SAFE) == (sent == 'X'));
		ck_assert(sent == 'X' || trial.answer.bits.bit[i] == sent - '0');
	}
}
END_TEST

START_TEST(another_familys_answer_is_not_believed)
{
	for (int round = 0; round < 500; round++) {
		struct trial trial = { _i ? hitag_s_uid : hitag2_uid, .t0_ns = 8000 };

		send(&trial, round);
		idle(&trial, 1200);
		trial.shape = _i ? hitag2_uid : hitag_s_uid;
		ck_assert(receive(&trial) < 0 || trial.answer.bits.count < 32 ||
			  trial.answer.runs_on || trial.answer.least_margin < MARGIN_SAFE / 2);
	}
}
END_TEST

START_TEST(an_answer_can_end_early_or_run_on)
{
	struct trial trial = { hitag2_uid, .t0_ns = 8000 };

	send(&trial, 2);
	idle(&trial, 4000);
	trial.shape.parts[0].bit_count = 128;
	ck_assert_int_eq(receive(&trial), 0);
	ck_assert(is_right(&trial));

	trial.shape.parts[0].bit_count = 28;
	ck_assert_int_eq(receive(&trial), 0);
	ck_assert(trial.answer.runs_on);
}
END_TEST

START_TEST(the_start_must_be_in_the_window)
{
	struct trial trial = { { "110", { { CODING_MANCHESTER, 32, 17 } } }, .t0_ns = 8000 };

	trial.sent.count = 17;
	synth_reset(&synth);
	synth_hold(&synth, false, 2500 * 8000);
	synth_chips(&synth, "LuLuuL", 128000);
	synth_bits(&synth, CODING_MANCHESTER, trial.sent.bit, 17, 256000);
	idle(&trial, 200);
	ck_assert_int_eq(receive(&trial), -ENODATA);
	ck_assert_int_eq(receive_within(&trial, 2400), -EBADMSG);
	ck_assert_int_eq(receive_within(&trial, 3000), 0);
	ck_assert(is_right(&trial));
}
END_TEST

START_TEST(an_answer_just_too_late_is_not_read_a_bit_early)
{
	struct trial trial = { hitag2_uid, .t0_ns = 8000 };
	struct answer_timing timing = { UINT64_C(170) * 8000, UINT64_C(200) * 8000, .t0_ns = 8000,
					.t0_tolerance = 0.01 };

	send(&trial, 2);
	timing.end_ns = (uint64_t)synth.now_ns - UINT64_C(24) * 8000;
	ck_assert(answer_decode(synth.edges, synth.count, &trial.shape, &timing, &trial.answer) <
			  0 ||
		  trial.answer.least_margin == 0);
}
END_TEST

START_TEST(a_clean_biphase_answer_is_sure_in_a_wide_window)
{
	struct trial trial = { { "11111", { { CODING_BIPHASE, 32, 32 } } }, .t0_ns = 8000 };

	for (int round = 0; round < 50; round++) {
		send(&trial, round);
		idle(&trial, 100);
		ck_assert_int_eq(receive_within(&trial, 260), 0);
		ck_assert(is_right(&trial));
		ck_assert_int_ge(trial.answer.least_margin, MARGIN_SAFE);
	}
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, every_shape_in_either_polarity_on_any_carrier, 0,
			    ARRAY_SIZE(shapes));
	tcase_add_test(tests, late_edges_and_duty_distortion);
	tcase_add_loop_test(tests, a_wrong_answer_has_a_low_margin, 0, 2);
	tcase_add_loop_test(tests, noise_is_no_answer, 0, 2);
	tcase_add_loop_test(tests, collisions_show_and_garbage_behind_them_does_no_harm, 0, 2);
	tcase_add_loop_test(tests, another_familys_answer_is_not_believed, 0, 2);
	tcase_add_test(tests, an_answer_can_end_early_or_run_on);
	tcase_add_test(tests, the_start_must_be_in_the_window);
	tcase_add_test(tests, a_clean_biphase_answer_is_sure_in_a_wide_window);
	tcase_add_test(tests, an_answer_just_too_late_is_not_read_a_bit_early);
}
