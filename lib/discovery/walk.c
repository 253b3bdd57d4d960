// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Ask a branch. If the reply looks like one UID, have its tag prove that; otherwise walk both
 * halves. A reply is only a hint of where to look: a receiver can turn a crowd into a clean UID
 * that no tag has, or hide a tag behind another. So a wrong hint costs time, and nothing else.
 *
 * Shortcuts save questions: a branch that must hold several tags is split unasked, and time slots
 * ask 16 branches at once. Others rest on how collisions look, which depends on the receiver,
 * so each is taken only while it is seen to be right (enum hunch).
 */
#include "discovery/walk.h"

#include "link/patience.h"
#include "protocol/emitted/listen.h"

/* Expected tags in a branch, from which on asking it would only show that it must be split. */
#define SPLIT_UNASKED_FROM 2.6
/* UIDs need not be spread evenly, so a larger branch is asked unless a collision vouches for it. */
#define SPLIT_UNASKED_UP_TO 22.0
#define SLOTS_FROM	    6.0
#define SLOTS_UP_TO	    22.0
/* Slots only pay where an empty one is this short. */
#define SHORT_SILENCE_T0 1000
/* Two random UIDs differ in half their bits, and three in three quarters. */
#define PAIR_UP_TO 0.64
/* So many weak bits may be noise, and the UID is tried as it was heard. */
#define FEW_DOUBTS	  2
#define CROWD_LEEWAY_BITS 4

#define MOST_LUCK 4

#define CREDIT_PER_TAG	 8
#define FAST_GARBLE_COST 4U
#define LISTEN_EVERY	 8
#define SLOW_ANSWER_T0	 2300
#define LATE_TRIES	 6

struct branch {
	uint64_t prefix;
	unsigned int length;
	double share;	  /* of all tags, if they are spread evenly over the branches */
	uint64_t varying; /* bits in which the tags above this branch were seen to differ */
	uint64_t heard, heard_sure; /* the reply above it */
	bool was_unasked;	    /* it goes by that reply */
};

struct walk {
	struct census *census;
	const struct search *search;
	const struct effort *effort;
	bool under_talker;
	unsigned int credit;
	unsigned int questions_in_vain; /* since the last tag */
	unsigned int replies, proofs;
	unsigned int stayers;	 /* proofs by tags that cannot be silenced */
	unsigned int loose_ends; /* branches that answered more than once, and gave no tag */
	bool last_stays;
	double covered; /* the share of the branches that are done */
	uint64_t last_proved, last_refuted;
};

static uint64_t bit(unsigned int index)
{
	return UINT64_C(1) << index;
}

static bool trusts(const struct walk *walk, enum hunch hunch)
{
	return !walk->effort->thorough &&
	       walk->census->link->memory.luck[hunch] >= (hunch <= HUNCH_ONE ? 2 : 0);
}

/* A wrong hunch costs about twice what a right one saves. */
static void note_luck(struct walk *walk, enum hunch hunch, bool was_right)
{
	int *luck = &walk->census->link->memory.luck[hunch];

	*luck = was_right ? MIN(*luck + 1, MOST_LUCK) : MAX(*luck - 2, -MOST_LUCK);
}

/* A frame that was cut short puts tags out of the walk, until they are all asked again. */
static int recover_from_late(struct walk *walk, int result, int *tries)
{
	struct hitag_link *link = walk->census->link;
	struct reply reply;

	while (result == -ETIME && ++*tries < LATE_TRIES) {
		result = walk->search->ask(link, walk->effort->mode, 0, 0, &reply);
		if (result >= 0)
			return 1;
	}

	return result;
}

/* A tag that has begun to talk passes for replies everywhere, so it ends the pass. */
static int listen_for_talker(struct walk *walk, const struct reply *reply)
{
	int r;

	if (walk->under_talker || reply->kind == REPLY_SILENCE ||
	    (++walk->questions_in_vain % LISTEN_EVERY != 0 && reply->kind != REPLY_GARBLED))
		return 0;

	/* One that comes back may be a tag without the fast mode, whose answers are twice as long.
	 */
	if (walk->census->talker_ended_pass && walk->effort->mode == HITAG_MODE_FAST_ADVANCED)
		link_pause(walk->census->link, SLOW_ANSWER_T0);

	r = listen_hears_talker(walk->census->link);
	if (r > 0) {
		walk->credit = 0;
		walk->census->talker_ended_pass = true;
	}

	return MIN(r, 0);
}

static int ask(struct walk *walk, const struct branch *branch, bool in_slots,
	       struct reply *ret_replies)
{
	const struct search *search = walk->search;
	struct hitag_link *link = walk->census->link;
	int tries = 0, r;

	if (census_must_yield(walk->census))
		return -EINTR;

