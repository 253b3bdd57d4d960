/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "protocol/emitted/talk-first.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>

#include "base/macros.h"
#include "protocol/emitted/em4100.h"
#include "protocol/emitted/fdxb.h"
#include "protocol/emitted/period.h"
#include "protocol/emitted/repeats.h"

/* The clock is looked for in stretches of this many chips, and followed for the second number. */
#define SEARCH_CHIPS 256
#define FOLLOW_CHIPS 1024
/* The mean step, of MARGIN_MAX. A tag at half the rate reaches 50. */
#define LEAST_STEP 56
/* One that noise does not reach in so many chips of this length. */
#define CLEAR_STEP   70
#define LEAST_CHIPS  18
#define SLOW_CHIP_T0 32
/* That of a clean signal, and two repeats of an EM4100 frame or one of an FDX-B frame. */
#define CLEAN_STEP  90
#define CLEAN_CHIPS (2 * FDXB_FRAME_BITS + 8)
/* A stretch that holds a frame, or is full of one, has at least these. */
#define LEAST_EDGES 60
/* No level lasts this long, unless nobody talks or nobody listens. */
#define PAUSE_CHIPS 8

const unsigned int talk_first_chip_t0[TALK_FIRST_RATES] = { 32, 16, 8, 20 };

void emitted_id_format(const struct emitted_id *id, char text[static ID_TEXT_SIZE])
{
	if (id->family == HITAG_FAMILY_EM4100)
		(void)snprintf(text, ID_TEXT_SIZE, "%010" PRIX64, id->code);
	else
		(void)snprintf(text, ID_TEXT_SIZE, "%03" PRIu64 "%012" PRIu64,
			       hitag_animal_get(id->code, HITAG_ANIMAL_COUNTRY),
			       hitag_animal_get(id->code, HITAG_ANIMAL_NUMBER));
}

unsigned int emitted_id_bit_t0(const struct emitted_id *id)
{
	return id->bit_t0 ?: id->family == HITAG_FAMILY_EM4100 ? EM4100_USUAL_BIT_T0 : FDXB_BIT_T0;
}

void emitted_id_to_frame(const struct emitted_id *id, struct bits *ret_frame)
{
	if (id->family == HITAG_FAMILY_EM4100)
		em4100_to_frame(id, ret_frame);
	else
		fdxb_to_frame(id, ret_frame);
	if (id->has_extra)
		bits_put_msb(ret_frame, id->extra, ELECTRA_BITS - EM4100_FRAME_BITS);
}

int emitted_id_from_frame(const struct bits *frame, struct emitted_id *ret_id)
{
	if (frame->count >= FDXB_FRAME_BITS && fdxb_from_frame(frame->bit, ret_id))
		return 0;
	if (frame->count >= EM4100_FRAME_BITS && em4100_from_frame(frame->bit, ret_id))
		return 0;

	return -EBADMSG;
}

bool talk_first_holds(const struct talk_first_reading *reading, const struct emitted_id *id)
{
	bool holds = reading->id.code == id->code;

	for (size_t i = 0; i < reading->other_count; i++)
		holds |= reading->others[i].id.code == id->code;

	return holds && reading->id.family == id->family;
}

bool talk_first_is_plain(const struct talk_first_reading *reading)
{
	return reading->complete && reading->other_count == 0 && !reading->id.has_extra;
}

struct listener {
	const struct emitted_id *known; /* may be NULL */
	struct wave wave;
	uint64_t origin_ns;
	double t0_ns, t0_tolerance;
	struct clock_search search;
	struct chip_clock clocks[CLOCK_CANDIDATES];
	size_t clock_count;
};

static int listener_init(struct listener *listener, const struct edge *edges, size_t count)
{
	if (count == 0)
		return -ENODATA;

	listener->origin_ns = edges[0].time_ns;
	return wave_init(&listener->wave, edges, count, edges[0].time_ns, edges[count - 1].time_ns);
}

static void listener_done(struct listener *listener)
{
	wave_done(&listener->wave);
}

