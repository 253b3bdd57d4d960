// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulator as a radio: exchanges, the channel's faults, and tags that come and go. */
#include <errno.h>
#include <string.h>

#include "harness.h"
#include "sim/sim.h"

#define T0 UINT64_C(8000)
#define MS NSEC_PER_MSEC

/* A reset, then the standard UID request 00110. */
static const uint32_t uid_request[] = {
	1250 * T0, 400 * T0, 6 * T0,  14 * T0, 6 * T0,	14 * T0, 6 * T0,
	22 * T0,   6 * T0,   22 * T0, 6 * T0,  14 * T0, 6 * T0,
};

static const struct radio_exchange ask_for_uid = {
	.pulses_ns = uid_request,
	.pulse_count = ARRAY_SIZE(uid_request),
	.blank_ns = 100 * T0,
	.first_edge_ns = 300 * T0,
	.listen_ns = 4000 * T0,
	.silence_ns = 100 * T0,
};

static struct radio *radio;
static struct radio_result result;
/* The demodulator's edges in the last result, without the level at the start. */
static const struct edge *heard;
static size_t heard_count;

static void open_field(struct field field)
{
	if (radio)
		radio_close(radio);
	ck_assert_int_eq(sim_radio_new(&field, &radio), 0);
}

static void add_tag(enum hitag_type type, uint64_t id, double coupling)
{
	struct field_tag spec;

	field_tag_init(&spec, type, id);
	spec.coupling = coupling;
	ck_assert_int_eq(sim_air_add_tag(sim_radio_get_air(radio), &spec, NULL), 0);
}

static void open_channel(struct field_channel channel)
{
	struct field field = FIELD_INIT;

	field.channel = channel;
	open_field(field);
}

static void exchange(const struct radio_exchange *request)
{
	ck_assert_int_eq(radio->ops->exchange(radio, request, &result), 0);
	ck_assert_uint_eq(radio->ops->now_ns(radio), result.end_ns);
	heard_count = 0;
	for (size_t i = 1; i < result.edge_count; i++) {
		ck_assert_uint_ge(result.edges[i].time_ns, result.edges[i - 1].time_ns);
		heard_count += result.edges[i - 1].line == EDGE_DEMOD;
	}
	heard = result.edges + result.edge_count - heard_count;
}

/* All ones: after 208 periods, 132 edges that are 16 periods apart. */
static void ask_over(struct field_channel channel)
{
	open_channel(channel);
	add_tag(HITAG_TYPE_S256, UINT32_MAX, 1);
	exchange(&ask_for_uid);
}

static int64_t lateness_ns(size_t edge)
{
	return (int64_t)(heard[edge].time_ns - result.sent_ns - (202 + 16 * edge) * T0);
}

static size_t edges_in(uint64_t duration_ns)
{
	exchange(&(struct radio_exchange){ .listen_ns = (uint32_t)duration_ns });
	return heard_count;
}

static struct radio_status status(void)
{
	struct radio_status now;

	ck_assert_int_eq(radio->ops->get_status(radio, &now), 0);
	return now;
}

START_TEST(an_ideal_channel_is_exact)
{
	ask_over((struct field_channel){ 0 });
	ck_assert_uint_eq(result.faults, 0);
	/* The field was off, so the first edge switches it on. */
	ck_assert(result.edges[0].line == EDGE_FIELD && result.edges[0].level);
	ck_assert_uint_eq(result.edges[0].time_ns, 10 * MS);
	ck_assert_uint_eq(heard[-1].time_ns, result.sent_ns + 100 * T0);
	ck_assert_uint_eq(heard_count, 132);
	for (size_t i = 0; i < heard_count; i++) {
		ck_assert_int_eq(lateness_ns(i), 0);
		ck_assert_int_eq(heard[i].level, i % 2 == 0);
	}
	ck_assert_uint_eq(result.end_ns, heard[131].time_ns + 100 * T0);
}
END_TEST

START_TEST(listening_ends_early_unless_the_front_end_cannot)
{
	open_channel((struct field_channel){ .listens_to_deadline = _i });
	exchange(&ask_for_uid);
	ck_assert_uint_eq(result.end_ns - result.sent_ns, (_i ? 4000 : 300) * T0);
	ck_assert_int_eq(status().listens_to_deadline, _i);
}
END_TEST

