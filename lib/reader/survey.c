// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What the receiver hears, whether or not it can be read. The first exchanges of each family's
 * inventory go through a radio of our own, which listens longer than any answer is due and keeps
 * the bursts. A tag ignores commands that are timed for another carrier than it has, so that radio
 * also sends them faster and slower.
 */
#include <math.h>

#include "base/error.h"
#include "base/objects.h"
#include "protocol/family.h"
#include "reader/burst.h"
#include "reader/reader.h"
#include "reader/timing.h"

#define EXCHANGES_PER_LOOK 6
#define MOST_BURSTS	   32
/* Beyond what the link asks for. It must stay well below the 5000 T0 that a tag waits. */
#define LONGER_T0 1500
/* A burst that ends this near the end of listening may go on for ever. */
#define END_T0 500
/* Long enough for a second request, which a receiver that is blind after a reset needs. */
#define SETTLE_US 60000
/* From the start of the last gap, for every family. */
#define ANSWER_DUE_T0 208
#define EARLY_T0      60

/* From here on, the link cannot make up for it. */
#define CARRIER_OFF  0.05
#define LATE_T0	     22
#define LOST_PERCENT 2
#define LEAST_LOST   3
/* Fewer edges a second are no noise. */
#define LEAST_NOISE 50

/* Tags take a command that is 7 % off. */
static const double stretches[] = { 1, 0.9, 1.11 };

static const char *const names[] = {
	[HITAG_HEARD_NOTHING] = "nothing",	 [HITAG_HEARD_STUCK_HIGH] = "stuck-high",
	[HITAG_HEARD_NOISE] = "noise",		 [HITAG_HEARD_OTHER_CARRIER] = "other-carrier",
	[HITAG_HEARD_LOST_EDGES] = "lost-edges", [HITAG_HEARD_LATE_ANSWER] = "late-answer",
	[HITAG_HEARD_ANSWER] = "answer",	 [HITAG_HEARD_TALKER] = "talker",
};

struct samples {
	double value[MOST_BURSTS];
	size_t count;
};

struct survey {
	struct radio radio;
	struct radio *inner;
	double t0_ns; /* as the front-end has it */
	double stretch;
	unsigned int exchanges_left;
	bool look_is_over;

	uint64_t listened_ns, edges;
	bool was_low;
	uint64_t burst_edges, lost_edges;
	struct samples t0s_ns;
	/* Behind a reset, a receiver that is still blind makes an answer seem late. */
	struct samples first_delays_t0, delays_t0;
};

static void add_sample(struct samples *samples, double value)
{
	if (samples->count < MOST_BURSTS)
		samples->value[samples->count++] = value;
}

static int compare_doubles(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double median(struct samples *samples)
{
	qsort(samples->value, samples->count, sizeof(double), compare_doubles);
	return samples->value[(samples->count - 1) / 2];
}

static bool has_reset(const struct radio_exchange *exchange)
{
	return exchange->pulse_count > 0 && exchange->pulses_ns[0] >= NSEC_PER_MSEC;
}

static int take_in(struct survey *survey, const struct radio_exchange *exchange,
		   const struct radio_result *heard)
{
	const struct edge *edges = heard->edges, *end = edges + heard->edge_count;
	struct burst burst;
	int r;

	while (edges < end && edges->line != EDGE_DEMOD)
		edges++;
	if (edges == end || heard->faults & (RADIO_LATE | RADIO_MISTIMED | RADIO_ANTENNA))
		return 0;

	/* The first record is only the level. */
	survey->was_low |= !edges++->level;
	survey->edges += (uint64_t)(end - edges);
	survey->listened_ns += heard->end_ns - heard->sent_ns;

	r = burst_find(edges, (size_t)(end - edges), survey->t0_ns, &burst);
	if (r <= 0)
		return r;

	add_sample(&survey->t0s_ns, burst.t0_ns);
	survey->burst_edges += burst.edges;
	survey->lost_edges += burst.lost_edges;
	if (exchange->pulse_count > 1 &&
	    (double)burst.end_ns + END_T0 * burst.t0_ns < (double)heard->end_ns) {
		uint64_t gap_ns = heard->sent_ns - exchange->pulses_ns[exchange->pulse_count - 1];
		double delay_t0 = (double)(burst.start_ns - gap_ns) / burst.t0_ns;

		/* A much earlier one answers a request that went just before this command. */
		if (delay_t0 > ANSWER_DUE_T0 - EARLY_T0)
			add_sample(has_reset(exchange) ? &survey->first_delays_t0 :
							 &survey->delays_t0,
				   delay_t0);
	}

	return 0;
}

static int survey_exchange(struct radio *radio, const struct radio_exchange *asked,
			   struct radio_result *ret_result)
{
	struct survey *survey = (struct survey *)radio;
	struct radio_exchange exchange = *asked;
	uint32_t pulses_ns[RADIO_MAX_PULSES];
	int r;

	survey->look_is_over = survey->exchanges_left-- == 0;
	if (survey->look_is_over)
		return -ECANCELED;

	/* A reset is timed by the clock on the wall, and not by the carrier. */
	for (size_t i = 0; i < asked->pulse_count; i++)
		pulses_ns[i] = i == 0 && has_reset(asked) ?
				       asked->pulses_ns[i] :
				       (uint32_t)(asked->pulses_ns[i] * survey->stretch);
	exchange.pulses_ns = pulses_ns;
	exchange.first_edge_ns = exchange.silence_ns = 0;
	exchange.listen_ns += (uint32_t)(LONGER_T0 * survey->t0_ns);

	r = survey->inner->ops->exchange(survey->inner, &exchange, ret_result);
	return r < 0 ? r : take_in(survey, &exchange, ret_result);
}

static int survey_idle(struct radio *radio, bool field_on, uint64_t until_ns)
{
	struct radio *inner = ((struct survey *)radio)->inner;

	return inner->ops->idle(inner, field_on, until_ns);
}

static uint64_t survey_now_ns(const struct radio *radio)
{
	const struct radio *inner = ((const struct survey *)radio)->inner;

	return inner->ops->now_ns(inner);
}

static int survey_get_status(struct radio *radio, struct radio_status *ret_status)
{
	struct radio *inner = ((struct survey *)radio)->inner;

	return inner->ops->get_status(inner, ret_status);
}

static int look(struct survey *survey, struct hitag_reader *reader, enum hitag_family family,
		struct hitag_error *error)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	/* The fast mode has shorter chips than a burst may. */
	const struct hitag_request request = { .mode = HITAG_MODE_ADVANCED };
	const struct tag_clock clock = reader->link.clock;
	int r;

	survey->exchanges_left = EXCHANGES_PER_LOOK;
	survey->look_is_over = false;
	hitag_link_reset(&reader->link);
	r = hitag_inventory(reader, family, &request, &list, error);
	hitag_link_reset(&reader->link);
	reader->link.clock = clock;

	return survey->look_is_over || !is_fatal(r) ? 0 : r;
}

