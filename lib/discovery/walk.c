// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A plain walk asks twice per tag. Three things save most of that: branches that surely hold
 * several tags are split unasked, where two tags collide the second follows from the first, and
 * a family with time slots asks 16 branches at once. Nothing is believed until its tag has proved
 * it, so a wrong guess only costs time. Tags that were masked or came late show in the next pass.
 */
#include "discovery/walk.h"

#include "base/array.h"
#include "link/receive.h"
#include "protocol/emitted/listen.h"

/* Expected tags in a branch, from which on asking it would only show that it must be split. */
#define SPLIT_UNASKED_FROM 2.6
#define SLOTS_FROM	   6.0
#define SLOTS_UP_TO	   22.0
/* Two random UIDs differ in half their bits, and three in three quarters. */
#define PAIR_UP_TO 0.64

#define MOST_FRUITLESS_QUESTIONS 48
#define DOUBT_QUESTIONS		 16
#define MOST_FRUITLESS_PASSES	 3
#define MOST_LATE_PASSES	 12

struct branch {
	uint64_t prefix;
	unsigned int length;
	double share;	  /* of all tags, if they are spread evenly over the branches */
	uint64_t varying; /* bits in which the tags above this branch were seen to differ */
};

struct walk {
	struct hitag_link *link;
	const struct walk_ops *ops;
	void *userdata;
	uint64_t *claimed;
	size_t claimed_count, claimed_capacity;
	bool jammed;

	/* Of the present pass. */
	bool late;
	unsigned int pass_claims;
	double covered;
	uint64_t last_uid;
	unsigned int replies_heard;
	unsigned int fruitless_questions;
};

static void walk_done(struct walk *walk)
{
	free(walk->claimed);
}

static uint64_t bit(unsigned int index)
{
	return UINT64_C(1) << index;
}

static bool pass_is_over(const struct walk *walk)
{
	return walk->jammed || walk->late || walk->fruitless_questions >= MOST_FRUITLESS_QUESTIONS;
}

static int check_for_talker(struct walk *walk)
{
	int r = listen_hears_talker(walk->link);

	walk->jammed = r > 0;
	return MIN(r, 0);
}

static int remember(struct walk *walk, uint64_t uid)
{
	walk->pass_claims++;
	walk->last_uid = uid;

	for (size_t i = 0; i < walk->claimed_count; i++)
		if (walk->claimed[i] == uid)
			return 0;

	if (ARRAY_RESERVE(walk->claimed, walk->claimed_capacity, walk->claimed_count + 1) < 0)
		return -ENOMEM;

	walk->claimed[walk->claimed_count++] = uid;
	walk->fruitless_questions = 0;
	return 0;
}

/* 1 if the tag is there, and then counts as the branch's only one. */
static int claim(struct walk *walk, const struct branch *branch, uint64_t uid,
		 const struct walk_reply *proof)
{
	double expected = (walk->pass_claims + 1) / (walk->covered + branch->share);
	int r = walk->ops->claim(walk->userdata, uid, proof, expected);

	if (r >= 0) {
		walk->covered += branch->share;
		r = remember(walk, uid);
		return r < 0 ? r : 1;
	}
	if (is_fatal(r))
		return r;

	walk->fruitless_questions++;
	walk->late = r == -ETIME;
	if (r == -ENODATA && !link_heard_edges(walk->link))
		return 0;

	r = walk->late ? 0 : check_for_talker(walk);
	return r < 0 || walk->jammed ? r : walk->ops->suspect(walk->userdata, uid);
}

static struct branch child_of(const struct branch *branch, uint64_t uid, unsigned int split,
			      bool one)
{
	return (struct branch){
		.prefix = (uid & (bit(split) - 1)) | (one ? bit(split) : 0),
		.length = split + 1,
		.share = branch->share / 2,
		.varying = branch->varying,
	};
}

/* NOLINTBEGIN(misc-no-recursion): each level takes at least one bit of the UID. */

static int explore(struct walk *walk, const struct branch *branch);

