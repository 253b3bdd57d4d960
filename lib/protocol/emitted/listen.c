// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/emitted/listen.h"

#include "link/consensus.h"

/* Twelve bits at the slowest rate. */
#define GLANCE_T0	   768
#define LONG_LOOK_T0	   2304
#define GLANCE_PATIENCE_T0 160

/* FDX-B and EM4100 frames are equally long. */
#define FRAME_T0 4096
#define SPARE_T0 192
/* Chips that only emulate those two can take this long to start. */
#define START_UP_PATIENCE_T0 2500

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

int listen_for_id(struct hitag_link *link, enum listen_effort effort,
		  struct talk_first_reading *ret_reading)
{
	/* The last and longest is only worth its time once an ID has begun to show. */
	static const unsigned int repeats[] = { 1, 3, 8 };
	int failure = -ENODATA;

	for (size_t i = 0; i < ARRAY_SIZE(repeats); i++) {
		int r = listen(link, repeats[i] * FRAME_T0 + SPARE_T0,
			       link->reset_pending ? START_UP_PATIENCE_T0 : GLANCE_T0);

		if (r < 0)
			return r;

		r = talk_first_decode(link->heard.edges, link->heard.edge_count,
				      TALK_FIRST_FAMILIES, link->clock.t0_ns, link->clock.tolerance,
				      ret_reading);
		if (r >= 0 && ret_reading->confirmed) {
			tag_clock_learn(&link->clock, ret_reading->t0_ns, link->heard.end_ns);
			return 0;
		}
		if (r < 0 && audibility(link) != TALKER_AUDIBLE)
			return failure;

		failure = -EBADMSG;
		if (r < 0 && (i > 0 || effort == LISTEN_BRIEFLY))
			break;
	}

	return failure;
}
