// SPDX-License-Identifier: LGPL-2.1-or-later
/* One arrival and one departure for each presentation. Times are simulated. */
#include "base/objects.h"
#include "crowd.h"
#include "harness.h"

#define VISITS_PER_KIND 72

static struct rig rig;
static struct hitag_presence *presence;
static unsigned int events[HITAG_EVENT_CHANGED + 1];
static struct hitag_tag last_tag;
static double last_event_ms;

static void on_event(void *userdata, enum hitag_event event, const struct hitag_tag *tag)
{
	(void)userdata;
	events[event]++;
	last_tag = *tag;
	last_event_ms = rig_now_ms(&rig);
}

static void start(const struct field_channel *channel)
{
	rig_open(&rig, 1, channel);
	presence = hitag_presence_new(on_event, NULL);
}

static void tear_down(void)
{
	hitag_presence_free(TAKE_PTR(presence));
	rig_close(&rig);
}

static void poll_until(double until_ms)
{
	while (rig_now_ms(&rig) < until_ms)
		ck_assert(!is_fatal(hitag_presence_poll(presence, rig.reader, 0, NULL)));
}

#define assert_events(arrivals, departures)                               \
	do {                                                              \
		ck_assert_uint_eq(events[HITAG_EVENT_ARRIVED], arrivals); \
		ck_assert_uint_eq(events[HITAG_EVENT_LEFT], departures);  \
	} while (0)

/* All kinds together make more than a thousand. */
START_TEST(each_noisy_presentation_is_told_once)
{
	double delays_ms[VISITS_PER_KIND];
	struct visits visits = { .delays_ms = delays_ms };

	visits_run(&visitors[_i], &noisy_channel, (uint64_t)_i, VISITS_PER_KIND, &visits);
	ck_assert_uint_eq(visits.arrivals, VISITS_PER_KIND);
	ck_assert_uint_eq(visits.departures, VISITS_PER_KIND);
	ck_assert_uint_eq(visits.wrong_tags, 0);
}
END_TEST

START_TEST(tags_are_announced_in_time)
{
	static double delays_ms[VISITOR_KINDS * VISITS_PER_KIND];

	for (size_t i = 0; i < VISITOR_KINDS; i++)
		visits_run(&visitors[i], NULL, i, VISITS_PER_KIND,
			   &(struct visits){ .delays_ms = delays_ms + i * VISITS_PER_KIND });

	ck_assert_double_le(visits_median_ms(delays_ms, ARRAY_SIZE(delays_ms)), 150);
	ck_assert_double_le(delays_ms[ARRAY_SIZE(delays_ms) - 1], 300);
}
END_TEST

/* The benchmark runs a whole day. */
START_TEST(noise_is_no_tag)
{
	static const double rates[] = { 300, 2000, 4000, 10000 };

	start(&(struct field_channel){ .noise_per_sec = rates[_i] });
	poll_until(120e3);
	assert_events(0, 0);
}
END_TEST

START_TEST(a_tag_leaves_after_the_hold_time)
{
	unsigned int hold_ms = _i ? 3000 : HITAG_DEFAULT_HOLD_MS;

	start(NULL);
	hitag_presence_set_hold_ms(presence, hold_ms);
	sim_air_present(rig.air, rig_add_fresh(&rig, HITAG_TYPE_S256, 1), 0, NSEC_PER_SEC);
	poll_until(5000);
	assert_events(1, 1);
	ck_assert_double_eq_tol(last_event_ms, 1000 + hold_ms, 150);
}
END_TEST

START_TEST(a_tag_at_the_edge_of_range_does_not_flap)
{
	struct field_tag spec;

	start(NULL);
	field_tag_init(&spec, visitors[_i].type, rig_random_id(&rig, visitors[_i].type));
	spec.stay.leave_ns = 430 * NSEC_PER_MSEC;
	spec.period_ns = 530 * NSEC_PER_MSEC;
	spec.rounds = 30;
	rig_add(&rig, &spec);
	poll_until(18000);
	assert_events(1, 1);
}
END_TEST

START_TEST(a_new_id_is_a_change_and_no_new_tag)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	static const enum hitag_type types[] = { HITAG_TYPE_S256, HITAG_TYPE_HITAG2,
						 HITAG_TYPE_MU };

	start(NULL);
	rig_add_fresh(&rig, types[_i], rig_random_id(&rig, types[_i]));
	poll_until(500);
	must(hitag_set_em4100_id(rig.reader, &last_tag, 0x010872e77c, NULL, &outcome, NULL));
	poll_until(4000);
	assert_events(1, 0);
	ck_assert_uint_eq(events[HITAG_EVENT_CHANGED], 1);
	ck_assert_pstr_eq(hitag_tag_get_em4100_id(&last_tag), "010872E77C");

	hitag_presence_clear(presence);
	assert_events(1, 1);
}
END_TEST