	walk->credit--;
	do {
		r = in_slots ?
			    search->ask_slots(link, branch->prefix, branch->length, ret_replies) :
			    search->ask(link, walk->effort->mode, branch->prefix, branch->length,
					ret_replies);
	} while ((r = recover_from_late(walk, r, &tries)) > 0);

	if (r >= 0 && ret_replies->kind == REPLY_GARBLED && search->has_modes &&
	    walk->effort->mode == HITAG_MODE_FAST_ADVANCED)
		walk->credit -= MIN(walk->credit, FAST_GARBLE_COST);
	if (r >= 0 && !in_slots)
		r = listen_for_talker(walk, ret_replies);
	if (r >= 0 && walk->effort->patient && ret_replies->kind != REPLY_SILENCE)
		link_pause(link, RECOVERY_T0);

	return r;
}

/* If the tag is there, it counts as the branch's only one. @proof is a reply that proved it. */
static int try_uid(struct walk *walk, const struct branch *branch, uint64_t uid,
		   const struct reply *proof, bool *ret_found)
{
	double expected = (walk->proofs + 1) / (walk->covered + branch->share);
	size_t progress = walk->census->progress;
	struct candidate candidate;
	int tries = 0, r;

	*ret_found = false;
	if (walk->credit == 0 || (uid == walk->last_refuted && !proof))
		return 0;

	walk->credit--;
	do {
		candidate = census_candidate(walk->census, walk->search, uid, expected);
		if (walk->effort->thorough)
			candidate.manner = MANNER_THOROUGH;
		candidate.just_proved = proof != NULL;
		candidate.tag.quality = proof ? proof->quality : 0;
		r = census_prove(walk->census, walk->search, &candidate);
	} while ((r = recover_from_late(walk, r, &tries)) > 0);

	/* After a doubtful answer, the tag is out of the walk all the same. */
	if (r < 0 || candidate.proof == PROOF_SILENCE) {
		walk->last_refuted = uid;
		return r;
	}

	if (walk->census->progress > progress || candidate.stays)
		walk->credit = MIN(walk->credit + CREDIT_PER_TAG, walk->effort->credit);

	walk->proofs++;
	walk->stayers += candidate.stays;
	walk->last_stays = candidate.stays;
	walk->questions_in_vain = 0;
	walk->covered += branch->share;
	walk->last_proved = uid;
	*ret_found = true;
	return 0;
}

static struct branch half_of(const struct branch *branch, unsigned int split, bool one)
{
	struct branch half = *branch;

	half.prefix = (branch->heard & (bit(split) - 1) & ~(bit(branch->length) - 1)) |
		      branch->prefix | (one ? bit(split) : 0);
	half.length = split + 1;
	half.share /= 2;
	return half;
}

/* NOLINTBEGIN(misc-no-recursion): each level takes at least one bit of the UID. */

static int explore(struct walk *walk, const struct branch *branch);
static int split_branch(struct walk *walk, const struct branch *branch, const struct reply *reply);

/* The tag that was just proved will go on masking others, unless their branches are asked. */
static int look_behind(struct walk *walk, const struct branch *branch)
{
	const uint64_t uid = walk->last_proved;
	int r = 0;

	if (!walk->last_stays || !walk->effort->looks_behind)
		return 0;

	for (unsigned int i = branch->length; i < walk->search->uid_bits && r >= 0; i++) {
		struct branch beside = { (uid & (bit(i) - 1)) | (~uid & bit(i)), .length = i + 1 };

		walk->credit += walk->credit > 0;
		r = explore(walk, &beside);
	}

	return r;
}

static bool looks_like_pair(const struct walk *walk, const struct branch *branch,
			    const struct reply *reply)
{
	return !((walk->last_proved ^ reply->uid) & ~reply->doubtful) &&
	       __builtin_popcountll(reply->collided) <=
		       1 + PAIR_UP_TO * (walk->search->uid_bits - branch->length);
}

static unsigned int signs_of_life(const struct walk *walk)
{
	return walk->replies + walk->proofs;
}

/* Explores a half, and tells whether anything answered there. */
static int explore_half(struct walk *walk, const struct branch *half, bool *ret_heard)
{
	unsigned int signs = signs_of_life(walk);
	int r = explore(walk, half);

	*ret_heard = signs_of_life(walk) > signs;
	return r;
}

static int explore_halves(struct walk *walk, const struct branch *branch)
{
	struct branch zero = half_of(branch, branch->length, false);
	struct branch one = half_of(branch, branch->length, true);
	int r = explore(walk, &zero);

	return r < 0 ? r : explore(walk, &one);
}

