// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/wake.h"

#include "protocol/hitag1s/frames.h"
#include "protocol/hitag2/hitag2.h"

#define LATE_TRIES 6

static int send_start_auth(struct hitag_link *link)
{
	struct hitag_collision hitag_s_uid;
	uint32_t hitag2_uid;
	int r;

	/* Of the two families that answer, HITAG S takes longer. */
	r = hitag_s_uid_request(link, HITAG_MODE_ADVANCED, &hitag_s_uid);
	if (r >= 0 && !link->answer.runs_on)
		return 0;
	if (r == -ETIME || is_fatal(r))
		return r;

	switch (hitag2_take_uid(link, &hitag2_uid)) {
	case 0:
	case -ENOTUNIQ:
		return 0;
	case -ENODATA:
		return r;
	default:
		return -EBADMSG;
	}
}

/* @lead_in is a five-bit request to go before it, or 0. */
static int send_mu_request(struct hitag_link *link, unsigned int lead_in)
{
	struct bits frame = { 0 };
	uint64_t uid;
	int r;

	bits_put_msb(&frame, lead_in, HITAG1S_REQUEST_BITS);
	link->lead_in = lead_in ? &frame : NULL;
	r = hitag_mu_read_uid(link, &uid);
	link->lead_in = NULL;

	return r == -EREMOTEIO ? 0 : r;
}

static int wake_with(struct hitag_link *link, enum wake wake, unsigned int lead_in)
{
	int r = -ETIME;

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++) {
		hitag_link_reset(link);
		if (wake == WAKE_DIRECT)
			return 0;

		r = wake == WAKE_START_AUTH ? send_start_auth(link) :
					      send_mu_request(link, lead_in);
	}

	return r;
}

int wake_tags(struct hitag_link *link, enum wake wake)
{
	return wake_with(link, wake, wake == WAKE_BOTH ? HITAG2_START_AUTH : 0);
}

int wake_all_but_hitag2(struct hitag_link *link)
{
	return wake_with(link, WAKE_MU_REQUEST, HITAG1S_REQUEST_STANDARD);
}
