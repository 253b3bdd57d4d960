// SPDX-License-Identifier: LGPL-2.1-or-later
/* Clones that cannot be silenced answer START_AUTH, and so stand in the way of a HITAG 2. */
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

#define COMPARISONS 4
/* Noise spoils so many bits of a UID. A HITAG 2's answer spoils about half. */
#define MOST_SPOILT_BITS 2

/* HITAG 2 ignores this request. The first one may only end a session. */
static int ask_uids(struct hitag_link *link, struct hitag_collision *ret_heard)
{
	int r = hitag1s_request(link, HITAG_FAMILY_HITAG_S, HITAG1S_REQUEST_ADVANCED, ret_heard);

	return r != -ENODATA ? r :
			       hitag1s_request(link, HITAG_FAMILY_HITAG_S, HITAG1S_REQUEST_ADVANCED,
					       ret_heard);
}

static int select_stayer(struct hitag_link *link)
{
	const struct hitag1s_stayers *stayers = hitag1s_stayers(link);
	uint32_t config;
	int r = stayers->several ? 0 : hitag1s_select(link, stayers->uid, &config);

	return r == -ETIME || is_fatal(r) ? r : 0;
}

int hitag1s_hide_stayer(struct hitag_link *link)
{
	struct hitag_collision heard;
	int r;

	if (!hitag1s_stayers(link)->any)
		return 0;

	r = ask_uids(link, &heard);
	return r == -ETIME || is_fatal(r) ? r : select_stayer(link);
}

static int compare_answers(struct hitag_link *link)
{
	struct hitag_collision theirs, heard;
	int asked = ask_uids(link, &theirs);
	int r = asked == -ETIME || is_fatal(asked) ? asked : select_stayer(link);
	uint64_t spoilt;

	if (r >= 0)
		r = hitag_s_uid_request(link, HITAG_MODE_ADVANCED, &heard);
	if (r == -ENODATA)
		return true;
	if (r < 0 || asked < 0)
		return r == -ETIME || is_fatal(r) ? r : false;

	spoilt = ((heard.uid ^ theirs.uid) | heard.doubtful) & ~theirs.doubtful;
	return __builtin_popcountll(spoilt) <= MOST_SPOILT_BITS;
}

int hitag1s_only_stayers_answer(struct hitag_link *link)
{
	int r = false;

	for (int i = 0; i < COMPARISONS && r == false; i++)
		r = compare_answers(link);

	return r;
}
