// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Call all tags, walk the tree, and call again, until the call gets silence. Only that silence
 * ends a sweep well, so no walk can lose a tag. A walk that does not pay is followed by one with
 * more effort.
 *
 * Where tags cannot be silenced, no silence comes. A last walk then takes its place, which asks
 * every branch that those tags are not in.
 */
#include "discovery/sweep.h"

#include "discovery/walk.h"
#include "protocol/emitted/listen.h"

#define LATE_TRIES 6

/* Under a talker nothing is ever silent, so only a tag that is much nearer can be found. */
#define CREDIT_UNDER_TALKER 3
#define QUICK_CREDIT	    32
/* Enough to follow one tag down the whole tree. */
#define FULL_CREDIT 100

static const struct effort efforts[] = {
	{ HITAG_MODE_FAST_ADVANCED, .credit = QUICK_CREDIT },
	{ HITAG_MODE_ADVANCED, .credit = FULL_CREDIT },
	{ HITAG_MODE_ADVANCED, QUICK_CREDIT, .patient = true },
	{ HITAG_MODE_STANDARD, FULL_CREDIT, .thorough = true },
	{ HITAG_MODE_ADVANCED, FULL_CREDIT, .patient = true, .thorough = true },
};

static const struct effort last_walk = { HITAG_MODE_STANDARD, FULL_CREDIT, .patient = true,
					 .thorough = true, .looks_behind = true };

#define SLOW_EFFORT 1
/* Without anticollision, more effort can only be another call. */
#define CALLS_WITHOUT_WALK 2

struct sweep {
	struct census *census;
	const struct search *search;
	size_t effort;
	bool fast_was_garbled;
	bool found_in_round;
	bool only_stayers_left;
	bool only_known_answers; /* the call names a tag that is found, and cannot be silenced */
};

static int walk_once(struct sweep *sweep, enum pass_end *ret_end)
{
	struct hitag_link *link = sweep->census->link;
	struct effort effort = efforts[sweep->effort];
	size_t found = sweep->census->found.count;
	bool fast;
	int r = 0;

	effort.mode = MIN(effort.mode, sweep->census->request->mode);
	fast = sweep->search->has_modes && effort.mode == HITAG_MODE_FAST_ADVANCED;
	if (link->talker_near)
		effort.credit = CREDIT_UNDER_TALKER;

	*ret_end = PASS_SILENT;
	if (sweep->search->ask)
		r = walk_tree(sweep->census, sweep->search, &effort, ret_end);

	if (r >= 0 && *ret_end == PASS_ONLY_STAYERS && !link->talker_near) {
		fast = false;
		r = walk_tree(sweep->census, sweep->search, &last_walk, ret_end);
		/* A tag that is still selected misses the first request. */
		if (r >= 0 && *ret_end == PASS_SILENT)
			r = walk_tree(sweep->census, sweep->search, &last_walk, ret_end);
		sweep->only_stayers_left = *ret_end == PASS_ONLY_STAYERS;
	}

	if (fast && *ret_end == PASS_FRUITLESS)
		sweep->fast_was_garbled = !link->talker_near;
	if (!fast && sweep->fast_was_garbled && sweep->census->found.count > found)
		mode_memory_set(&link->memory.mode, HITAG_MODE_ADVANCED, link_now_ns(link));

	return r;
}

/* Several tags are likely to have masked others, so their walk is followed by another. */
static int walk(struct sweep *sweep, enum pass_end *ret_end)
{
	const size_t began = sweep->census->silenced.count;
	size_t found = sweep->census->found.count;
	int r = walk_once(sweep, ret_end);

	while (r >= 0 && *ret_end == PASS_FRUITFUL && sweep->census->silenced.count > began + 1) {
		r = walk_once(sweep, ret_end);
		if (*ret_end == PASS_SILENT) {
			*ret_end = PASS_FRUITFUL;
			break;
		}
	}

	/* While tags are being found, the slow efforts are worth another round. */
	sweep->found_in_round |= sweep->census->found.count > found;
	if (*ret_end != PASS_FRUITFUL && ++sweep->effort == ARRAY_SIZE(efforts) &&
	    sweep->found_in_round) {
		sweep->effort = SLOW_EFFORT;
		sweep->found_in_round = false;
	}

	return r;
}

static int call_in_time(struct sweep *sweep, struct reply *ret_reply)
{
	const struct search *search = sweep->search;
	struct hitag_link *link = sweep->census->link;
	int r = -ETIME;

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++)
		r = search->call ? search->call(link, ret_reply) :
				   search->ask(link, HITAG_MODE_STANDARD, 0, 0, ret_reply);

	return r;
}

static int call_once(struct sweep *sweep, struct reply *ret_reply)
{
	int r = call_in_time(sweep, ret_reply);

	/* A tag that cannot be silenced may still be selected, and so miss the first request. */
	if (r >= 0 && ret_reply->kind == REPLY_SILENCE && sweep->census->has_stayers &&
	    !sweep->search->call)
		r = call_in_time(sweep, ret_reply);

	return r;
}