START_TEST(bad_exchanges_are_refused)
{
	static const uint32_t pulses[] = { 1000, 0, 1000, 501 * MS };
	static const struct radio_exchange bad[] = {
		{ .pulses_ns = uid_request, .pulse_count = 2 },
		{ .pulses_ns = pulses, .pulse_count = 3 },
		{ .pulses_ns = pulses + 3, .pulse_count = 1 },
		{ .pulses_ns = pulses, .pulse_count = RADIO_MAX_PULSES + 2 },
		{ .listen_ns = RADIO_MAX_LISTEN_NS + 1 },
	};

	open_channel((struct field_channel){ 0 });
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		ck_assert_int_eq(radio->ops->exchange(radio, &bad[i], &result), -EINVAL);
}
END_TEST

START_TEST(equal_tags_collide_and_a_near_one_masks_a_far_one)
{
	bool masked = _i == 1;

	open_channel((struct field_channel){ .slice_level = _i == 2 ? 0.1 : 0 });
	add_tag(HITAG_TYPE_S256, UINT32_MAX, 1);
	add_tag(HITAG_TYPE_S256, UINT32_MAX - 1, _i == 0 ? 1 : 0.3);
	exchange(&ask_for_uid);
	/* The last bit is LuLu alone, and LLLu in a collision. */
	ck_assert_uint_eq(heard_count, masked ? 132 : 130);
	ck_assert_uint_eq(heard[129].time_ns - heard[128].time_ns, (masked ? 16 : 48) * T0);
}
END_TEST

START_TEST(delay_duty_and_polarity_move_every_edge)
{
	ask_over((struct field_channel){ .delay_us = 30, .duty_us = _i ? 20 : -20, .inverted = 1 });
	ck_assert_uint_eq(heard_count, 132);
	ck_assert(heard[-1].level);
	for (size_t i = 0; i < heard_count; i++) {
		ck_assert_int_eq(lateness_ns(i), (int)i % 2 == _i ? 50000 : 30000);
		ck_assert_int_eq(heard[i].level, i % 2);
	}
}
END_TEST

START_TEST(jitter_makes_edges_late_up_to_its_limit)
{
	int64_t least = INT64_MAX, most = 0;

	ask_over((struct field_channel){ .jitter_us = 40 });
	ck_assert_uint_eq(heard_count, 132);
	for (size_t i = 0; i < heard_count; i++) {
		least = MIN(least, lateness_ns(i));
		most = MAX(most, lateness_ns(i));
	}
	ck_assert(least >= 0 && least < 4000 && most > 36000 && most <= 40000);
}
END_TEST

START_TEST(spikes_add_edges_and_losses_take_them)
{
	ask_over((struct field_channel){ .spike_share = 1 });
	ck_assert_uint_eq(heard_count, 396);

	ask_over((struct field_channel){ .lost_edge_share = 0.1 });
	ck_assert_uint_eq(result.faults, RADIO_LOST);
	ck_assert_uint_eq(heard_count + status().lost_edges, 132);

	ask_over((struct field_channel){ .lost_edge_share = 0.1, .hides_lost_edges = true });
	ck_assert(result.faults == 0 && heard_count < 132);
}
END_TEST

START_TEST(noise_fills_silence_and_spoils_only_weak_tags)
{
	size_t counts[2];

	open_channel((struct field_channel){ .noise_per_sec = 1000 });
	ck_assert_double_eq_tol((double)edges_in(1000 * MS), 2000, 200);

	for (size_t weak = 0; weak < 2; weak++) {
		open_channel((struct field_channel){ .noise_per_sec = 1000 });
		add_tag(HITAG_TYPE_EM4100, 0, weak ? 0.3 : 1);
		(void)edges_in(10 * MS);
		counts[weak] = edges_in(1000 * MS);
	}
	ck_assert_uint_lt(counts[0], 125000 / 32);
	ck_assert_uint_gt(counts[1], counts[0] + 500);
}
END_TEST

START_TEST(the_seed_decides_everything)
{
	uint64_t sums[3] = { 0 };

	for (size_t run = 0; run < 3; run++) {
		struct field field = FIELD_INIT;

		field.seed = run / 2;
		field.channel = (struct field_channel){ .jitter_us = 9, .noise_per_sec = 500 };
		open_field(field);
		add_tag(HITAG_TYPE_S256, 1, 0.5);
		exchange(&ask_for_uid);
		for (size_t i = 0; i < heard_count; i++)
			sums[run] += heard[i].time_ns;
	}
	ck_assert(sums[0] == sums[1] && sums[0] != sums[2]);
}
END_TEST

