// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Tuning finds the tag with long waits and any gap, then varies one timing at a time and keeps
 * each choice for the next. A try is one connection with no retry, as retries would hide failures.
 */
#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/objects.h"
#include "protocol/emitted/listen.h"
#include "reader/reader.h"
#include "reader/session.h"
#include "reader/timing.h"

#define MOST_VALUES   11
#define LEAST_TRIES   3
#define MOST_TRIES    12
#define WORKING_SHARE 0.65
/* These keep the whole under the 20 s that a call on the bus has by default. */
#define SEARCH_NS (5 * NSEC_PER_SEC)
#define TRIAL_NS  (350 * NSEC_PER_MSEC)
#define HURRY_NS  (9 * NSEC_PER_SEC)
#define RUSH_NS	  (12 * NSEC_PER_SEC)

/* As long as the longest settling that is tried. */
#define BLIND_LISTEN_T0 8000
/* A tag that talks first has begun by then. */
#define LEAST_BLIND_US 7000

/* In this order: a long wait can stand in for settling, but is paid with every command. */
static const struct sweep {
	enum hitag_timing timing;
	unsigned int patient; /* until its turn comes */
	size_t count;
	/* A wait begins at its default: other tags may need that, even if this one does not. */
	unsigned int values[MOST_VALUES];
} sweeps[TIMING_COUNT] = {
	{ HITAG_TIMING_GAP_T0, 0, 11, { 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14 } },
	{ HITAG_TIMING_WAIT_T0, 400, 6, { 0, 100, 200, 400, 800, 1600 } },
	{ HITAG_TIMING_RESET_US, 20000, 5, { 10000, 15000, 20000, 30000, 45000 } },
	{ HITAG_TIMING_SETTLE_US,
	  32000,
	  9,
	  { 0, 4000, 8000, 12000, 16000, 24000, 32000, 48000, 64000 } },
};

static const unsigned int likeliest_gaps[] = { 7, 9, 11, 13, 5, 10, 8, 12, 14, 6, 4 };

struct hitag_tuning {
	struct hitag_tag tag;
	struct hitag_trial trials[TIMING_COUNT * MOST_VALUES];
	size_t count;
};

struct tuner {
	struct hitag_reader *reader;
	const struct hitag_request *request;
	struct link_settings settings;
	const struct session *session; /* that has reached the tag */
	struct hitag_tuning *tuning;
	uint64_t start_ns;
	unsigned int blind_us; /* the receiver, after a reset */
	unsigned int done, total;
};

static void use(struct tuner *tuner, enum hitag_timing timing, unsigned int value)
{
	*timing_in(&tuner->settings, timing) = value;
	link_set_settings(&tuner->reader->link, &tuner->settings);
}

static void be_patient(struct tuner *tuner)
{
	for (size_t i = 0; i < TIMING_COUNT; i++)
		use(tuner, sweeps[i].timing,
		    MAX(*timing_in(&tuner->settings, sweeps[i].timing), sweeps[i].patient));
}

/* A HITAG that talks first passes for what it emits, until a gap that it notices is tried. */
static int search(struct tuner *tuner, unsigned int families, const char *id,
		  struct hitag_error *error)
{
	uint64_t until_ns = tuner->start_ns + SEARCH_NS;
	unsigned int first_gap = tuner->settings.gap_t0;
	struct hitag_request quiet = *tuner->request;
	bool heard_talker = false;
	int r = -ENODATA;

	/* The timings are the HITAGs' own, so any other chip is only listened to. */
	unsigned int searched =
		families && !(families & family_chip_set()) ?
			families :
			((families ?: family_set()) & family_set()) | TALK_FIRST_FAMILIES;

	quiet.progress = NULL;
	for (size_t i = 0; i <= ARRAY_SIZE(likeliest_gaps); i++) {
		_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
		unsigned int gap = i ? likeliest_gaps[i - 1] : first_gap;

		if (i && gap == first_gap)
			continue;

		use(tuner, HITAG_TIMING_GAP_T0, gap);
		r = hitag_find(tuner->reader, searched, id, &quiet, &tag, error);
		if (r == -ENOTUNIQ || is_fatal(r))
			break;
		if (r >= 0) {
			tuner->tuning->tag = *tag;
			if (family_of_type(tag->type) || (families && !(families & family_set())))
				break;
			heard_talker = true;
		}
		if (hitag_reader_now_ns(tuner->reader) >= until_ns)
			break;
	}

	explicit_bzero(&quiet, sizeof(quiet));
	return heard_talker && r != -ENOTUNIQ && !is_fatal(r) ? 0 : r;
}

