// SPDX-License-Identifier: LGPL-2.1-or-later
/* The decoder behind simulated receivers: one tag, crowds, and nobody. */
#include <string.h>

#include "coding/crc.h"
#include "format/scene.h"
#include "harness.h"
#include "link/consensus.h"
#include "protocol/emitted/listen.h"
#include "receivers.h"
#include "synth.h"

#define SEEDS 30

static struct outcome ask(size_t kind, uint64_t seed, enum question question, size_t tags)
{
	_cleanup_rig_ struct rig rig;

	receiver_open(&rig, kind, seed);
	return receiver_ask(&rig, question, tags);
}

static size_t kind_of(const char *name)
{
	size_t kind = 0;

	while (strcmp(receiver_name(kind), name) != 0)
		kind++;

	return kind;
}

static int count_believed(size_t kind, enum question question)
{
	int count = 0;

	for (uint64_t seed = 1; seed <= SEEDS; seed++) {
		struct outcome outcome = ask(kind, seed, question, 1);

		ck_assert(outcome.right || !outcome.sure);
		count += outcome.sure;
	}

	return count;
}

START_TEST(one_reading_in_the_advanced_mode_is_nearly_always_enough)
{
	static const enum question questions[] = { ASK_ADVANCED_UID, ASK_ADVANCED_BLOCK,
						   ASK_ADVANCED_ACK, ASK_MU_UID, ASK_MU_INVENTORY };

	for (size_t i = 0; i < ARRAY_SIZE(questions); i++)
		ck_assert_msg(count_believed((size_t)_i, questions[i]) >= SEEDS - 4, "%s",
			      question_name(questions[i]));
}
END_TEST

START_TEST(the_fast_mode_is_believed_where_it_gets_through_and_nowhere_else)
{
	ck_assert_int_eq(count_believed(kind_of("quiet"), ASK_FAST_BLOCK), SEEDS);
	ck_assert_int_ge(count_believed(kind_of("noisy"), ASK_FAST_BLOCK), SEEDS - 3);
	ck_assert_int_eq(count_believed(kind_of("narrow"), ASK_FAST_BLOCK), 0);
	ck_assert_int_gt(count_believed(RECEIVER_RANDOM, ASK_FAST_BLOCK), 0);
}
END_TEST

START_TEST(a_lone_hitag2_is_not_several)
{
	for (enum question question = ASK_HITAG2_UID; question <= ASK_HITAG2_BIPHASE_UID;
	     question++) {
		int right = 0;

		for (uint64_t seed = 1; seed <= SEEDS; seed++) {
			struct outcome outcome = ask((size_t)_i, seed, question, 1);

			ck_assert_int_ne(outcome.result, -ENOTUNIQ);
			ck_assert(outcome.right || !outcome.sure);
			right += outcome.right;
		}
		ck_assert_int_ge(right, SEEDS - 3);
	}
}
END_TEST

/* What the link learns from one reading must not lead the next astray. */
START_TEST(readings_of_a_hitag2_agree_on_the_right_uid)
{
	int believed = 0;

	for (uint64_t seed = 1; seed <= SEEDS; seed++) {
		struct consensus consensus = { 0 };
		_cleanup_rig_ struct rig rig;
		uint32_t uid, heard = 0;
		bool agreed = false;

		receiver_open(&rig, (size_t)_i, seed);
		uid = (uint32_t)rig_random_id(&rig, HITAG_TYPE_HITAG2);
		rig_add_with_page(&rig, HITAG_TYPE_HITAG2, uid, 3,
				  seed % 4 < 2 ? 0x07aa4854 : 0x06aa4854);
		for (int i = 0; i < 5 && !agreed; i++) {
			hitag_link_reset(rig.link);
			agreed = hitag2_start_auth(rig.link, &heard) == 0 &&
				 consensus_add(&consensus, rig.link);
		}
		ck_assert(!agreed || heard == uid);
		believed += agreed;
	}
	ck_assert_int_ge(believed, _i == RECEIVER_RANDOM ? SEEDS - 3 : SEEDS);
}
END_TEST

START_TEST(neither_two_hitag2_nor_a_hitag_s_pass_for_one)
{
	for (uint64_t seed = 1; seed <= SEEDS; seed++) {
		enum hitag_type type = seed % 4 < 2 ? HITAG_TYPE_HITAG2 : HITAG_TYPE_S256;
		_cleanup_rig_ struct rig rig;
		uint32_t uid;
		int r;

		receiver_open(&rig, (size_t)_i, seed);
		for (int i = type == HITAG_TYPE_HITAG2 ? 2 : 1; i > 0; i--)
			rig_add_fresh(&rig, type, rig_random_id(&rig, type));

		r = hitag2_start_auth(rig.link, &uid);
		ck_assert(r < 0 || (type == HITAG_TYPE_HITAG2 && !answer_is_sure(rig.link)));
	}
}
END_TEST

