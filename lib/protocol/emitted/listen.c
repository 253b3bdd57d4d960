// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/emitted/listen.h"

#include "base/array.h"
#include "link/consensus.h"
#include "protocol/emitted/em4100.h"
#include "protocol/emitted/fdxb.h"
#include "protocol/emitted/period.h"

/* Twelve bits at the slowest rate. */
#define GLANCE_T0	   768
#define LONG_LOOK_T0	   2304
#define GLANCE_PATIENCE_T0 160

/* FDX-B and EM4100 frames are equally long. */
#define FRAME_T0 4096
#define SPARE_T0 192
/* Chips that only emulate those two can take this long to start. */
#define START_UP_PATIENCE_T0 2500

/* Enough to show that a card has no more than one frame, and to show any frame of a longer one. */
#define PLAIN_CARD_BITS (LONGEST_CARD_BITS + 6)
#define ANY_CARD_BITS	(PLAIN_CARD_BITS + EM4100_FRAME_BITS + 10)
/* Only worth its time once an ID has begun to show. */
#define LONGEST_T0 (8 * FRAME_T0 + SPARE_T0)

#define LATE_TRIES 4

static enum audibility audibility(const struct hitag_link *link)
{
	return talk_first_audibility(link->heard.edges, link->heard.edge_count, link->clock.t0_ns,
				     link->clock.tolerance);
}

static int listen(struct hitag_link *link, unsigned int duration_t0, unsigned int patience_t0)
{
	int r = -ETIME;

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++)
		r = link_listen(link, duration_t0, patience_t0);

	return r;
}

/* Gives an enum audibility, and keeps in the link whether it was a tag. */
static int look(struct hitag_link *link, unsigned int duration_t0, unsigned int patience_t0)
{
	int r = listen(link, duration_t0, patience_t0);

	if (r < 0)
		return is_fatal(r) ? r : TALKER_ABSENT;

	r = (int)audibility(link);
	link->talker_near = r == TALKER_AUDIBLE;
	return r;
}

static int look_for_talker(struct hitag_link *link, unsigned int duration_t0,
			   unsigned int patience_t0)
{
	int r = look(link, duration_t0, patience_t0);

	if (r == TALKER_SUSPECTED)
		r = look(link, LONG_LOOK_T0, GLANCE_PATIENCE_T0);

	return r < 0 ? r : r == TALKER_AUDIBLE;
}

int listen_hears_talker(struct hitag_link *link)
{
	return look_for_talker(link, GLANCE_T0, GLANCE_PATIENCE_T0);
}

int listen_finds_talker(struct hitag_link *link)
{
	if (link->answer.least_margin >= MARGIN_SAFE && !link->answer.runs_on)
		return listen_hears_talker(link);

	/* Two FDX-B tags in step can cancel each other for a whole frame, and then go on. */
	return look_for_talker(link, 2 * FRAME_T0, FRAME_T0 + SPARE_T0);
}

/*
 * The first listen is a frame long, and may be lengthened once. A driver is deaf for a moment
 * between the two, which could hide a part of a card. So the longer listens each stand alone.
 */
enum stage {
	STAGE_FRAME,
	STAGE_REST,
	STAGE_CARD,
	STAGE_LONGEST,
	STAGES,
};

struct hearing {
	enum stage stage;
	struct edge *edges;
	size_t count, capacity;
	bool id_has_shown;
	struct talk_first_reading reading; /* the last one, unless an earlier one was confirmed */
};

static void hearing_done(struct hearing *hearing)
{
	free(hearing->edges);
}

static int hear_more(struct hitag_link *link, struct hearing *hearing, unsigned int duration_t0)
{
	int r = listen(link, duration_t0, link->reset_pending ? START_UP_PATIENCE_T0 : GLANCE_T0);
	struct talk_first_reading reading = { 0 };

	if (hearing->stage != STAGE_REST)
		hearing->count = 0;
	if (r >= 0)
		r = ARRAY_RESERVE(hearing->edges, hearing->capacity,
				  hearing->count + link->heard.edge_count);
	if (r < 0)
		return r;

	for (size_t i = 0, first = hearing->count; i < link->heard.edge_count; i++) {
		const struct edge *edge = &link->heard.edges[i];

		/* A listen begins with the level, which is mostly no edge. */
		if (edge->line == EDGE_DEMOD && (first == 0 || hearing->count > first ||
						 edge->level != hearing->edges[first - 1].level))
			hearing->edges[hearing->count++] = *edge;
	}

	r = talk_first_decode(hearing->edges, hearing->count, TALK_FIRST_FAMILIES,
			      link->clock.t0_ns, link->clock.tolerance, &reading);
	reading.complete &= hearing->stage != STAGE_REST || reading.id.family == HITAG_FAMILY_FDX_B;
	hearing->id_has_shown |= reading.id.family != 0;
	if (reading.confirmed || !hearing->reading.confirmed)
		hearing->reading = reading;

	return r == -ENODATA ? 0 : r;
}