static int explore_both(struct walk *walk, const struct branch *branch, uint64_t uid,
			unsigned int split)
{
	struct branch zero = child_of(branch, uid, split, false);
	struct branch one = child_of(branch, uid, split, true);
	int r = explore(walk, &zero);

	return r < 0 ? r : explore(walk, &one);
}

/* Explores a branch, or its halves, after @uid failed to answer for it. */
static int explore_after_miss(struct walk *walk, const struct branch *branch, uint64_t uid,
			      unsigned int split)
{
	unsigned int heard = walk->replies_heard;
	int r = 0;

	if (split < walk->ops->uid_bits)
		r = explore_both(walk, branch, uid, split);
	else if (branch->length < walk->ops->uid_bits)
		r = explore(walk, branch);
	else
		walk->covered += branch->share;

	/* If all is silent now, it was the answer that got lost and not the command. */
	if (r >= 0 && walk->replies_heard == heard && !walk->jammed)
		r = walk->ops->suspect(walk->userdata, uid);

	return r;
}

static int guess(struct walk *walk, const struct branch *branch, uint64_t uid)
{
	int r = pass_is_over(walk) ? 1 : claim(walk, branch, uid, NULL);

	return r != 0 ? r : explore_after_miss(walk, branch, uid, walk->ops->uid_bits);
}

static bool looks_like_pair(const struct walk *walk, const struct branch *branch,
			    const struct hitag_collision *bits)
{
	return !((walk->last_uid ^ bits->uid) & ~bits->doubtful) &&
	       __builtin_popcountll(bits->collided) <=
		       1 + PAIR_UP_TO * (walk->ops->uid_bits - branch->length - 1);
}

static int resolve_collision(struct walk *walk, struct branch branch,
			     const struct hitag_collision *bits)
{
	unsigned int split = (unsigned int)__builtin_ctzll(bits->collided);
	unsigned int claims = walk->pass_claims;
	struct branch zero;
	struct branch one;
	int r;

	/* A weak bit before the collision must be settled first, or the prefix may be wrong. */
	if (bits->doubtful & (bit(split) - 1))
		return explore_both(walk, &branch, bits->uid,
				    (unsigned int)__builtin_ctzll(bits->doubtful));

	branch.varying = bits->collided;
	zero = child_of(&branch, bits->uid, split, false);
	one = child_of(&branch, bits->uid, split, true);

	if (bits->doubtful == bit(split))
		r = guess(walk, &zero, bits->uid & ~bit(split));
	else
		r = explore(walk, &zero);
	if (r < 0)
		return r;

	if (walk->pass_claims == claims + 1 && looks_like_pair(walk, &branch, bits))
		return guess(walk, &one, walk->last_uid ^ bits->collided);

	return explore(walk, &one);
}

static int resolve(struct walk *walk, const struct branch *branch, const struct walk_reply *reply)
{
	const struct hitag_collision *bits = &reply->bits;
	int r;

	if (reply->status == -ENODATA) {
		walk->covered += branch->share;
		return 0;
	}

	walk->replies_heard++;
	walk->late |= reply->status == -ETIME;
	if (pass_is_over(walk))
		return 0;

	if (reply->status < 0 || (reply->runs_on && bits->doubtful) ||
	    walk->fruitless_questions == DOUBT_QUESTIONS) {
		r = check_for_talker(walk);
		if (r < 0 || walk->jammed)
			return r;
	}
	if (reply->status < 0) {
		/* Too many tags at once can be past decoding, but so is one that is too weak. */
		walk->fruitless_questions += DOUBT_QUESTIONS / 2;
		return explore_both(walk, branch, branch->prefix, branch->length);
	}
	if (bits->collided) {
		unsigned int heard = walk->replies_heard + walk->pass_claims;

		r = resolve_collision(walk, *branch, bits);
		if (r < 0 || walk->replies_heard + walk->pass_claims > heard ||
		    bits->doubtful & bit(branch->length))
			return r;

		/* The bits before the collision were a majority's each, but no one tag's. */
		walk->covered -= branch->share;
		return explore_both(walk, branch, bits->uid, branch->length);
	}

	r = claim(walk, branch, bits->uid, reply->proven ? reply : NULL);
	if (r != 0)
		return r;

	/* A slicer can turn several tags into a clean UID that none of them has. */
	return explore_after_miss(walk, branch, bits->uid,
				  bits->doubtful ? (unsigned int)__builtin_ctzll(bits->doubtful) :
						   branch->length);
}