static void tune(struct listener *listener, unsigned int chip_t0)
{
	listener->search = (struct clock_search){
		.chip_ns = listener->t0_ns * chip_t0,
		.tolerance = listener->t0_tolerance,
	};
	wave_set_chip(&listener->wave, listener->search.chip_ns);
}

/* Half a stretch on, or behind its last pause: what came before may be another tag's. */
static size_t next_stretch(const struct listener *listener)
{
	const struct toggles *steady = &listener->wave.steady;
	const struct clock_search *search = &listener->search;
	size_t first = toggles_find(steady, search->from_ns), next = steady->count;

	if (search->to_ns <= listener->wave.end_ns)
		next = toggles_find(steady, (search->from_ns + search->to_ns) / 2);

	for (size_t i = toggles_find(steady, search->to_ns); i-- > first + 1;)
		if (steady->time_ns[i] - steady->time_ns[i - 1] > PAUSE_CHIPS * search->chip_ns)
			return MIN(i, next);

	return next;
}

/* Looks for clocks in the next stretch, if it has enough edges. False at the end of the signal. */
static bool search_on(struct listener *listener, size_t least_edges)
{
	const struct toggles *steady = &listener->wave.steady;
	struct clock_search *search = &listener->search;
	size_t next = next_stretch(listener);

	if (next == steady->count)
		return false;

	search->from_ns = steady->time_ns[next];
	search->to_ns = MIN(search->from_ns + SEARCH_CHIPS * search->chip_ns,
			    listener->wave.end_ns + search->chip_ns);
	listener->clock_count = 0;
	if (toggles_find(steady, search->to_ns) >= next + least_edges)
		listener->clock_count = clock_find(&listener->wave, search, listener->clocks);
	return true;
}

static void take_steps(const struct listener *listener, const struct chip_clock *clock,
		       double from_ns, size_t count, struct chips *ret_chips,
		       struct steps *ret_steps)
{
	phases_follow(&listener->wave, clock, from_ns, count, &ret_chips->phases);
	chips_sample(&listener->wave, count, ret_chips);
	steps_measure(ret_chips, ret_steps);
}

/*
 * Behind a high-pass, noise adds edges to a slow tag's long levels, and a short stretch has too
 * few of the tag's own for a sure clock. Its steps still stand out, as noise is faster.
 */
static enum audibility judge_stretch(const struct listener *listener, bool slow)
{
	const struct chip_clock *clock = &listener->clocks[0];
	const struct clock_search *search = &listener->search;
	double count = (search->to_ns - search->from_ns) / search->chip_ns - 1;
	struct chips chips;
	struct steps steps;

	if (listener->clock_count == 0)
		return TALKER_ABSENT;
	if (clock->strength >= CLOCK_CERTAIN ||
	    (clock->strength >= 6.3 && clock->coherence >= 0.96))
		return TALKER_AUDIBLE;
	if (!slow || count < LEAST_CHIPS)
		return clock->strength >= CLOCK_AUDIBLE - 2 ? TALKER_SUSPECTED : TALKER_ABSENT;

	take_steps(listener, clock, search->from_ns, (size_t)count, &chips, &steps);
	if (steps.mean >= CLEAR_STEP && clock->strength >= 6.3)
		return TALKER_AUDIBLE;

	return steps.mean >= LEAST_STEP || clock->strength >= CLOCK_AUDIBLE - 2 ? TALKER_SUSPECTED :
										  TALKER_ABSENT;
}

enum audibility talk_first_audibility(const struct edge *edges, size_t count, double t0_ns,
				      double t0_tolerance)
{
	_cleanup_(listener_done) struct listener listener = { .t0_ns = t0_ns,
							      .t0_tolerance = t0_tolerance };
	enum audibility most = TALKER_ABSENT;

	if (listener_init(&listener, edges, count) < 0)
		return TALKER_ABSENT;

	for (size_t i = 0; i < TALK_FIRST_RATES && most != TALKER_AUDIBLE; i++) {
		tune(&listener, talk_first_chip_t0[i]);
		while (most != TALKER_AUDIBLE && search_on(&listener, 0)) {
			enum audibility here =
				judge_stretch(&listener, talk_first_chip_t0[i] >= SLOW_CHIP_T0);

			most = MAX(most, here);
		}
	}

	return most;
}

