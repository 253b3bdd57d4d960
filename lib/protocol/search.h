/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * How the tags of a family are asked who they are, proved and silenced. Families that answer the
 * same requests share a search. Each function fails only with -ETIME, for a frame that was cut
 * short, or with an error that ends the whole operation.
 */
#pragma once

#include "link/link.h"
#include "protocol/tag.h"

#define SEARCH_SLOT_BITS 4
#define SEARCH_SLOTS	 (1 << SEARCH_SLOT_BITS)

enum reply_kind {
	REPLY_SILENCE,
	REPLY_GARBLED,	 /* something answered, and no bit of it can be used */
	REPLY_BITS,	 /* of one UID, or of several mixed */
	REPLY_PROVED,	 /* one tag's UID, beyond doubt */
	REPLY_DISTURBED, /* by a tag of another family, which must be silenced first */
	REPLY_SEVERAL,	 /* several tags that have no anticollision */
};

/* Prefixes, and the UID and masks here, have their first bit on air at the bottom. */
struct reply {
	enum reply_kind kind;
	uint8_t quality;
	uint64_t uid;
	uint64_t doubtful; /* too weak to trust, or not heard at all */
	uint64_t collided; /* those of them on which tags seem to disagree */
};

enum proof {
	PROOF_SILENCE,
	PROOF_DOUBTFUL, /* something answered, but it may have been noise or another tag */
	PROOF_GIVEN,
};

enum manner {
	MANNER_QUICK,
	MANNER_THOROUGH, /* takes no shortcut */
	MANNER_PROBE,	 /* only finds out whether anything answers to the UID */
};

/* A tag is asked to prove that it has a UID. */
struct candidate {
	struct hitag_tag tag; /* gains what is learnt */
	bool known;	      /* it has proved itself before, so its family is certain */
	bool just_proved;     /* by the last reply */
	bool answered_alone;  /* that was a call's, and so came from the only tag to be heard */
	bool wants_detail;    /* its type, and the ID that it emits */
	enum manner manner;

	enum proof proof;
	bool silenced; /* it was told to be quiet, whether or not it was heard */
	bool stays;    /* it cannot be silenced, and goes on answering the walk */
};

struct search {
	unsigned int families;
	/* Families whose tags answer its requests too, and so must have been silenced first. */
	unsigned int disturbed_by;
	enum hitag_type type; /* of a tag of which only the UID is known */
	unsigned int uid_bits;
	bool lowest_bit_first;
	bool has_modes;

	/*
	 * A request that every tag answers, unless it has been silenced. NULL if ask() is one, with
	 * no prefix in the standard mode.
	 */
	int (*call)(struct hitag_link *link, struct reply *ret_reply);
	/*
	 * Asks the tags whose UIDs start with @prefix. A question with no prefix sets the mode, and
	 * comes first after a reset or a cut frame. NULL without anticollision.
	 */
	int (*ask)(struct hitag_link *link, enum hitag_mode mode, uint64_t prefix,
		   unsigned int length, struct reply *ret_reply);
	/* The same, with a reply for each value of the next four bits. May be NULL. */
	int (*ask_slots)(struct hitag_link *link, uint64_t prefix, unsigned int length,
			 struct reply ret_replies[static SEARCH_SLOTS]);
	/* Lets these of its families be addressed by UID, in a mode. NULL if they always can be. */
	int (*open)(struct hitag_link *link, unsigned int families, enum hitag_mode mode,
		    struct reply *ret_reply);
	int (*prove)(struct hitag_link *link, struct candidate *candidate);
	/* For a tag that has just been proved, unless that silenced it. NULL if nothing can. */
	int (*silence)(struct hitag_link *link, struct candidate *candidate);
};

/* Turns a UID as tags have it into one in the order of a prefix, or back. */
static inline uint64_t search_turn_uid(const struct search *search, uint64_t uid)
{
	return search->lowest_bit_first ? uid : bits_reverse(uid, search->uid_bits);
}

/* For the functions above: what a command's result says of the reply, and what to return. */
static inline int reply_take_result(struct reply *reply, int result)
{
	reply->kind = result >= 0 ? REPLY_BITS : result == -ENODATA ? REPLY_SILENCE : REPLY_GARBLED;
	return result == -ETIME || is_fatal(result) ? result : 0;
}

static inline int candidate_take_result(struct candidate *candidate, int result)
{
	candidate->proof = result >= 0	      ? PROOF_GIVEN :
			   result == -ENODATA ? PROOF_SILENCE :
						PROOF_DOUBTFUL;
	return result == -ETIME || is_fatal(result) ? result : 0;
}