START_TEST(tags_follow_the_true_carrier)
{
	ask_over((struct field_channel){ .carrier_offset_percent = 5, .measures_carrier = _i });
	ck_assert_double_eq_tol((double)(heard[131].time_ns - heard[0].time_ns),
				131 * 16 * T0 / 1.05, 2);
	ck_assert_uint_eq(status().nominal_carrier_hz, 125000);
	ck_assert_uint_eq(status().measured_carrier_hz, _i ? 131250 : 0);

	ask_over((struct field_channel){ .carrier_offset_percent = 12 });
	ck_assert_uint_eq(heard_count, 0);
}
END_TEST

START_TEST(a_late_frame_is_cut_short)
{
	ask_over((struct field_channel){ .late_frame_share = 1 });
	for (uint64_t i = 1; i < 20; i++) {
		ck_assert_uint_eq(result.faults, RADIO_LATE);
		ck_assert_uint_eq(status().late_frames, i);
		ck_assert_uint_le(result.edge_count, ARRAY_SIZE(uid_request) - 1);
		ck_assert(result.edges[result.edge_count - 1].level);
		ck_assert_uint_eq(edges_in(20 * MS), 0);
		exchange(&ask_for_uid);
	}
}
END_TEST

START_TEST(a_dead_antenna_powers_nothing)
{
	ask_over((struct field_channel){ .dead_antenna = true });
	ck_assert(result.faults == RADIO_ANTENNA && heard_count == 0);
	ck_assert_uint_eq(status().antenna_faults, 1);
}
END_TEST

/* A letter for each 10 ms: T while a tag talks. */
static const char *timeline(size_t length)
{
	static char letters[64];

	memset(letters, 0, sizeof(letters));
	for (size_t i = 0; i < length; i++)
		letters[i] = edges_in(10 * MS) > 4 ? 'T' : '.';
	return letters;
}

START_TEST(tags_come_and_go_as_planned)
{
	struct field_presentation list[] = { { 10 * MS, 30 * MS }, { 40 * MS, 50 * MS } };
	struct field field = FIELD_INIT;
	struct field_tag spec;

	field.tags = &spec;
	field.tag_count = 1;
	field_tag_init(&spec, HITAG_TYPE_EM4100, 1);
	spec.stay = (struct field_presentation){ 50 * MS, 70 * MS };
	open_field(field);
	ck_assert_str_eq(timeline(10), ".....TT...");

	spec.period_ns = 30 * MS;
	open_field(field);
	ck_assert_str_eq(timeline(13), ".....TT.TT.TT");

	spec.presentations = list;
	spec.presentation_count = 2;
	spec.period_ns = 60 * MS;
	spec.rounds = 2;
	open_field(field);
	ck_assert_str_eq(timeline(16), ".TT.T..TT.T.....");

	sim_air_present(sim_radio_get_air(radio), sim_air_get_tag(sim_radio_get_air(radio), 0),
			170 * MS, 190 * MS);
	ck_assert_str_eq(timeline(4), ".TT.");
}
END_TEST

START_TEST(deep_fading_takes_the_power_away)
{
	open_channel((struct field_channel){ .fading = _i ? 1 : 0.5, .fading_period_ms = 300 });
	add_tag(HITAG_TYPE_EM4100, 1, 0.4);
	ck_assert_int_eq(strstr(timeline(60), "TTT.....") != NULL, _i);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, an_ideal_channel_is_exact);
	tcase_add_loop_test(tests, listening_ends_early_unless_the_front_end_cannot, 0, 2);
	tcase_add_test(tests, bad_exchanges_are_refused);
	tcase_add_loop_test(tests, equal_tags_collide_and_a_near_one_masks_a_far_one, 0, 3);
	tcase_add_loop_test(tests, delay_duty_and_polarity_move_every_edge, 0, 2);
	tcase_add_test(tests, jitter_makes_edges_late_up_to_its_limit);
	tcase_add_test(tests, spikes_add_edges_and_losses_take_them);
	tcase_add_test(tests, noise_fills_silence_and_spoils_only_weak_tags);
	tcase_add_test(tests, the_seed_decides_everything);
	tcase_add_loop_test(tests, tags_follow_the_true_carrier, 0, 2);
	tcase_add_test(tests, a_late_frame_is_cut_short);
	tcase_add_test(tests, a_dead_antenna_powers_nothing);
	tcase_add_test(tests, tags_come_and_go_as_planned);
	tcase_add_loop_test(tests, deep_fading_takes_the_power_away, 0, 2);
}
