// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulator's receiver: against real edges, and each figure against what theory gives. */
#include <math.h>
#include <string.h>

#include "format/capture-file.h"
#include "format/scene.h"
#include "harness.h"
#include "sim/receiver.h"
#include "sim/sim.h"

#define T0 UINT64_C(8000)
#define US NSEC_PER_USEC
#define MS NSEC_PER_MSEC

#define REAL_EDGES	"../shared/cases/real-edges/adv-a.vcd"
#define REAL_UID	0xa5020462
#define REAL_HIGH_TIMES 43

/* The advanced UID request. Its answer has three start bits, and each 1 is two pulses. */
#define REQUEST	  "11000"
#define ALL_ONES  UINT32_MAX
#define ANSWER_NS (T0 * 35 * 64)
#define DELAY_NS  (208 * T0)

struct signal {
	bool level; /* at the start */
	size_t count;
	uint64_t flips[8192];
};

static struct sim_air *air;
static uint64_t now_ns, last_gap_ns;
static struct signal heard;

/* A scene with nothing left to chance. */
static struct field exact(const char *scene)
{
	struct field field = FIELD_INIT;

	ck_assert_int_eq(field_set_scene(&field, scene), 0);
	field.channel.receiver.noise = 0;
	field.channel.answer_spread = 0;
	return field;
}

static void open_air(const struct field *field)
{
	sim_air_free(air);
	ck_assert_int_eq(sim_air_new(field, &air), 0);
	now_ns = 0;
	sim_air_set_field(air, 0, true);
}

static void add_tag(enum hitag_type type, uint64_t id, double coupling, double strength)
{
	struct field_tag spec;

	field_tag_init(&spec, type, id);
	spec.coupling = coupling;
	spec.strength = strength;
	ck_assert_int_eq(sim_air_add_tag(air, &spec, NULL), 0);
}

static void cut_field(uint64_t off_ns)
{
	last_gap_ns = now_ns;
	sim_air_set_field(air, now_ns, false);
	now_ns += off_ns;
	sim_air_set_field(air, now_ns, true);
}

static void send_frame(const char *bits, unsigned int gap)
{
	for (; *bits; bits++) {
		cut_field(gap * T0);
		now_ns = last_gap_ns + (*bits == '1' ? 28 : 20) * T0;
	}
	cut_field(gap * T0);
}

static void listen_on(uint64_t duration_ns)
{
	struct sim_heard part;
	bool level;

	ck_assert_int_eq(sim_air_listen(air, now_ns, now_ns + duration_ns, &part), 0);
	now_ns += duration_ns;
	if (heard.count == 0)
		heard.level = part.level;

	level = heard.level ^ (heard.count % 2);
	ck_assert_int_eq(part.level, level);
	ck_assert_uint_le(heard.count + part.edge_count, ARRAY_SIZE(heard.flips));
	for (size_t i = 0; i < part.edge_count; i++) {
		level = !level;
		ck_assert_int_eq(part.edges[i].level, level);
		heard.flips[heard.count++] = part.edges[i].time_ns;
	}
}

static void listen_for(uint64_t duration_ns)
{
	heard.count = 0;
	listen_on(duration_ns);
}

static void ask(unsigned int gap)
{
	now_ns += 20 * MS;
	send_frame(REQUEST, gap);
	listen_for(DELAY_NS + ANSWER_NS + MS);
}

static void ask_one_tag(const struct field *field, uint32_t uid)
{
	open_air(field);
	add_tag(HITAG_TYPE_S256, uid, 1, 1);
	ask(6);
}

static double apart_us(uint64_t a_ns, uint64_t b_ns)
{
	return (double)(int64_t)(b_ns - a_ns) / US;
}

/* Of a signal that ends low; pulse 0 is the last. */
static double high_time_us(const struct signal *signal, size_t pulse)
{
	size_t fall = signal->count - 1 - 2 * pulse;

	return apart_us(signal->flips[fall - 1], signal->flips[fall]);
}