static int explore_slots(struct walk *walk, const struct branch *branch)
{
	struct walk_reply replies[WALK_SLOTS];
	int r = walk->ops->ask_slots(walk->userdata, branch->prefix, branch->length, replies);

	for (uint64_t slot = 0; slot < WALK_SLOTS && r >= 0; slot++) {
		struct branch child = {
			.prefix = branch->prefix | slot << branch->length,
			.length = branch->length + WALK_SLOT_BITS,
			.share = branch->share / WALK_SLOTS,
			.varying = branch->varying,
		};
		struct hitag_collision *bits = &replies[slot].bits;
		uint64_t unknown = ~(bit(child.length) - 1);

		bits->uid = (bits->uid & unknown) | child.prefix;
		bits->collided &= unknown;
		bits->doubtful &= unknown;
		r = resolve(walk, &child, &replies[slot]);
	}

	return r;
}

static bool slots_pay(const struct walk *walk, const struct branch *branch, double expected)
{
	return walk->ops->ask_slots && expected >= SLOTS_FROM && expected <= SLOTS_UP_TO &&
	       branch->length + WALK_SLOT_BITS < walk->ops->uid_bits &&
	       __builtin_popcountll(branch->varying >> branch->length & (WALK_SLOTS - 1)) >= 2;
}

static int explore(struct walk *walk, const struct branch *branch)
{
	double expected = walk->covered > 0 ? walk->pass_claims / walk->covered * branch->share : 0;
	struct walk_reply reply;
	int r;

	if (pass_is_over(walk))
		return 0;
	if (branch->length == walk->ops->uid_bits)
		return guess(walk, branch, branch->prefix);
	if (slots_pay(walk, branch, expected))
		return explore_slots(walk, branch);
	if (expected >= SPLIT_UNASKED_FROM && branch->varying & bit(branch->length))
		return explore_both(walk, branch, branch->prefix, branch->length);

	r = walk->ops->ask(walk->userdata, branch->prefix, branch->length, &reply);
	if (r < 0)
		return r;

	walk->fruitless_questions += reply.status != -ENODATA;
	return resolve(walk, branch, &reply);
}

/* NOLINTEND(misc-no-recursion) */

int walk_field(struct hitag_link *link, const struct walk_ops *ops, void *userdata)
{
	_cleanup_(walk_done) struct walk walk = { .link = link, .ops = ops, .userdata = userdata };
	const struct branch root = { .share = 1 };
	unsigned int fruitless_passes = 0;
	unsigned int late_passes = 0;

	while (fruitless_passes < MOST_FRUITLESS_PASSES && late_passes < MOST_LATE_PASSES) {
		size_t claimed = walk.claimed_count;
		int r;

		walk.late = false;
		walk.pass_claims = walk.replies_heard = walk.fruitless_questions = 0;
		walk.covered = 0;

		r = explore(&walk, &root);
		if (r >= 0 && walk.replies_heard == 0)
			return SCAN_CLEAR;

		if (walk.claimed_count > claimed) {
			fruitless_passes = late_passes = 0;
		} else if (walk.late) {
			late_passes++;
		} else if (r >= 0 && !walk.jammed) {
			fruitless_passes += pass_is_over(&walk) ? 2 : 1;
			r = check_for_talker(&walk);
		}
		if (r < 0)
			return r;
		if (walk.jammed)
			return SCAN_JAMMED;
	}

	return SCAN_MUDDLED;
}