/* A receiver may be blind for a reply's first bits, which the reply above it has shown. */
static void fill_in_first_bits(const struct branch *branch, struct reply *reply)
{
	uint64_t unheard = (reply->doubtful & ~reply->collided) | (bit(branch->length) - 1);
	uint64_t filled = (unheard ^ (unheard + 1)) >> 1 & branch->heard_sure;

	filled &= ~(bit(branch->length) - 1);
	reply->uid = (reply->uid & ~filled) | (branch->heard & filled);
	reply->doubtful &= ~filled;
}

/* Behind most receivers a 0 wins a collision, so a crowd gives a clean UID with hardly any 1. */
static bool is_crowd_of_zeros(const struct walk *walk, const struct branch *branch,
			      const struct reply *reply)
{
	unsigned int ones = (unsigned int)__builtin_popcountll(reply->uid >> branch->length);

	return walk->census->link->memory.luck[HUNCH_ZERO] < 0 &&
	       4 * ones + CROWD_LEEWAY_BITS < walk->search->uid_bits - branch->length;
}

static int try_reply(struct walk *walk, const struct branch *branch, const struct reply *reply,
		     bool *ret_found)
{
	int r;

	*ret_found = false;
	if (reply->kind != REPLY_PROVED && is_crowd_of_zeros(walk, branch, reply))
		return 0;
	if (reply->kind == REPLY_PROVED || !reply->doubtful)
		return try_uid(walk, branch, reply->uid, reply->kind == REPLY_PROVED ? reply : NULL,
			       ret_found);
	if (reply->collided || __builtin_popcountll(reply->doubtful) > FEW_DOUBTS ||
	    !trusts(walk, HUNCH_WEAK_BITS))
		return 0;

	r = try_uid(walk, branch, reply->uid, NULL, ret_found);
	note_luck(walk, HUNCH_WEAK_BITS, *ret_found);
	return r;
}

static enum hunch hunch_at(const struct reply *reply, unsigned int index)
{
	return reply->uid & bit(index) ? HUNCH_ONE : HUNCH_ZERO;
}

/* The first bit of a reply on which its tags may differ. */
static unsigned int choose_split(const struct walk *walk, const struct branch *branch,
				 const struct reply *reply)
{
	for (unsigned int i = branch->length; i < walk->search->uid_bits; i++)
		if (reply->doubtful & bit(i) || !trusts(walk, hunch_at(reply, i)))
			return i;

	return branch->length;
}

/* The half that the reply speaks for, now that the other one is done. */
static int explore_likely_half(struct walk *walk, struct branch half, struct reply reply,
			       unsigned int other_proofs, bool other_heard)
{
	uint64_t split = bit(half.length - 1), second = walk->last_proved ^ reply.collided;
	bool found = false;
	int r = 0;

	/* With the other half empty, this one would only repeat the reply. */
	if (!other_heard && !half.was_unasked && reply.doubtful & ~split &&
	    reply.kind == REPLY_BITS && !walk->effort->thorough) {
		half.was_unasked = true;
		reply.doubtful &= ~split;
		reply.collided &= ~split;
		return split_branch(walk, &half, &reply);
	}

	half.was_unasked = false;
	if (other_proofs != 1 || !(reply.collided & split) || !looks_like_pair(walk, &half, &reply))
		return explore(walk, &half);

	if (trusts(walk, HUNCH_PAIR))
		r = try_uid(walk, &half, second, NULL, &found);
	if (r >= 0 && !found)
		r = explore(walk, &half);

	note_luck(walk, HUNCH_PAIR, walk->last_proved == second);
	return r;
}

static int split_branch(struct walk *walk, const struct branch *branch, const struct reply *reply)
{
	unsigned int split = choose_split(walk, branch, reply);
	struct branch likely = half_of(branch, split, reply->uid & bit(split));
	struct branch other = half_of(branch, split, !(reply->uid & bit(split)));
	unsigned int proofs = walk->proofs, signs = signs_of_life(walk);
	bool other_heard;
	int r;

	other.was_unasked = false;
	r = explore_half(walk, &other, &other_heard);
	if (!(reply->doubtful & bit(split)))
		note_luck(walk, hunch_at(reply, split), !other_heard);
	if (r >= 0)
		r = explore_likely_half(walk, likely, *reply, walk->proofs - proofs, other_heard);
	if (r < 0 || signs_of_life(walk) > signs || branch->was_unasked || walk->credit == 0)
		return r;

	/* Neither half answers: the bits were no one tag's, or the receiver had yet to recover. */
	if (split > branch->length)
		note_luck(walk, hunch_at(reply, branch->length), false);
	else
		link_pause(walk->census->link, RECOVERY_T0);

	walk->covered -= branch->share;
	return explore_halves(walk, branch);
}