START_TEST(a_poll_longer_than_the_hold_time_drops_nobody)
{
	start(NULL);
	crowd_add(&rig, &(struct crowd){ HITAG_TYPE_S256, 50, .least_coupling = 0.3 });
	poll_until(10000);
	assert_events(50, 0);
}
END_TEST

static bool always(void *userdata)
{
	(void)userdata;
	return true;
}

/* Between any two turns of the poll comes a read. Gives the longest turn. */
static double poll_between_reads(const struct hitag_tag *tag, enum hitag_event event,
				 unsigned int count)
{
	double longest_ms = 0, give_up_ms = rig_now_ms(&rig) + 300e3;

	while (events[event] < count && rig_now_ms(&rig) < give_up_ms) {
		_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
		double began_ms = rig_now_ms(&rig);

		must(hitag_presence_poll(presence, rig.reader, 0, NULL));
		longest_ms = MAX(longest_ms, rig_now_ms(&rig) - began_ms);
		must(hitag_read(rig.reader, tag, 4, 4, NULL, &pages, NULL));
	}
	return longest_ms;
}

START_TEST(a_crowd_is_followed_while_polls_keep_yielding)
{
	static const struct crowd crowds[] = {
		{ HITAG_TYPE_S256, 60, .least_coupling = 0.3 },
		{ HITAG_TYPE_S2048, 40, .consecutive = true },
		{ HITAG_TYPE_HITAG1, 20, .least_coupling = 0.3 },
		{ HITAG_TYPE_MU_ADVANCED, 30, .least_coupling = 0.3 },
	};
	const struct crowd *crowd = &crowds[_i];
	struct sim_tag *visitor;
	struct hitag_tag tag;
	uint64_t uid;

	start(NULL);
	rig_add_fresh(&rig, crowd->type, rig_random_id(&rig, crowd->type));
	tag = rig_find(&rig);
	crowd_add(&rig, crowd);
	hitag_presence_set_yield(presence, always);
	poll_between_reads(&tag, HITAG_EVENT_ARRIVED, crowd->count + 1);
	assert_events(crowd->count + 1, 0);

	uid = rig_random_id(&rig, crowd->type);
	visitor = rig_add_fresh(&rig, crowd->type, uid);
	ck_assert_double_le(poll_between_reads(&tag, HITAG_EVENT_ARRIVED, crowd->count + 2), 400);
	assert_events(crowd->count + 2, 0);

	sim_air_present(rig.air, visitor, 0, 1);
	ck_assert_double_le(poll_between_reads(&tag, HITAG_EVENT_LEFT, 1), 400);
	assert_events(crowd->count + 2, 1);
	ck_assert_uint_eq(last_tag.uid, uid);
}
END_TEST

START_TEST(a_dead_antenna_is_an_error_and_its_tags_leave)
{
	start(NULL);
	rig_add_fresh(&rig, HITAG_TYPE_HITAG1, 1);
	poll_until(500);
	sim_air_set_channel(rig.air, &(struct field_channel){ .dead_antenna = true });
	for (uint64_t second = 1; second <= 3; second++) {
		ck_assert_int_eq(hitag_presence_poll(presence, rig.reader, 0, NULL), -ENOLINK);
		must(hitag_reader_idle(rig.reader, false, second * NSEC_PER_SEC, NULL));
	}
	assert_events(1, 1);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, tear_down);
	tcase_add_loop_test(tests, each_noisy_presentation_is_told_once, 0, VISITOR_KINDS);
	tcase_add_test(tests, tags_are_announced_in_time);
	tcase_add_loop_test(tests, noise_is_no_tag, 0, 4);
	tcase_add_loop_test(tests, a_tag_leaves_after_the_hold_time, 0, 2);
	tcase_add_loop_test(tests, a_tag_at_the_edge_of_range_does_not_flap, 0, 11);
	tcase_add_loop_test(tests, a_new_id_is_a_change_and_no_new_tag, 0, 3);
	tcase_add_test(tests, a_poll_longer_than_the_hold_time_drops_nobody);
	tcase_add_loop_test(tests, a_crowd_is_followed_while_polls_keep_yielding, 0, 4);
	tcase_add_test(tests, a_dead_antenna_is_an_error_and_its_tags_leave);
}