static void assert_heard(const struct signal *expected, double within_us)
{
	ck_assert_int_eq(heard.level, expected->level);
	ck_assert_uint_eq(heard.count, expected->count);
	ck_assert_uint_gt(heard.count, 20);
	for (size_t i = 0; i < heard.count; i++)
		ck_assert_double_le(fabs(apart_us(heard.flips[i], expected->flips[i])), within_us);
}

/* Real edges */

static void load_real_edges(struct signal *real)
{
	_cleanup_(capture_file_done) struct capture_file capture = { 0 };
	struct wire_change change;

	skip_unless_exists(REAL_EDGES);
	ck_assert_int_eq(capture_file_open(REAL_EDGES, &capture, NULL), 0);
	while (capture.wires->read(capture.wires, &change, NULL) > 0)
		if (change.time_ns > 0 &&
		    strcmp(capture.wires->wire[change.wire].name, "demod") == 0)
			real->flips[real->count++] = change.time_ns;
	ck_assert_uint_eq(real->count, 1 + 2 * REAL_HIGH_TIMES);
}

START_TEST(plain_gives_the_high_times_of_a_real_answer)
{
	static struct signal real;
	struct field field = exact("plain");
	double squares = 0, rms_us;

	load_real_edges(&real);
	ask_one_tag(&field, REAL_UID);
	ck_assert_uint_gt(heard.count, real.count);
	for (size_t i = 0; i < REAL_HIGH_TIMES; i++)
		squares += pow(high_time_us(&heard, i) - high_time_us(&real, i), 2);
	rms_us = sqrt(squares / REAL_HIGH_TIMES);
	printf("High times against the real ones: %.2f us rms\n", rms_us);
	ck_assert_double_le(rms_us, 3.5);
}
END_TEST

/* The tag sends 47 pulses. The real receiver made one of the first four; its next dip is 15 µs. */
START_TEST(plain_loses_the_first_edges_as_the_real_receiver_does)
{
	static struct signal real;
	struct field field = exact("plain");
	size_t first;

	load_real_edges(&real);
	ask_one_tag(&field, REAL_UID);
	first = heard.count - real.count;
	ck_assert_double_eq_tol(apart_us(heard.flips[0], heard.flips[first]), 8 * 128, 20);
	ck_assert_double_eq_tol(apart_us(heard.flips[first], heard.flips[first + 1]),
				apart_us(real.flips[0], real.flips[1]), 10);

	/* The third dip only just reaches the threshold, so it may or may not show. */
	ck_assert_uint_le(first, 3);
	if (first == 3)
		ck_assert_double_lt(apart_us(heard.flips[1], heard.flips[2]), 15);
}
END_TEST

/* The filter and the comparator */

static struct sim_receiver receiver;

static void start_receiver(const struct field *field)
{
	sim_receiver_start(&receiver, &field->channel.receiver, T0, 0, true);
}

static double output_after(double load, uint64_t duration_ns)
{
	ck_assert_int_eq(sim_receiver_listen(&receiver, load, receiver.state.now_ns + duration_ns),
			 0);
	return sim_filter_output(&receiver.state.stages);
}

START_TEST(noise_is_normal_and_has_its_rms_behind_the_filter)
{
	const int count = 20000;
	struct field field = FIELD_INIT;
	double squares = 0, noise;
	int far_out = 0;

	ck_assert_int_eq(field_set_scene(&field, field_scene_name((size_t)_i)), 0);
	noise = field.channel.receiver.noise;
	start_receiver(&field);
	for (int i = 0; i < count; i++) {
		double output = output_after(0, 200 * US) / noise;

		squares += output * output;
		far_out += fabs(output) > 2;
	}
	ck_assert_double_eq_tol(sqrt(squares / count), 1, 0.02);
	ck_assert_double_eq_tol((double)far_out / count, 0.0455, 0.005);
}
END_TEST