START_TEST(a_crowd_is_no_empty_field_and_makes_up_no_bits)
{
	static const enum question questions[] = { ASK_STANDARD_UID, ASK_ADVANCED_UID,
						   ASK_MU_INVENTORY };
	static const size_t sizes[] = { 2, 3, 10, 100 };

	for (uint64_t seed = 1; seed <= 24; seed++) {
		struct outcome outcome =
			ask((size_t)_i, seed, questions[seed % 3], sizes[seed / 2 % 4]);

		ck_assert_int_ne(outcome.result, -ENODATA);
		ck_assert_uint_eq(outcome.false_bits, 0);
	}
}
END_TEST

START_TEST(a_crowd_that_holds_the_line_is_heard)
{
	int heard = 0;

	for (uint64_t seed = 1; seed <= SEEDS; seed++)
		heard += ask(kind_of("plain"), seed, ASK_MU_UID, 10).result == -EBADMSG;
	ck_assert_int_ge(heard, SEEDS - 2);
}
END_TEST

START_TEST(an_empty_field_is_silent)
{
	int heard = 0;

	for (uint64_t seed = 1; seed <= 5; seed++) {
		_cleanup_rig_ struct rig rig;

		receiver_open(&rig, (size_t)_i, seed);
		for (int i = 0; i < 40; i++) {
			heard += receiver_ask(&rig, ASK_ADVANCED_UID, 0).result != -ENODATA;
			heard += receiver_ask(&rig, ASK_HITAG2_UID, 0).result != -ENODATA;
			heard += receiver_ask(&rig, ASK_MU_UID, 0).result != -ENODATA;
			heard += hitag_s_select_quiet(rig.link, 0) != -ENODATA;
			heard += listen_hears_talker(rig.link);
		}
	}
	ck_assert_int_le(heard, 2);
}
END_TEST

static int stop_at_first_frame(void *userdata, const struct talk_first_reading *reading)
{
	*(struct talk_first_reading *)userdata = *reading;
	return -EINTR;
}

/* An EM4100 frame may be a part of a longer card, so it must be heard from its header on. */
START_TEST(a_talker_is_heard_at_a_glance_and_read_from_one_frame)
{
	for (uint64_t seed = 1; seed <= SEEDS; seed++) {
		enum hitag_type type = seed % 4 < 2 ? HITAG_TYPE_EM4100 : HITAG_TYPE_FDX_B;
		struct talk_first_reading reading = { 0 };
		const struct listen_shortcuts shortcuts = { NULL, stop_at_first_frame, &reading };
		_cleanup_rig_ struct rig rig;
		uint64_t id;

		receiver_open(&rig, (size_t)_i, seed);
		id = rig_random_id(&rig, type);
		rig_add_fresh(&rig, type, id);
		(void)listen_for_card(rig.link, &shortcuts, &reading);
		ck_assert(reading.confirmed);
		ck_assert_uint_eq(reading.id.code, id);
		ck_assert(_i == RECEIVER_RANDOM ||
			  rig_now_ms(&rig) < (type == HITAG_TYPE_FDX_B ? 60 : 90));
		ck_assert_int_eq(listen_hears_talker(rig.link), 1);
	}
}
END_TEST

/* From a part of the start bit to the first four bits of the UID. */
START_TEST(bits_that_a_blind_receiver_loses_are_unknown)
{
	for (unsigned int blind_t0 = 240; blind_t0 <= 520; blind_t0 += 7) {
		struct field_channel channel = { 0 };
		_cleanup_rig_ struct rig rig;
		struct hitag_collision heard;
		size_t lost = blind_t0 < 280 ? 0 : (blind_t0 - 280) / 64;
		uint64_t uid;

		must(field_channel_set_scene(&channel, _i ? "noisy" : "quiet"));
		channel.receiver.blind_after_gap_ms = blind_t0 * 0.008;
		rig_open(&rig, blind_t0, &channel);
		uid = rig_random_id(&rig, HITAG_TYPE_S256);
		rig_add_fresh(&rig, HITAG_TYPE_S256, uid);

		ck_assert_int_eq(hitag_s_uid_request(rig.link, HITAG_MODE_STANDARD, &heard), 0);
		ck_assert_uint_ge(rig.link->answer.unknown_bits, lost);
		ck_assert_uint_le(rig.link->answer.unknown_bits, lost + 1);
		ck_assert_uint_eq((heard.uid ^ uid) & ~heard.doubtful, 0);
		ck_assert_uint_eq(heard.doubtful & (UINT32_MAX >> (lost + 1)), 0);
		ck_assert_uint_eq(~heard.doubtful << 32 >> 32 >> (32 - lost), 0);
	}
}
END_TEST

