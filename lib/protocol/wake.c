// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/wake.h"

#include "link/patience.h"
#include "protocol/hitag-mu/hitag-mu.h"
#include "protocol/hitag1s/frames.h"

#define LATE_TRIES 6
/* A blind receiver may show only the end of an answer, which must still be waited for. */
#define BLIND_T0 1500

#define S  HITAG_FAMILY_HITAG_S
#define H2 HITAG_FAMILY_HITAG2
#define MU HITAG_FAMILY_HITAG_MU

/* HITAG 2 takes it for START_AUTH. */
static int send_advanced_request(struct hitag_link *link)
{
	struct hitag_collision heard;
	int r = hitag_s_uid_request(link, HITAG_MODE_ADVANCED, &heard);

	return MIN(r, 0);
}

static const struct wake {
	unsigned int families;
	unsigned int lead_in; /* a five-bit request that goes just before the command, or 0 */
	int (*send)(struct hitag_link *link);
} wakes[WAKE_COUNT] = {
	[WAKE_ALL] = { S | H2 | MU, HITAG_S_REQUEST_ADVANCED, mu_wake_with_type },
	[WAKE_GENTLE] = { S | H2, 0, send_advanced_request },
	{ MU, 0, mu_wake },
	{ S | MU, HITAG1S_REQUEST_STANDARD, mu_wake },
};

unsigned int wake_families(unsigned int wake)
{
	return wakes[wake].families;
}

static int breadth(unsigned int wake)
{
	return __builtin_popcount(wakes[wake].families);
}

unsigned int wake_for(unsigned int families)
{
	unsigned int best = WAKE_ALL;

	families &= wakes[WAKE_ALL].families;
	for (unsigned int wake = WAKE_ALL; wake < WAKE_COUNT; wake++)
		if (!(families & ~wakes[wake].families) && breadth(wake) < breadth(best))
			best = wake;

	return best;
}

unsigned int wake_sparing(enum hitag_family family)
{
	unsigned int best = WAKE_DIRECT;

	for (unsigned int wake = WAKE_ALL; wake < WAKE_COUNT; wake++)
		if (!(wakes[wake].families & family) && breadth(wake) > breadth(best))
			best = wake;

	return best;
}

static int send(struct hitag_link *link, const struct wake *wake)
{
	unsigned int late_edge_t0 = link->late_edge_t0;
	struct bits lead_in = { 0 };
	int r;

	bits_put_msb(&lead_in, wake->lead_in, HITAG1S_REQUEST_BITS);
	hitag_link_reset(link);
	link->lead_in = wake->lead_in ? &lead_in : NULL;
	link->late_edge_t0 = BLIND_T0;
	r = wake->send(link);
	link->late_edge_t0 = late_edge_t0;
	link->lead_in = NULL;
	return r;
}

int wake_tags(struct hitag_link *link, unsigned int wake, unsigned int families)
{
	int r = -ETIME;

	/* The answer to a command in the window is lost on a receiver that has yet to settle. */
	if (wake == WAKE_DIRECT && link->in_use.settle_us > 0)
		wake = wake_for(families);
	if (wake == WAKE_DIRECT) {
		hitag_link_reset(link);
		return 0;
	}

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++)
		r = send(link, &wakes[wake]);
	if (r == -ETIME || is_fatal(r))
		return r;

	if (link->in_use.settle_us > 0)
		link_wait_until_settled(link);

	return MAX(r, 0);
}
