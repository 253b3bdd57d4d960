/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts the exchanges of a capture into words. Each family's annotator is in its own folder. */
#pragma once

#include "protocol/annotation.h"
#include "protocol/family.h"
#include "protocol/sightings.h"

/* Room for every row of the table of families. */
#define TRANSCRIPT_FAMILIES 8

/* What an annotator remembers from one exchange to the next. A field reset zeroes it. */
struct dialogue {
	unsigned int step; /* the annotator's own */
	unsigned int request;
	enum hitag_mode mode;
	bool mode_known;
	bool biphase;
	uint64_t uid; /* or as many bits of one as the mask has */
	bool uid_known;
	unsigned int mask_bits, slot;
	unsigned int page, count;
	bool encrypted, key_known;
	struct cipher cipher;
};

struct transcript;

/* How the gaps in the field stand for bits. */
enum framing {
	FRAMING_PERIODS,	/* by the time from one to the next */
	FRAMING_START_OF_FRAME, /* the same, behind HITAG µ's code violation */
	FRAMING_ON_TIMES,	/* by the time with field between them */
	FRAMING_COUNTED_ONES,	/* each is a 0, and the time between them counts the ones */
};

/* One command, and the means to ask what followed it. */
struct turn {
	struct bits *command; /* its family's annotator adds any bits that leave no gap */
	enum framing framing;
	bool one_sided; /* the capture has the field only, and so cannot show an answer */
	/* A trace has bits only: no start of frame, no coding. It can look ahead, though. */
	bool bits_only;
	size_t next_command_bits; /* of the next one that has more than five; 0 if unknown */
	/* As answer_decode(). Sets @alone if nothing else moved the line meanwhile. */
	int (*hear)(struct turn *turn, const struct answer_shape *shape,
		    unsigned int programming_t0, struct answer *ret_answer);
	bool alone;
};

struct transcript {
	/* Set by the caller. */
	unsigned int families; /* 0 for all */
	uint64_t key;
	bool has_key;

	struct sightings sightings;
	struct dialogue dialogues[TRANSCRIPT_FAMILIES];
	size_t last_family;

	/* The turn at hand. */
	struct turn *turn;
	struct annotation command, reply;
	struct answer answer;
	bool understood, answered, garbled;
};

void transcript_reset_field(struct transcript *transcript);
/* Fills in the turn at hand, and notes the tags that it shows. */
void transcript_annotate(struct transcript *transcript, struct turn *turn);

enum claim hitag1s_annotate(struct transcript *transcript, struct dialogue *dialogue);
enum claim hitag2_annotate(struct transcript *transcript, struct dialogue *dialogue);
enum claim mu_annotate(struct transcript *transcript, struct dialogue *dialogue);
enum claim t5577_annotate(struct transcript *transcript, struct dialogue *dialogue);
enum claim em4x05_annotate(struct transcript *transcript, struct dialogue *dialogue);

/* For the annotators */

/*
 * Whether an answer of this shape followed, with at least @least_bits bits or, for 0, all of them.
 * A tag that programs first may take up to @programming_t0.
 */
bool transcript_hear(struct transcript *transcript, const struct answer_shape *shape,
		     size_t least_bits, unsigned int programming_t0);
/* The product identifier in a UID. Clones break the rule, so it only ever settles a tie. */
static inline bool uid_looks_like_hitag_s(uint64_t uid)
{
	return (uid & 0xf0) >= 0x70;
}

/* Whether the UID just heard in a trace, which keeps no coding, is a HITAG 2's and no HITAG S's. */
bool transcript_is_start_auth(const struct transcript *transcript);
/* How far a UID in the answer can be trusted, if no check covers it. */
enum certainty transcript_uid_certainty(const struct transcript *transcript);
size_t transcript_count_collisions(const struct transcript *transcript);
/*
 * Starts the dialogue's cipher, if the given key or @factory_key explains the nonce and
 * authenticator in the command, and says so.
 */
void transcript_find_key(struct transcript *transcript, struct dialogue *dialogue,
			 uint64_t factory_key);