START_TEST(a_level_droops_with_the_high_pass)
{
	static const struct {
		const char *scene;
		double corner_hz;
		uint64_t span_ns;
	} cases[] = { { "quiet", 1500, 128 * US }, { "plain", 25, 4 * MS }, { "narrow", 160, MS } };
	struct field field = exact(cases[_i].scene);
	double left =
		exp(-2 * M_PI * cases[_i].corner_hz * (double)cases[_i].span_ns / NSEC_PER_SEC);
	double before;

	start_receiver(&field);
	before = output_after(1, 2 * cases[_i].span_ns);
	/* The EM4095's second high-pass takes a little more. */
	ck_assert_double_eq_tol(output_after(1, cases[_i].span_ns) / before, left,
				_i ? 0.001 : 0.07);
}
END_TEST

START_TEST(each_coil_and_low_pass_has_its_time_constant)
{
	struct field field = exact("quiet");
	struct field_receiver *figures = &field.channel.receiver;
	double *const stages[] = { &figures->tag_q, &figures->reader_q, &figures->low_pass_1_hz,
				   &figures->low_pass_2_hz };

	/* 80 µs in either case. */
	*figures = (struct field_receiver){ .present = true, .amplitude = 1 };
	*stages[_i] = _i < 2 ? 10 * M_PI : 1 / (2 * M_PI * 80e-6);
	start_receiver(&field);
	ck_assert_double_eq_tol(output_after(1, 80 * US), 1 - 1 / M_E, 1e-6);
}
END_TEST

START_TEST(the_comparator_keeps_its_level_between_the_thresholds)
{
	static const struct {
		double load;
		bool high;
	} walk[] = {
		{ 0.95, false }, { 1.05, true }, { -0.95, true }, { -1.05, false }, { 0, false }
	};
	struct field field = FIELD_INIT;

	field.channel.receiver = (struct field_receiver){ .present = true, .amplitude = 1 };
	start_receiver(&field);
	for (size_t i = 0; i < ARRAY_SIZE(walk); i++) {
		ck_assert_double_eq_tol(output_after(walk[i].load, MS), walk[i].load, 1e-9);
		ck_assert_int_eq(sim_receiver_output(&receiver), walk[i].high);
	}
}
END_TEST

START_TEST(the_filter_stands_still_until_41_periods_after_a_command)
{
	struct field field = exact("narrow");
	double before;

	start_receiver(&field);
	before = output_after(1, 200 * US);
	sim_receiver_field_off(&receiver, 200 * US);
	sim_receiver_field_on(&receiver, 5 * MS, _i);
	ck_assert_double_eq(output_after(0, 41 * T0), before);
	ck_assert_double_lt(output_after(0, 4 * T0), before - 1);
}
END_TEST

/* Tags behind it */

START_TEST(one_answers_baseline_is_still_there_for_the_next)
{
	struct field field = exact("plain");
	size_t at_rest;

	ask_one_tag(&field, ALL_ONES);
	at_rest = heard.count;
	ck_assert_uint_lt(at_rest, 140);

	send_frame(REQUEST, 6);
	listen_for(DELAY_NS + ANSWER_NS + MS);
	ck_assert_uint_eq(heard.count, 140);

	now_ns += 60 * MS;
	ask(6);
	ck_assert_uint_eq(heard.count, at_rest);
}
END_TEST

START_TEST(the_filter_runs_on_while_nobody_listens)
{
	static const uint64_t pauses_ns[] = { 3 * MS + 1, 30 * MS + 777, 2000 * MS };
	static struct signal attentive;
	struct field field = exact(field_scene_name((size_t)_i / ARRAY_SIZE(pauses_ns)));
	uint64_t pause_ns = pauses_ns[(size_t)_i % ARRAY_SIZE(pauses_ns)];

	for (int listens = 1; listens >= 0; listens--) {
		attentive = heard;
		open_air(&field);
		add_tag(HITAG_TYPE_EM4100, 0x010872e77c, 1, 1);
		if (listens)
			listen_for(pause_ns);
		now_ns = pause_ns;
		listen_for(30 * MS);
	}
	assert_heard(&attentive, 0.01);
}
END_TEST

