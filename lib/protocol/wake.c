// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/wake.h"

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

static int send_mu_request(struct hitag_link *link, bool lead_in)
{
	struct bits start_auth = { 0 };
	uint64_t uid;
	int r;

	bits_put_msb(&start_auth, HITAG2_START_AUTH, HITAG2_COMMAND_BITS);
	link->lead_in = lead_in ? &start_auth : NULL;
	r = hitag_mu_read_uid(link, &uid);
	link->lead_in = NULL;

	return r == -EREMOTEIO ? 0 : r;
}

int wake_tags(struct hitag_link *link, enum wake wake)
{
	int r = -ETIME;

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++) {
		hitag_link_reset(link);
		if (wake == WAKE_DIRECT)
			return 0;

		r = wake == WAKE_START_AUTH ? send_start_auth(link) :
					      send_mu_request(link, wake == WAKE_BOTH);
	}

	return r;
}