static int follow(struct walk *walk, struct branch branch, struct reply reply)
{
	const unsigned int proofs = walk->proofs, replies = walk->replies;
	bool found = false;
	int r = 0;

	/* Under a talker, that is what an empty branch sounds like. */
	if (reply.kind == REPLY_SILENCE || (reply.kind == REPLY_GARBLED && walk->under_talker)) {
		walk->covered += branch.share;
		return 0;
	}

	walk->replies++;
	if (reply.kind == REPLY_GARBLED) {
		reply = (struct reply){ REPLY_GARBLED, .doubtful = ~(bit(branch.length) - 1) };
	} else {
		if (reply.kind != REPLY_PROVED)
			fill_in_first_bits(&branch, &reply);
		r = try_reply(walk, &branch, &reply, &found);
	}
	if (r >= 0 && found)
		return look_behind(walk, &branch);
	if (r < 0 || branch.length == walk->search->uid_bits)
		return r;

	/* A receiver that shows a crowd's collisions is likely to show a pair's. */
	if (2 * (unsigned int)__builtin_popcountll(reply.collided) > walk->search->uid_bits) {
		note_luck(walk, HUNCH_ZERO, true);
		note_luck(walk, HUNCH_ONE, true);
	}

	branch.heard = reply.uid;
	branch.heard_sure = ~reply.doubtful;
	branch.varying = reply.collided;
	r = split_branch(walk, &branch, &reply);
	walk->loose_ends += walk->proofs == proofs && walk->replies > replies + 1;
	return r;
}

static int explore_slots(struct walk *walk, const struct branch *branch)
{
	struct reply replies[SEARCH_SLOTS];
	int r = ask(walk, branch, true, replies);

	for (uint64_t slot = 0; slot < SEARCH_SLOTS && r >= 0; slot++) {
		struct branch part = {
			.prefix = branch->prefix | slot << branch->length,
			.length = branch->length + SEARCH_SLOT_BITS,
			.share = branch->share / SEARCH_SLOTS,
		};
		uint64_t unknown = ~(bit(part.length) - 1);

		replies[slot].uid = (replies[slot].uid & unknown) | part.prefix;
		replies[slot].collided &= unknown;
		replies[slot].doubtful &= unknown;
		r = follow(walk, part, replies[slot]);
	}

	return r;
}

static bool slots_pay(const struct walk *walk, const struct branch *branch, double expected)
{
	return walk->search->ask_slots && walk->census->link->silence_t0 < SHORT_SILENCE_T0 &&
	       expected >= SLOTS_FROM && expected <= SLOTS_UP_TO &&
	       branch->length + SEARCH_SLOT_BITS < walk->search->uid_bits &&
	       (!trusts(walk, HUNCH_ZERO) ||
		__builtin_popcountll(branch->varying >> branch->length & (SEARCH_SLOTS - 1)) >= 2);
}

static int explore(struct walk *walk, const struct branch *branch)
{
	bool can_guess = walk->covered > 0 && !walk->effort->thorough;
	double expected = can_guess ? walk->proofs / walk->covered * branch->share : 0;
	struct reply reply;
	bool found;
	int r;

	if (walk->credit == 0)
		return 0;
	if (branch->length == walk->search->uid_bits)
		return try_uid(walk, branch, branch->prefix, NULL, &found);
	if (slots_pay(walk, branch, expected))
		return explore_slots(walk, branch);
	if (expected >= SPLIT_UNASKED_FROM &&
	    (branch->varying & bit(branch->length) ||
	     (!trusts(walk, HUNCH_ZERO) && expected <= SPLIT_UNASKED_UP_TO)))
		return explore_halves(walk, branch);

	r = ask(walk, branch, false, &reply);
	return r < 0 ? r : follow(walk, *branch, reply);
}

/* NOLINTEND(misc-no-recursion) */

int walk_tree(struct census *census, const struct search *search, const struct effort *effort,
	      enum pass_end *ret_end)
{
	struct walk walk = {
		.census = census,
		.search = search,
		.effort = effort,
		.under_talker = census->link->talker_near,
		.credit = effort->credit,
		.last_refuted = UINT64_MAX,
	};
	size_t progress = census->progress;
	int r = explore(&walk, &(struct branch){ census->sector.prefix, census->sector.length,
						 .share = 1 });

	if (walk.replies == 0 && r >= 0)
		*ret_end = PASS_SILENT;
	else if (walk.stayers > 0 && walk.stayers == walk.proofs && walk.loose_ends == 0 &&
		 walk.credit > 0 && r >= 0)
		*ret_end = PASS_ONLY_STAYERS;
	else if (census->progress > progress && walk.credit > 0)
		*ret_end = PASS_FRUITFUL;
	else
		*ret_end = PASS_FRUITLESS;

	return r == -ETIME ? 0 : r;
}