/* Calls until the reply is no longer a tag that proves itself and is silenced. */
static int call(struct sweep *sweep, struct reply *ret_reply)
{
	struct census *census = sweep->census;

	for (;;) {
		struct candidate candidate;
		size_t progress = census->progress;
		int r = call_once(sweep, ret_reply);

		sweep->only_known_answers = false;
		if (r < 0 || ret_reply->kind != REPLY_PROVED)
			return r;

		candidate = census_candidate(census, sweep->search, ret_reply->uid, 1);
		candidate.just_proved = candidate.answered_alone = true;
		candidate.tag.quality = ret_reply->quality;
		r = census_prove(census, sweep->search, &candidate);
		sweep->only_known_answers = true;
		if (r < 0 || !candidate.silenced || census->progress == progress)
			return r;
	}
}

/* A talker's stream can pass for any reply but a clean one. */
static int listen_for_talker(struct hitag_link *link, const struct reply *reply)
{
	bool is_clean =
		reply->kind == REPLY_PROVED || (reply->kind == REPLY_BITS && !reply->doubtful);

	return is_clean || link->talker_near ? 0 : listen_hears_talker(link);
}

static int sweep_under_talker(struct sweep *sweep)
{
	struct reply reply = { .kind = REPLY_SILENCE };
	int r = sweep->search->call ? call(sweep, &reply) : 0;
	enum pass_end pass;

	while (r >= 0 && sweep->effort <= SLOW_EFFORT &&
	       (sweep->search->has_modes || sweep->effort == 0))
		r = walk(sweep, &pass);

	return r;
}

static bool gives_up(const struct sweep *sweep, const struct reply *reply, enum sweep_end *ret_end)
{
	if (reply->kind == REPLY_SEVERAL)
		*ret_end = SWEEP_SEVERAL;
	else if (reply->kind == REPLY_DISTURBED)
		*ret_end = SWEEP_DISTURBED;
	else if (sweep->effort >= (sweep->search->ask ? ARRAY_SIZE(efforts) : CALLS_WITHOUT_WALK) &&
		 !(sweep->only_known_answers && !sweep->search->ask))
		*ret_end = SWEEP_UNREADABLE;

	return *ret_end != SWEEP_CLEAR;
}

static int call_and_walk(struct sweep *sweep, enum sweep_end *ret_end)
{
	struct hitag_link *link = sweep->census->link;

	while (!link->talker_near) {
		enum pass_end pass;
		struct reply reply;
		int r;

		if (sweep->only_stayers_left)
			return 0;

		r = call(sweep, &reply);
		if (r < 0 || reply.kind == REPLY_SILENCE)
			return r;

		r = listen_for_talker(link, &reply);
		if (r < 0)
			return r;
		if (link->talker_near)
			break;
		if (gives_up(sweep, &reply, ret_end))
			return 0;

		r = walk(sweep, &pass);
		/* The tag that was just heard may lack the fast mode. */
		if (r >= 0 && pass == PASS_SILENT && sweep->search->has_modes &&
		    sweep->effort == SLOW_EFFORT)
			r = walk(sweep, &pass);
		if (r < 0 || (pass == PASS_SILENT && sweep->only_known_answers))
			return r;
	}

	*ret_end = SWEEP_TALKER;
	return 0;
}

int sweep(struct census *census, const struct search *search, enum sweep_start start,
	  enum sweep_end *ret_end)
{
	struct hitag_link *link = census->link;
	struct sweep sweep = { .census = census, .search = search };
	enum pass_end pass = PASS_FRUITFUL;
	int r = 0;

	if (search->has_modes &&
	    (start == SWEEP_ANOTHER_WAY ||
	     mode_memory_get(&link->memory.mode, link_now_ns(link)) < HITAG_MODE_FAST_ADVANCED))
		sweep.effort = SLOW_EFFORT;

	*ret_end = SWEEP_CLEAR;
	if (link->talker_near)
		return sweep_under_talker(&sweep);

	/* A search's own call finds a lone tag sooner than a walk does. */
	if (start == SWEEP_ANOTHER_WAY ||
	    start == (search->call ? SWEEP_SECOND_LOOK : SWEEP_WALK_FIRST))
		r = walk(&sweep, &pass);
	if (pass == PASS_SILENT && sweep.effort > SLOW_EFFORT)
		sweep.effort = SLOW_EFFORT;

	return r < 0 ? r : call_and_walk(&sweep, ret_end);
}

int sweep_aside(struct hitag_link *link, const struct family *family)
{
	_cleanup_(census_done) struct census census = { 0 };
	const struct family *other;
	enum sweep_end end;
	int r = census_init(&census, link, family->id, NULL, NULL);

	for (size_t i = 0; r >= 0 && (other = family_at(i)); i++)
		if (other->id & family->search->disturbed_by)
			r = sweep(&census, other->search, SWEEP_WALK_FIRST, &end);

	return r < 0 ? r : census.touched_tags;
}