/* Up to the end of a frame that has begun, and two bits on, which show up an Electra. */
static unsigned int rest_of_frame_t0(const struct hitag_link *link,
				     const struct talk_first_reading *reading)
{
	unsigned int bits =
		reading->id.family == HITAG_FAMILY_FDX_B ? FDXB_FRAME_BITS : EM4100_FRAME_BITS;
	double heard_t0 = (double)(link->heard.end_ns - reading->start_ns) / reading->t0_ns;

	return (unsigned int)MAX((bits + 2) * reading->id.bit_t0 - heard_t0, 0);
}

static bool seems_plain(const struct talk_first_reading *reading)
{
	return (reading->confirmed || reading->only_joined) &&
	       reading->period_bits == EM4100_FRAME_BITS;
}

/* 0 if the stage has nothing to add. */
static unsigned int stage_t0(const struct hitag_link *link, const struct hearing *hearing)
{
	const struct talk_first_reading *reading = &hearing->reading;
	unsigned int bit_t0 = reading->confirmed ? reading->id.bit_t0 : EM4100_USUAL_BIT_T0;

	switch (hearing->stage) {
	case STAGE_FRAME:
		return FRAME_T0 + SPARE_T0;
	case STAGE_REST:
		return reading->only_joined ? rest_of_frame_t0(link, reading) : 0;
	case STAGE_CARD:
		return (seems_plain(reading) ? PLAIN_CARD_BITS : ANY_CARD_BITS) * bit_t0;
	default:
		return hearing->id_has_shown ? LONGEST_T0 : 0;
	}
}

static void put_lowest_first(struct talk_first_reading *reading)
{
	for (size_t i = 0; i < reading->other_count; i++) {
		struct other_frame lower = reading->others[i];

		if (lower.id.code > reading->id.code)
			continue;

		reading->others[i] =
			(struct other_frame){ reading->id, reading->start_ns, reading->end_ns };
		reading->id = lower.id;
		reading->start_ns = lower.start_ns;
		reading->end_ns = lower.end_ns;
	}
}

static int hear_card(struct hitag_link *link, enum listen_effort effort,
		     struct listen_shortcuts shortcuts, struct talk_first_reading *ret_reading)
{
	_cleanup_(hearing_done) struct hearing hearing = { 0 };
	struct talk_first_reading *reading = &hearing.reading;
	int failure = -ENODATA;

	for (; hearing.stage < STAGES; hearing.stage++) {
		unsigned int duration_t0 = stage_t0(link, &hearing);
		int r;

		if (duration_t0 == 0)
			continue;

		r = hear_more(link, &hearing, duration_t0);
		if (r < 0)
			return r;

		if (seems_plain(reading) && shortcuts.known &&
		    talk_first_holds(reading, shortcuts.known))
			reading->complete = reading->confirmed = reading->code_confirmed = true;
		if (reading->complete)
			break;
		if (seems_plain(reading) && reading->confirmed && shortcuts.on_first)
			r = TAKE_PTR(shortcuts.on_first)(shortcuts.userdata, reading);
		if (r < 0)
			return r;
		if (!reading->id.family &&
		    !talk_first_is_audible(hearing.edges, hearing.count, link->clock.t0_ns,
					   link->clock.tolerance))
			break;

		failure = -EBADMSG;
		if (link->heard.edge_count <= 1 ||
		    (!reading->id.family && effort == LISTEN_BRIEFLY))
			break;
	}
	if (!reading->confirmed)
		return failure;

	tag_clock_learn(&link->clock, reading->t0_ns, link->heard.end_ns);
	put_lowest_first(reading);
	*ret_reading = *reading;
	return 0;
}

int listen_for_id(struct hitag_link *link, enum listen_effort effort,
		  struct talk_first_reading *ret_reading)
{
	return hear_card(link, effort, (struct listen_shortcuts){ 0 }, ret_reading);
}

int listen_for_card(struct hitag_link *link, const struct listen_shortcuts *shortcuts,
		    struct talk_first_reading *ret_reading)
{
	return hear_card(link, LISTEN_PATIENTLY, *shortcuts, ret_reading);
}