START_TEST(the_link_keeps_what_it_learnt_of_the_receiver_while_that_fits)
{
	_cleanup_rig_ struct rig rig;
	struct field_channel channel = { .delay_us = 192 };
	struct hitag_collision heard;

	rig_open(&rig, 1, &channel);
	ck_assert(receiver_ask(&rig, ASK_FAST_BLOCK, 1).sure);
	hitag_link_reset(rig.link);
	ck_assert_int_eq(rig.link->receiver.polarity, 1);
	ck_assert_double_eq_tol(rig.link->receiver.lag_t0, 24, 2);

	sim_air_set_channel(rig.air, &(struct field_channel){ .inverted = true });
	for (int i = 0; i < 2; i++)
		must(hitag_s_uid_request(rig.link, HITAG_MODE_FAST_ADVANCED, &heard));
	ck_assert_uint_eq(heard.doubtful, 0);
	ck_assert_int_eq(rig.link->receiver.polarity, -1);
	ck_assert_double_eq_tol(rig.link->receiver.lag_t0, 0, 2);
}
END_TEST

#define MU_UID UINT64_C(0x041234567a9c)

static struct synth synth;

static int play_synth(struct radio *radio, const struct radio_exchange *exchange,
		      struct radio_result *ret_result)
{
	(void)radio;
	(void)exchange;
	*ret_result =
		(struct radio_result){ synth.edges, synth.count, .end_ns = (uint64_t)synth.now_ns };
	return 0;
}

START_TEST(the_crc_chooses_the_form_of_the_dual_pattern)
{
	static const char *const forms[][2] = {
		{ "LLuu", "LuLu" }, { "LuLu", "LLuu" }, { "uuLL", "uLuL" }, { "uLuL", "uuLL" }
	};
	_cleanup_rig_ struct rig rig;
	struct hitag_collision heard;
	struct bits answer = { 0 };
	struct radio_ops ops;
	const struct radio_ops *simulated;

	bits_put_lsb(&answer, MU_UID << 1, 49);
	bits_put_lsb(&answer, crc16(answer.bit, answer.count), 16);
	synth_reset(&synth);
	synth_hold(&synth, false, 202 * 8000);
	synth_chips(&synth, "LuLuuLuL", 128000);
	for (size_t i = 1; i < 49; i++)
		synth_chips(&synth, forms[_i][answer.bit[i]], 128000);
	synth_bits(&synth, CODING_MANCHESTER, answer.bit + 49, 16, 256000);
	synth_hold(&synth, false, 1000000);

	rig_open(&rig, 1, NULL);
	must(link_listen(rig.link, 1, 1));
	ops = *rig.link->radio->ops;
	ops.exchange = play_synth;
	simulated = rig.link->radio->ops;
	rig.link->radio->ops = &ops;
	for (int i = 0; i < 2; i++) {
		ck_assert_int_eq(hitag_mu_inventory(rig.link, HITAG_MU_INVENTORY_UID, 1, 0, 0, 0, 0,
						    &heard, NULL),
				 1);
		ck_assert_uint_eq(heard.uid, MU_UID);
		ck_assert(rig.link->dual_pattern.known);
	}
	rig.link->radio->ops = simulated;
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, one_reading_in_the_advanced_mode_is_nearly_always_enough, 0,
			    RECEIVER_KINDS);
	tcase_add_test(tests, the_fast_mode_is_believed_where_it_gets_through_and_nowhere_else);
	tcase_add_loop_test(tests, a_lone_hitag2_is_not_several, 0, RECEIVER_KINDS);
	tcase_add_loop_test(tests, readings_of_a_hitag2_agree_on_the_right_uid, 0, RECEIVER_KINDS);
	tcase_add_loop_test(tests, neither_two_hitag2_nor_a_hitag_s_pass_for_one, 0,
			    RECEIVER_SCENES);
	tcase_add_loop_test(tests, a_crowd_is_no_empty_field_and_makes_up_no_bits, 0,
			    RECEIVER_KINDS);
	tcase_add_test(tests, a_crowd_that_holds_the_line_is_heard);
	tcase_add_loop_test(tests, an_empty_field_is_silent, 0, RECEIVER_KINDS);
	tcase_add_loop_test(tests, a_talker_is_heard_at_a_glance_and_read_from_one_frame, 0,
			    RECEIVER_KINDS);
	tcase_add_loop_test(tests, bits_that_a_blind_receiver_loses_are_unknown, 0, 2);
	tcase_add_test(tests, the_link_keeps_what_it_learnt_of_the_receiver_while_that_fits);
	tcase_add_loop_test(tests, the_crc_chooses_the_form_of_the_dual_pattern, 0, 4);
}