START_TEST(a_year_passes_in_no_time)
{
	struct field field = exact("plain");

	open_air(&field);
	add_tag(HITAG_TYPE_EM4100, 0, 1, 1);
	now_ns = NSEC_PER_SEC * 86400 * 365;
	listen_for(T0 * 64 * 64);
	/* Nine ones and 55 zeros in Manchester code. */
	ck_assert_uint_eq(heard.count, 126);
}
END_TEST

/* The VM's tags work ahead of time, and learn of a frame when it is over. */
START_TEST(listening_ahead_leaves_no_trace)
{
	static struct signal in_time;
	struct field field = exact("plain");

	for (uint64_t ahead_ns = 0; ahead_ns <= 40 * MS; ahead_ns += 40 * MS) {
		in_time = heard;
		open_air(&field);
		add_tag(HITAG_TYPE_EM4100, 0x010872e77c, 1, 1);
		listen_for(5 * MS + ahead_ns);
		now_ns = 5 * MS;
		send_frame(REQUEST, 6);
		listen_for(10 * MS);
	}
	assert_heard(&in_time, 0.01);
}
END_TEST

START_TEST(amplitude_coupling_and_strength_multiply_and_tags_add_up)
{
	static struct signal alone;
	struct field field = exact("narrow");

	ask_one_tag(&field, REAL_UID);
	alone = heard;

	field.channel.receiver.amplitude *= -2;
	open_air(&field);
	add_tag(HITAG_TYPE_S256, REAL_UID, 0.5, -3);
	add_tag(HITAG_TYPE_S256, REAL_UID, 1, 1);
	ask(6);
	assert_heard(&alone, 0.01);
}
END_TEST

START_TEST(a_negative_amplitude_turns_the_output_over)
{
	static struct signal upright;
	struct field field = exact("quiet");

	ask_one_tag(&field, REAL_UID);
	upright = heard;

	/* The output is low already, so the first edge does not show. */
	field.channel.receiver.amplitude *= -1;
	ask_one_tag(&field, REAL_UID);
	upright.count--;
	memmove(upright.flips, upright.flips + 1, upright.count * sizeof(*upright.flips));
	assert_heard(&upright, 0.01);
}
END_TEST

START_TEST(the_seed_spreads_the_answers_over_two_periods)
{
	struct field field = exact("quiet");
	double earliest = 0, latest = 0;
	uint64_t on_time_ns;

	ask_one_tag(&field, ALL_ONES);
	on_time_ns = heard.flips[0];
	field.channel.answer_spread = 2;
	for (field.seed = 1; field.seed <= 50; field.seed++) {
		ask_one_tag(&field, ALL_ONES);
		earliest = MIN(earliest, apart_us(on_time_ns, heard.flips[0]));
		latest = MAX(latest, apart_us(on_time_ns, heard.flips[0]));
	}
	ck_assert_double_eq_tol(earliest, -8, 0.01);
	ck_assert_double_eq_tol(latest, 8, 0.01);
}
END_TEST

/* A tag is heard if the spread lifts it over the threshold: √3 is half way on a log scale. */
START_TEST(the_seed_spreads_the_amplitudes_evenly_on_a_log_scale)
{
	static const double needs[] = { 0.99, 1.732, 3.01 }, shares[] = { 1, 0.5, 0 };
	struct field field = FIELD_INIT;
	int count = 0;

	field.channel.receiver = (struct field_receiver){ .present = true,
							  .amplitude = 1 / needs[_i],
							  .amplitude_spread = 3 };
	for (field.seed = 1; field.seed <= 1000; field.seed++) {
		ask_one_tag(&field, ALL_ONES);
		count += heard.count > 0;
	}
	ck_assert_double_eq_tol(count / 1000.0, shares[_i], _i == 1 ? 0.05 : 1e-6);
}
END_TEST