/* From the end of a reset to the receiver's first edge, in µs; 0 if there is none. */
static int time_first_edge(struct hitag_link *link)
{
	const struct radio_result *heard = &link->heard;
	size_t first = 0;
	int r;

	hitag_link_reset(link);
	r = link_listen(link, BLIND_LISTEN_T0, BLIND_LISTEN_T0);
	if (r < 0)
		return is_fatal(r) ? r : 0;

	while (first < heard->edge_count && heard->edges[first].line != EDGE_DEMOD)
		first++;
	/* The first record is only the level. */
	if (++first >= heard->edge_count)
		return 0;

	return (int)((heard->edges[first].time_ns - heard->sent_ns) / NSEC_PER_USEC);
}

/*
 * Asking twice reaches a tag through a blind receiver too, so its answers cannot tell this. Such a
 * receiver comes to life at the same time after each reset, which a stray edge does not.
 */
static int measure_blindness(struct tuner *tuner)
{
	unsigned int settle_us = tuner->settings.settle_us;
	int least = INT_MAX, most = 0;

	use(tuner, HITAG_TIMING_SETTLE_US, 0);
	for (int i = 0; i < LEAST_TRIES; i++) {
		int r = time_first_edge(&tuner->reader->link);

		if (r < 0)
			return r;

		least = MIN(least, r);
		most = MAX(most, r);
	}
	use(tuner, HITAG_TIMING_SETTLE_US, settle_us);

	/* Less a little, for the receiver's delay. */
	if (least >= LEAST_BLIND_US && most - least < least / 4)
		tuner->blind_us = (unsigned int)(least - least / 32);
	return 0;
}

static bool must_hurry(const struct tuner *tuner)
{
	return hitag_reader_now_ns(tuner->reader) > tuner->start_ns + HURRY_NS;
}

static bool wants_another_try(const struct tuner *tuner, const struct hitag_trial *trial,
			      uint64_t since_ns)
{
	uint64_t now_ns = hitag_reader_now_ns(tuner->reader);

	if (trial->good && now_ns > tuner->start_ns + RUSH_NS)
		return false;
	if (trial->tries < LEAST_TRIES)
		return true;
	if (trial->good == 0 || trial->tries == MOST_TRIES || must_hurry(tuner))
		return false;

	/* A miss may be chance, which only more tries can tell. */
	return trial->good < trial->tries || now_ns < since_ns + TRIAL_NS;
}

/*
 * A search needs the very first answer behind a reset, which a connection can do without. It also
 * silences the tag, and only then does it show whether the next reset is one.
 */
static int look_for_tag(struct tuner *tuner)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	const struct hitag_tag *tag = &tuner->tuning->tag;
	int r = hitag_inventory(tuner->reader, tag_family(tag), NULL, &list, NULL);

	for (size_t i = 0; r >= 0 && i < hitag_tag_list_get_count(list); i++)
		if (hitag_tag_list_get(list, i)->uid == tag->uid)
			return 0;

	return r < 0 ? r : -ENODATA;
}

/* Gives the margin of the tag's last answer. */
static int try_once(struct tuner *tuner, enum hitag_timing timing)
{
	/* A copy, so that a failure does not change the mode or the wake for the next try. */
	_cleanup_(session_done) struct session session = *tuner->session;
	int r;

	if (tuner->settings.settle_us < tuner->blind_us && timing == HITAG_TIMING_SETTLE_US)
		return -ENODATA;

	r = timing == HITAG_TIMING_RESET_US || timing == HITAG_TIMING_SETTLE_US ?
		    look_for_tag(tuner) :
		    0;
	if (r < 0)
		return r;

	session.connected = false;
	session.patience = 1;
	r = session_open(&session, false);
	return r < 0 ? r : session.link->answer.least_margin;
}

static int run_trial(struct tuner *tuner, struct hitag_trial *trial)
{
	uint64_t since_ns = hitag_reader_now_ns(tuner->reader);
	unsigned int margins = 0, late = 0;

	use(tuner, trial->timing, trial->value);
	while (wants_another_try(tuner, trial, since_ns)) {
		int r = try_once(tuner, trial->timing);

		/* A late frame says nothing about the timing. */
		if (r == -ETIME && ++late < 2 * MOST_TRIES)
			continue;
		if (r == -ETIME || is_fatal(r))
			return r;

		trial->tries++;
		if (r >= 0) {
			trial->good++;
			margins += (unsigned int)r;
		}
	}

	trial->margin = trial->good ? margins / trial->good : 0;
	return 0;
}

static double share_of(const struct hitag_trial *trial)
{
	return (double)trial->good / trial->tries;
}

/* A weak tag misses some tries whatever the timing, so each value is held against the best. */
static bool mark_working(struct hitag_trial *trials, size_t count)
{
	double best = 0;

	for (size_t i = 0; i < count; i++)
		best = MAX(best, share_of(&trials[i]));
	for (size_t i = 0; i < count; i++)
		trials[i].works = trials[i].good && share_of(&trials[i]) >= WORKING_SHARE * best;

	return best > 0;
}

