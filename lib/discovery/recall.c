// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/recall.h"

#include "link/patience.h"
#include "protocol/wake.h"

/*
 * Each round has a wake of its own. Asking one family alone saves telling the families apart.
 * Every tag knows the standard mode, so only silence in that one clears a lead.
 */
static const struct way {
	enum hitag_mode mode;
	bool one_family;
	enum manner manner;
} ways[] = {
	{ HITAG_MODE_STANDARD, false, MANNER_PROBE },
	{ HITAG_MODE_FAST_ADVANCED, true, MANNER_THOROUGH },
	{ HITAG_MODE_ADVANCED, true, MANNER_THOROUGH },
	{ HITAG_MODE_ADVANCED, false, MANNER_THOROUGH },
	{ HITAG_MODE_STANDARD, false, MANNER_THOROUGH },
	{ HITAG_MODE_ADVANCED, true, MANNER_THOROUGH },
	{ HITAG_MODE_ADVANCED, false, MANNER_THOROUGH },
	{ HITAG_MODE_STANDARD, false, MANNER_THOROUGH },
};

/* After a sweep that has failed, leads are many and mostly false. */
#define WAYS_IN_DOUBT 3

struct round {
	struct census *census;
	unsigned int wake;
	struct way way;
	bool is_last;
	bool woken;
	const struct search *listening; /* the search whose tags are ready to be addressed */
};

/* Tags wait only so long for a command, so a long pause is broken by a harmless question. */
static int wait_for_receiver(struct round *round, const struct search *search, uint64_t uid)
{
	struct census *census = round->census;
	size_t tags = census->found.count + census->leads.count;
	struct reply reply;
	int r = 0;

	for (; r >= 0 && tags > 1; tags /= RECOVERY_FACTOR) {
		link_pause(census->link, RECOVERY_T0);
		if (tags > RECOVERY_FACTOR)
			r = search->ask(census->link, round->way.mode, uid, search->uid_bits - 1,
					&reply);
	}

	return r;
}

static int get_tags_ready(struct round *round, const struct search *search, uint64_t uid)
{
	struct hitag_link *link = round->census->link;
	struct reply reply = { .kind = REPLY_SILENCE };
	int r = round->woken ? 0 : wake_tags(link, round->wake, search->families);

	round->woken = r >= 0;
	if (r >= 0 && round->listening != search && search->open)
		r = search->open(link,
				 round->way.one_family ? hitag_type_family(search->type) :
							 search->families,
				 round->way.mode, &reply);
	if (r >= 0 && reply.kind != REPLY_SILENCE)
		r = wait_for_receiver(round, search, uid);

	/* Tags that a blind receiver has not shown are still answering. */
	link_wait_until_settled(link);
	round->listening = r >= 0 ? search : NULL;
	return MIN(r, 0);
}

static int recall(struct round *round, const struct hitag_tag *tag, enum proof *ret_proof)
{
	const struct search *search = family_of_type(tag->type)->search;
	struct candidate candidate =
		census_candidate(round->census, search, search_turn_uid(search, tag->uid), 1);
	int r = census_must_yield(round->census) ?
			-EINTR :
			get_tags_ready(round, search, search_turn_uid(search, tag->uid));

	candidate.manner = round->way.manner;
	if (r >= 0)
		r = census_prove(round->census, search, &candidate);

	*ret_proof = r < 0 ? PROOF_DOUBTFUL : candidate.proof;
	/* Such a proof takes frames that may have put other tags out of reach. */
	if (r < 0 || (candidate.silenced && !candidate.known && !round->way.one_family))
		round->listening = NULL;

	return r == -ETIME ? 0 : r;
}

static bool is_found(const struct census *census, const struct hitag_tag *lead)
{
	return tag_list_find(&census->found, family_of_type(lead->type)->search->families,
			     lead->uid);
}

static bool is_wanted(const struct census *census, const struct hitag_tag *lead)
{
	return census->families & family_of_type(lead->type)->search->families;
}

static int follow_leads(struct round *round)
{
	struct census *census = round->census;
	struct hitag_tag_list *leads = &census->leads;
	int r = 0;

	for (size_t i = leads->count; i-- > 0 && r >= 0;) {
		const struct hitag_tag lead = leads->tags[i];
		enum proof proof = PROOF_DOUBTFUL;

		if (is_wanted(census, &lead) && !is_found(census, &lead) &&
		    !(round->way.manner == MANNER_PROBE && lead_was_heard(&lead)))
			r = recall(round, &lead, &proof);
		if (!is_wanted(census, &lead) || is_found(census, &lead) ||
		    (proof == PROOF_SILENCE && round->way.mode == HITAG_MODE_STANDARD))
			tag_list_remove(leads, i);
	}

	return r;
}

static bool owes_detail(const struct census *census, const struct hitag_tag *tag)
{
	return !tag->identified && tag_family(tag) & census->families &&
	       census_wants_detail(census, 1);
}

static int ask_details(struct round *round)
{
	struct census *census = round->census;
	int r = 0;

	for (size_t i = census->found.count; i-- > 0 && r >= 0;) {
		const struct hitag_tag tag = census->found.tags[i];
		enum proof proof = PROOF_GIVEN;

		if (owes_detail(census, &tag))
			r = recall(round, &tag, &proof);

		/* It has left, and that may have been taken for its answer to being silenced. */
		if (proof == PROOF_SILENCE && round->is_last) {
			tag_list_remove(&census->found, i);
			census->found.doubts |= HITAG_DOUBT_UNREADABLE;
		}
	}

	return r;
}

int recall_leads(struct census *census, unsigned int wake)
{
	bool in_doubt = census->found.doubts != 0;
	struct hitag_link *link = census->link;
	int r = 0;

	for (size_t i = 0; i < (in_doubt ? WAYS_IN_DOUBT : ARRAY_SIZE(ways)) && r >= 0; i++) {
		struct round round = { census, wake, .way = ways[i],
				       .is_last = i + 1 == ARRAY_SIZE(ways) };

		round.way.mode = MIN(round.way.mode, census->request->mode);
		if (round.way.mode > mode_memory_get(&link->memory.mode, link_now_ns(link)))
			continue;

		r = follow_leads(&round);
		if (r >= 0 && round.way.manner != MANNER_PROBE)
			r = ask_details(&round);
	}

	/* What spoils the air can also fake an acknowledgement, which is all that such a tag gave.
	 */
	for (size_t i = census->found.count; in_doubt && i-- > 0;)
		if (owes_detail(census, &census->found.tags[i]))
			tag_list_remove(&census->found, i);
	if (census->leads.count > 0)
		census->found.doubts |= HITAG_DOUBT_UNREADABLE;

	return r;
}

int recall_tag(struct census *census, const struct hitag_tag *tag, bool *ret_is_there)
{
	struct round round = {
		.census = census,
		.way = { MIN(HITAG_MODE_ADVANCED, census->request->mode), false, MANNER_THOROUGH },
		.woken = true,
	};
	enum proof proof;
	int r = recall(&round, tag, &proof);

	*ret_is_there = proof == PROOF_GIVEN;
	return r;
}