bool talk_first_is_audible(const struct edge *edges, size_t count, double t0_ns,
			   double t0_tolerance)
{
	return talk_first_audibility(edges, count, t0_ns, t0_tolerance) == TALKER_AUDIBLE;
}

static bool is_enough(const struct listener *listener, const struct talk_first_reading *reading)
{
	return reading->complete || (listener->known && reading->confirmed &&
				     reading->period_bits == EM4100_FRAME_BITS &&
				     talk_first_holds(reading, listener->known));
}

static void follow(const struct listener *listener, const struct chip_clock *clock,
		   unsigned int chip_t0, unsigned int families, struct talk_first_reading *best)
{
	/* The edge that the search began with ends a pulse of up to two chips. */
	double from_ns =
		MAX(listener->search.from_ns - 1.5 * clock->chip_ns, listener->wave.start_ns);
	double left = (listener->wave.end_ns - from_ns) / clock->chip_ns + 1;
	struct chips chips;
	struct steps steps;

	/* Every bit has a step in the same place. A slower tag, or a wire with glitches, has few.
	 */
	take_steps(listener, clock, from_ns, (size_t)MIN(left, 2 * EM4100_FRAME_BITS), &chips,
		   &steps);
	if (steps.mean < LEAST_STEP)
		return;

	/* More repeats add nothing to a clean signal. */
	if (steps.mean >= CLEAN_STEP && left > CLEAN_CHIPS) {
		struct talk_first_reading clean = { 0 };

		take_steps(listener, clock, from_ns, CLEAN_CHIPS, &chips, &steps);
		repeats_read(&steps, chip_t0, listener->origin_ns, families, &clean);
		if (is_enough(listener, &clean) && clean.quality >= CLEAN_STEP) {
			*best = clean;
			return;
		}
	}

	take_steps(listener, clock, from_ns, (size_t)MIN(left, FOLLOW_CHIPS), &chips, &steps);
	/* The whole first; then less, as the tag may have left, or lost its beat, on the way. */
	do {
		repeats_read(&steps, chip_t0, listener->origin_ns, families, best);
		steps.count = steps.count / 2 + 8;
	} while (steps.count >= (best->confirmed ? 2 * LONGEST_CARD_BITS : EM4100_FRAME_BITS) &&
		 !is_enough(listener, best));
}

static int decode(struct listener *listener, const struct edge *edges, size_t count,
		  unsigned int families, struct talk_first_reading *ret_reading)
{
	struct talk_first_reading best = { 0 };
	int r = listener_init(listener, edges, count);

	if (r < 0)
		return r;

	for (size_t i = 0; i < TALK_FIRST_RATES && !best.confirmed; i++) {
		tune(listener, talk_first_chip_t0[i]);
		while (!is_enough(listener, &best) && search_on(listener, LEAST_EDGES))
			for (size_t j = 0; j < listener->clock_count && !is_enough(listener, &best);
			     j++)
				if (listener->clocks[j].strength >= CLOCK_WORTH_TRYING)
					follow(listener, &listener->clocks[j],
					       talk_first_chip_t0[i], families, &best);
	}
	if (!best.id.family)
		return -ENODATA;

	*ret_reading = best;
	return 0;
}

int talk_first_decode(const struct edge *edges, size_t count, unsigned int families, double t0_ns,
		      double t0_tolerance, struct talk_first_reading *ret_reading)
{
	_cleanup_(listener_done) struct listener listener = { .t0_ns = t0_ns,
							      .t0_tolerance = t0_tolerance };

	return decode(&listener, edges, count, families, ret_reading);
}

int talk_first_decode_again(const struct edge *edges, size_t count, const struct emitted_id *known,
			    double t0_ns, double t0_tolerance,
			    struct talk_first_reading *ret_reading)
{
	_cleanup_(listener_done) struct listener listener = { .known = known,
							      .t0_ns = t0_ns,
							      .t0_tolerance = t0_tolerance };

	return decode(&listener, edges, count, known->family, ret_reading);
}