START_TEST(only_a_noisy_receiver_chatters_and_the_seed_decides_how)
{
	static struct signal first;
	struct field field = FIELD_INIT;

	ck_assert_int_eq(field_set_scene(&field, "quiet"), 0);
	open_air(&field);
	listen_for(100 * MS);
	ck_assert_uint_eq(heard.count, 0);

	ck_assert_int_eq(field_set_scene(&field, "noisy"), 0);
	open_air(&field);
	listen_for(100 * MS);
	ck_assert_uint_gt(heard.count, 1000);
	first = heard;

	open_air(&field);
	for (heard.count = 0; now_ns < 100 * MS;)
		listen_on(MIN(UINT64_C(33333), 100 * MS - now_ns));
	assert_heard(&first, 0.01);

	field.seed++;
	open_air(&field);
	listen_for(100 * MS);
	ck_assert_uint_ne(heard.flips[10], first.flips[10]);
}
END_TEST

START_TEST(a_blind_output_is_high_after_a_reset_and_after_a_gap)
{
	struct field field = exact("blind");

	open_air(&field);
	for (int resets = 0; resets < 2; resets++) {
		uint64_t on_ns = now_ns;

		listen_for(30 * MS);
		ck_assert(heard.level && heard.count == 1);
		ck_assert_uint_eq(heard.flips[0], on_ns + 16 * MS);

		send_frame(REQUEST, 6);
		listen_for(30 * MS);
		ck_assert(heard.level && heard.count == 1);
		ck_assert_double_eq_tol(apart_us(last_gap_ns, heard.flips[0]), 2050, 0.01);
		cut_field(10 * MS);
	}
}
END_TEST

START_TEST(blindness_takes_only_the_start_of_an_answer)
{
	static struct signal rest;
	struct field field = exact("quiet");

	ask_one_tag(&field, ALL_ONES);
	rest.level = true;
	rest.count = heard.count - 3;
	memcpy(rest.flips, heard.flips + 3, rest.count * sizeof(*rest.flips));

	field = exact("blind");
	ask_one_tag(&field, ALL_ONES);
	assert_heard(&rest, 0.01);
}
END_TEST

START_TEST(the_other_faults_act_behind_it)
{
	static struct signal expected;
	struct field field = exact("plain");

	ask_one_tag(&field, REAL_UID);
	expected = heard;
	expected.level = true;
	for (size_t i = 0; i < expected.count; i++)
		expected.flips[i] += 300 * US;

	field.channel.inverted = true;
	field.channel.delay_us = 300;
	ask_one_tag(&field, REAL_UID);
	assert_heard(&expected, 0.01);
}
END_TEST

START_TEST(without_a_scene_the_slicer_is_ideal_again)
{
	struct field field = FIELD_INIT;

	ck_assert_int_eq(field_set_scene(&field, "blind"), 0);
	ck_assert_int_eq(field_set_scene(&field, NULL), 0);
	open_air(&field);
	add_tag(HITAG_TYPE_S256, ALL_ONES, 1, -0.01);
	ask(6);
	ck_assert(!heard.level && heard.count == 140);
	for (size_t i = 0; i < heard.count; i++)
		ck_assert_uint_eq(heard.flips[i], last_gap_ns + DELAY_NS + i * 16 * T0);
}
END_TEST

/* Gaps and timing */

START_TEST(a_tag_answers_only_the_gaps_that_suit_it)
{
	static const struct {
		double least_gap, gap_fill;
		unsigned int from, to;
	} cases[] = { { 0, 0, 4, 10 }, { 9, 0, 9, 10 }, { 0, 5, 9, 15 }, { 9, 2, 9, 12 } };
	struct field field = FIELD_INIT;

	field.channel.least_gap = cases[_i].least_gap;
	field.channel.gap_fill = cases[_i].gap_fill;
	for (unsigned int gap = 2; gap < 18; gap++) {
		open_air(&field);
		add_tag(HITAG_TYPE_S256, ALL_ONES, 1, 1);
		ask(gap);
		ck_assert_msg((heard.count > 0) == (gap >= cases[_i].from && gap <= cases[_i].to),
			      "a gap of %u", gap);
	}
}
END_TEST