/*
 * The middle of what works. A wait has no upper end but costs time, so twice the least that works
 * stands for that end; and its default needs no margin, as it is the data sheets' own.
 */
static struct hitag_trial *choose(struct hitag_trial *trials, size_t count)
{
	struct hitag_trial *least = trials, *most = trials + count - 1, *choice;
	double middle;

	while (!least->works)
		least++;
	while (!most->works)
		most--;

	middle = (least->value + most->value) / 2.0;
	if (trials->timing != HITAG_TIMING_GAP_T0)
		middle = least == trials ? least->value : MIN(middle, 1.5 * least->value);

	choice = least;
	for (struct hitag_trial *trial = least; trial <= most; trial++)
		if (trial->works && fabs(trial->value - middle) <= fabs(choice->value - middle))
			choice = trial;

	return choice;
}

/* Whether longer waits are no longer worth trying. */
static bool is_settled(const struct tuner *tuner, const struct hitag_trial *trials, size_t count)
{
	const struct hitag_trial *last = &trials[count - 1];

	if (last->timing == HITAG_TIMING_GAP_T0 || last->good < last->tries)
		return false;
	if (count == 1)
		return must_hurry(tuner);

	for (const struct hitag_trial *trial = trials; trial < last; trial++)
		if (trial->good == trial->tries && 2 * trial->value <= last->value)
			return true;

	return false;
}

static int run_sweep(struct tuner *tuner, const struct sweep *sweep)
{
	struct hitag_trial *trials = tuner->tuning->trials + tuner->tuning->count, *choice;
	size_t count = 0;

	do {
		int r;

		trials[count] =
			(struct hitag_trial){ sweep->timing, .value = sweep->values[count] };
		r = run_trial(tuner, &trials[count++]);
		if (r < 0)
			return r;

		request_report_progress(tuner->request, tuner->done + (unsigned int)count,
					tuner->total);
	} while (count < sweep->count && !is_settled(tuner, trials, count));

	if (!mark_working(trials, count))
		return -ENODATA;

	choice = choose(trials, count);
	choice->is_chosen = true;
	use(tuner, sweep->timing, choice->value);
	tuner->tuning->count += count;
	tuner->done += (unsigned int)sweep->count;
	return 0;
}

static int run_sweeps(struct tuner *tuner)
{
	struct hitag_request request = *tuner->request;
	_cleanup_(session_done) struct session session;
	int r;

	for (size_t i = 0; i < TIMING_COUNT; i++)
		tuner->total += (unsigned int)sweeps[i].count;

	/* The fast mode fails by chance on a slow receiver, which would hide what timing does. */
	request.mode = MIN(request.mode, HITAG_MODE_ADVANCED);
	session_init(&session, &tuner->reader->link, &tuner->tuning->tag, &request);
	tuner->session = &session;
	r = measure_blindness(tuner);
	/* This settles on the wake and the answer mode that reach the tag. */
	if (r >= 0)
		r = session_open(&session, false);
	for (size_t i = 0; i < TIMING_COUNT && r >= 0; i++)
		r = run_sweep(tuner, &sweeps[i]);

	/* A tag that was taken away half way through would have made longer waits look bad. */
	if (r >= 0) {
		session_close(&session);
		r = session_open(&session, false);
	}

	tuner->session = NULL;
	explicit_bzero(&request, sizeof(request));
	return r;
}

int hitag_tune(struct hitag_reader *reader, unsigned int families, const char *id,
	       const struct hitag_request *request, struct hitag_tuning **ret_tuning,
	       struct hitag_error *error)
{
	_cleanup_(timing_restore) _unused_ const struct timing_backup backup =
		timing_fix(&reader->link);
	_cleanup_free_ struct hitag_tuning *tuning = calloc(1, sizeof(*tuning));
	struct tuner tuner = { reader, request_or_default(request), reader->link.in_use,
			       .tuning = tuning, .start_ns = hitag_reader_now_ns(reader) };
	int r;

	if (!tuning)
		return error_no_memory(error);

	be_patient(&tuner);
	r = search(&tuner, families, id, error);
	if (r < 0)
		return r;

	r = family_of_type(tuning->tag.type) ? run_sweeps(&tuner) : 0;
	if (r < 0)
		return reader_explain(r, &tuning->tag, error);

	*ret_tuning = TAKE_PTR(tuning);
	return 0;
}

void hitag_tuning_free(struct hitag_tuning *tuning)
{
	free(tuning);
}

const struct hitag_tag *hitag_tuning_get_tag(const struct hitag_tuning *tuning)
{
	return &tuning->tag;
}

const struct hitag_trial *hitag_tuning_get_trial(const struct hitag_tuning *tuning, size_t index)
{
	return index < tuning->count ? &tuning->trials[index] : NULL;
}
