/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Single answers through the scenes, and through receivers that are drawn at random. */
#pragma once

#include "rig.h"

/* The scenes come first, in their own order. */
#define RECEIVER_SCENES 6
#define RECEIVER_RANDOM RECEIVER_SCENES
#define RECEIVER_KINDS	(RECEIVER_SCENES + 1)

enum question {
	ASK_STANDARD_UID,
	ASK_ADVANCED_UID,
	ASK_FAST_UID,
	ASK_STANDARD_PAGE,
	ASK_ADVANCED_BLOCK,
	ASK_FAST_BLOCK,
	ASK_STANDARD_ACK,
	ASK_ADVANCED_ACK,
	ASK_FAST_ACK,
	ASK_HITAG2_UID,
	ASK_HITAG2_BIPHASE_UID,
	ASK_MU_UID,
	ASK_MU_INVENTORY,
	ASK_EM4100,
	ASK_FDX_B,
	QUESTIONS
};

struct outcome {
	int result;
	bool right; /* the first tag's bits */
	bool sure;  /* enough to be believed, as far as one reading can be */
	/* For a UID: of the bits in which the tags differ, all, and those that look sure. */
	unsigned int contested, masked;
	unsigned int false_bits; /* sure ones that no tag sent */
};

const char *receiver_name(size_t kind);
const char *question_name(enum question question);
/* Even seeds turn the tags' sign over, and every third has a carrier of its own. */
void receiver_open(struct rig *rig, size_t kind, uint64_t seed);
/* Puts so many tags into the field, leads them up to the question, and asks it once. */
struct outcome receiver_ask(struct rig *rig, enum question question, size_t tags);
