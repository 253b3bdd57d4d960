// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/sweep.h"

#include "protocol/emitted/listen.h"

/* Each tag that comes in talking costs one. */
#define MOST_ROUNDS  24
#define MOST_DEFIED  3
#define MOST_MUDDLES 2

struct sweep {
	struct census *census;
	struct talkers *talkers;
	int results[STAGE_COUNT];
};

/* The reset that silences the tags of the other stage. */
static const enum wake wakes_for_others[STAGE_COUNT] = {
	[STAGE_FIVE_BIT_REQUESTS] = WAKE_MU_REQUEST,
	[STAGE_MU_REQUESTS] = WAKE_START_AUTH,
};

/* The next wanted family of a stage that has a scan of its own. */
static const struct family *next_scanner(const struct census *census, enum scan_stage stage,
					 const struct family *previous, size_t *index)
{
	const struct family *family;

	while ((family = family_at((*index)++)))
		if (family->stage == stage && family->id & census->families &&
		    (!previous || family->scan != previous->scan))
			return family;

	return NULL;
}

static unsigned int scans_in_stage(const struct census *census, enum scan_stage stage)
{
	const struct family *family = NULL;
	unsigned int count = 0;
	size_t index = 0;

	while ((family = next_scanner(census, stage, family, &index)))
		count++;

	return count;
}

static int jammed_if_talker(struct census *census)
{
	int r = listen_hears_talker(census->link);

	return r > 0 ? SCAN_JAMMED : r;
}

int sweep_wake(struct census *census, enum wake how)
{
	int r = wake_tags(census->link, how);

	census->wake = how;
	census->nothing_woke = how == WAKE_START_AUTH && r == -ENODATA;
	if (r == -ETIME || is_fatal(r))
		return r;

	return r == -EBADMSG || how == WAKE_BOTH ? jammed_if_talker(census) : SCAN_CLEAR;
}

static int scan_stage(struct census *census, enum scan_stage stage)
{
	const struct family *family = NULL;
	int result = SCAN_CLEAR;
	size_t index = 0;

	while ((family = next_scanner(census, stage, family, &index))) {
		int r = family->scan(census);

		if (r < 0 || r == SCAN_JAMMED)
			return r;

		result = MAX(result, r);
	}

	return result;
}

/* Talkers that came at different times share no clock; only a reset ends their babble. */
static int wake_and_scan(struct census *census, enum scan_stage stage, enum wake how)
{
	unsigned int fruitless = 0;
	int r;

	do {
		size_t count = census->found.count;

		r = sweep_wake(census, how);
		if (r == SCAN_CLEAR)
			r = scan_stage(census, stage);
		fruitless += census->found.count == count;
	} while (r == SCAN_MUDDLED && !census->tags_collide && fruitless < MOST_MUDDLES);

	return r;
}

/* Something talks that two commands in one window have not silenced; one alone still may. */
static int try_other_wakes(struct sweep *sweep)
{
	struct census *census = sweep->census;

	sweep->talkers->one_stays = census->found.count == 0 && !(~census->families & family_set());
	if (sweep->talkers->one_stays)
		return 0;

	for (enum scan_stage stage = 0; stage < STAGE_COUNT; stage++) {
		int *result = &sweep->results[stage];

		if (*result == SCAN_JAMMED)
			*result = wake_and_scan(census, stage, wakes_for_others[stage]);
		if (*result < 0)
			return *result;

		sweep->talkers->one_stays |= *result == SCAN_JAMMED;
	}

	return 0;
}

/* The talker may also be a HITAG that came too late for its window, so all is scanned again. */
static int scan_around_talker(struct sweep *sweep)
{
	struct census *census = sweep->census;
	bool found_none = census->found.count == 0;
	/* A newcomer can miss the very commands. Polls come again, and should not dwell on that. */
	int most_defied = found_none && census->on_found ? 1 : MOST_DEFIED;
	int defied = 0;
	int r = SCAN_JAMMED;

	/* A talker that starts after the commands has only just come, and has not defied them. */
	for (int round = 0; round < MOST_ROUNDS && r == SCAN_JAMMED; round++) {
		r = sweep_wake(census, WAKE_BOTH);
		defied = r == SCAN_JAMMED ? defied + 1 : 0;
		if (defied == most_defied)
			break;

		for (enum scan_stage stage = 0; stage < STAGE_COUNT && r >= 0 && r != SCAN_JAMMED;
		     stage++)
			if (found_none || sweep->results[stage] == SCAN_JAMMED)
				r = sweep->results[stage] = scan_stage(census, stage);
	}

	if (r == SCAN_JAMMED)
		return try_other_wakes(sweep);

	for (enum scan_stage stage = 0; stage < STAGE_COUNT && r >= 0; stage++)
		if (sweep->results[stage] == SCAN_MUDDLED && !census->tags_collide)
			r = sweep->results[stage] = wake_and_scan(census, stage, WAKE_BOTH);

	return MIN(r, 0);
}

static bool talker_is_accounted_for(const struct census *census)
{
	for (size_t i = 0; i < census->found.count; i++)
		if (census->found.tags[i].emission == EMISSION_UNKNOWN)
			return false;

	return census->found.count > 0;
}

/* With HITAG µ waiting, whatever talks is of another kind. Who it is shows later. */
static int note_talker(struct sweep *sweep)
{
	struct talkers *talkers = sweep->talkers;
	int *result = &sweep->results[STAGE_MU_REQUESTS];
	int r = 0;

	/* One that is slow to start may not have shown in the short wait for an answer. */
	if (*result == SCAN_CLEAR)
		*result = jammed_if_talker(sweep->census);
	if (*result < 0)
		return *result;

	talkers->none_talks = *result == SCAN_CLEAR;
	if (*result == SCAN_JAMMED && sweep->results[STAGE_FIVE_BIT_REQUESTS] == SCAN_CLEAR &&
	    !talker_is_accounted_for(sweep->census)) {
		r = listen_for_id(sweep->census->link, LISTEN_BRIEFLY, &talkers->reading);
		talkers->id_heard = r >= 0;
	}

	return is_fatal(r) ? r : 0;
}

int sweep_field(struct census *census, struct talkers *ret_talkers)
{
	struct sweep sweep = { census, ret_talkers, { SCAN_CLEAR } };
	bool jammed = false;
	int r;

	*ret_talkers = (struct talkers){ 0 };
	for (enum scan_stage stage = 0; stage < STAGE_COUNT; stage++) {
		unsigned int scans = scans_in_stage(census, stage);

		if (scans == 0)
			continue;

		/* Only one command falls in the window, so it must be one that all of them know. */
		r = sweep.results[stage] =
			wake_and_scan(census, stage, scans > 1 ? WAKE_START_AUTH : WAKE_DIRECT);
		if (r >= 0 && stage == STAGE_MU_REQUESTS &&
		    census->families != HITAG_FAMILY_HITAG_MU)
			r = note_talker(&sweep);
		if (r < 0)
			return r;

		jammed |= sweep.results[stage] == SCAN_JAMMED;
	}

	r = jammed ? scan_around_talker(&sweep) : 0;
	for (enum scan_stage stage = 0; stage < STAGE_COUNT; stage++)
		census->found.incomplete |=
			sweep.results[stage] == SCAN_MUDDLED ||
			(sweep.results[stage] == SCAN_JAMMED && !ret_talkers->one_stays);

	return r;
}