/* The stray gap comes before the frame is over for the tag, or just as it ends. */
START_TEST(a_gap_below_the_least_is_no_error_to_a_tag)
{
	struct field field = FIELD_INIT;
	uint64_t answer_ns;

	field.channel.least_gap = 9;
	open_air(&field);
	add_tag(HITAG_TYPE_S256, ALL_ONES, 1, 1);
	now_ns = 20 * MS;
	send_frame(REQUEST, 9);
	answer_ns = last_gap_ns + DELAY_NS;
	now_ns = last_gap_ns + (_i ? 38 : 20) * T0;
	cut_field(8 * T0);

	listen_for(DELAY_NS + ANSWER_NS);
	ck_assert_uint_eq(heard.count, 140);
	ck_assert_uint_eq(heard.flips[0], answer_ns);
	ck_assert_uint_eq(sim_air_get_refusals(air).malformed, 0);
}
END_TEST

START_TEST(a_scene_keeps_exchanges_100_us_apart)
{
	const struct radio_exchange listen = { .listen_ns = MS };
	_cleanup_(radio_closep) struct radio *radio = NULL;
	struct field field = exact("quiet");
	struct radio_result first, second;

	ck_assert_int_eq(sim_radio_new(&field, &radio), 0);
	ck_assert_int_eq(radio->ops->exchange(radio, &listen, &first), 0);
	ck_assert_int_eq(radio->ops->exchange(radio, &listen, &second), 0);
	ck_assert_uint_eq(second.sent_ns, first.end_ns + 100 * US);
}
END_TEST

static void close_air(void)
{
	sim_air_free(air);
	sim_receiver_done(&receiver);
}

void add_tests(TCase *tests)
{
	int scenes = 0;

	while (field_scene_name((size_t)scenes))
		scenes++;

	tcase_add_checked_fixture(tests, NULL, close_air);
	tcase_add_test(tests, plain_gives_the_high_times_of_a_real_answer);
	tcase_add_test(tests, plain_loses_the_first_edges_as_the_real_receiver_does);
	tcase_add_loop_test(tests, noise_is_normal_and_has_its_rms_behind_the_filter, 0, scenes);
	tcase_add_loop_test(tests, a_level_droops_with_the_high_pass, 0, 3);
	tcase_add_loop_test(tests, each_coil_and_low_pass_has_its_time_constant, 0, 4);
	tcase_add_test(tests, the_comparator_keeps_its_level_between_the_thresholds);
	tcase_add_loop_test(tests, the_filter_stands_still_until_41_periods_after_a_command, 0, 2);
	tcase_add_test(tests, one_answers_baseline_is_still_there_for_the_next);
	tcase_add_loop_test(tests, the_filter_runs_on_while_nobody_listens, 0, 3 * scenes);
	tcase_add_test(tests, a_year_passes_in_no_time);
	tcase_add_test(tests, listening_ahead_leaves_no_trace);
	tcase_add_test(tests, amplitude_coupling_and_strength_multiply_and_tags_add_up);
	tcase_add_test(tests, a_negative_amplitude_turns_the_output_over);
	tcase_add_test(tests, the_seed_spreads_the_answers_over_two_periods);
	tcase_add_loop_test(tests, the_seed_spreads_the_amplitudes_evenly_on_a_log_scale, 0, 3);
	tcase_add_test(tests, only_a_noisy_receiver_chatters_and_the_seed_decides_how);
	tcase_add_test(tests, a_blind_output_is_high_after_a_reset_and_after_a_gap);
	tcase_add_test(tests, blindness_takes_only_the_start_of_an_answer);
	tcase_add_test(tests, the_other_faults_act_behind_it);
	tcase_add_test(tests, without_a_scene_the_slicer_is_ideal_again);
	tcase_add_loop_test(tests, a_tag_answers_only_the_gaps_that_suit_it, 0, 4);
	tcase_add_loop_test(tests, a_gap_below_the_least_is_no_error_to_a_tag, 0, 2);
	tcase_add_test(tests, a_scene_keeps_exchanges_100_us_apart);
}