static int look_for_all(struct survey *survey, struct hitag_reader *reader,
			struct hitag_error *error)
{
	int r = look(survey, reader, HITAG_FAMILY_EM4100, error);

	if (survey->inner->listen_only)
		return r;

	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(stretches); i++) {
		const struct family *family;

		survey->stretch = stretches[i];
		for (size_t j = 0; r >= 0 && (family = family_at(j)); j++)
			r = family->search ? look(survey, reader, family->id, error) : 0;
		if (survey->t0s_ns.count)
			break;
	}

	return r;
}

static enum hitag_heard judge_bursts(struct survey *survey, uint64_t *ret_figure)
{
	uint64_t lost_percent =
		100 * survey->lost_edges / (survey->burst_edges + survey->lost_edges);
	struct samples *delays_t0 =
		survey->delays_t0.count ? &survey->delays_t0 : &survey->first_delays_t0;
	double t0_ns = median(&survey->t0s_ns), late_t0;

	*ret_figure = (uint64_t)llround(1e9 / t0_ns);
	if (fabs(survey->t0_ns / t0_ns - 1) > CARRIER_OFF)
		return HITAG_HEARD_OTHER_CARRIER;
	if (survey->lost_edges >= LEAST_LOST && lost_percent >= LOST_PERCENT) {
		*ret_figure = lost_percent;
		return HITAG_HEARD_LOST_EDGES;
	}
	if (delays_t0->count == 0)
		return HITAG_HEARD_TALKER;

	late_t0 = median(delays_t0) - ANSWER_DUE_T0;
	if (late_t0 < LATE_T0)
		return HITAG_HEARD_ANSWER;

	*ret_figure = (uint64_t)llround(late_t0 * t0_ns / NSEC_PER_USEC);
	return HITAG_HEARD_LATE_ANSWER;
}

static enum hitag_heard judge(struct survey *survey, uint64_t *ret_figure)
{
	if (survey->t0s_ns.count)
		return judge_bursts(survey, ret_figure);

	*ret_figure = survey->edges * NSEC_PER_SEC / survey->listened_ns;
	if (*ret_figure >= LEAST_NOISE)
		return HITAG_HEARD_NOISE;

	*ret_figure = 0;
	return survey->was_low || survey->edges ? HITAG_HEARD_NOTHING : HITAG_HEARD_STUCK_HIGH;
}

int hitag_reader_survey(struct hitag_reader *reader, uint64_t *ret_figure,
			struct hitag_error *error)
{
	static const struct radio_ops ops = {
		.exchange = survey_exchange,
		.idle = survey_idle,
		.now_ns = survey_now_ns,
		.get_status = survey_get_status,
	};
	struct hitag_link *link = &reader->link;
	_cleanup_(timing_restore) _unused_ const struct timing_backup backup = timing_fix(link);
	struct survey survey = { .radio = *link->radio, .inner = link->radio, .stretch = 1 };
	struct link_settings settings = reader->link.in_use;
	struct radio_status status;
	int r;

	r = link->radio->ops->get_status(link->radio, &status);
	if (r < 0)
		return reader_explain(r, NULL, error);

	survey.t0_ns = 1e9 / (status.measured_carrier_hz ?: status.nominal_carrier_hz);
	survey.radio.ops = &ops;
	settings.settle_us = MAX(settings.settle_us, SETTLE_US);
	link_set_settings(link, &settings);
	link->radio = &survey.radio;
	r = look_for_all(&survey, reader, error);
	link->radio = survey.inner;
	if (r < 0)
		return r;
	if (survey.listened_ns == 0)
		return reader_explain(-ETIME, NULL, error);

	return (int)judge(&survey, ret_figure);
}

const char *hitag_heard_name(enum hitag_heard heard)
{
	return (size_t)heard < ARRAY_SIZE(names) ? names[heard] : NULL;
}
