/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* HITAG 2: frames, top bit first, and page 3, the configuration byte above the tag's password. */
#pragma once

#include "protocol/family.h"
#include "protocol/hitag2/state.h"

#define HITAG2_START_BITS   "11111"
#define HITAG2_BIT_T0	    32
#define HITAG2_START_AUTH   0x18
#define HITAG2_COMMAND_BITS 5 /* opcode and page; then the same again, inverted */
#define HITAG2_ADDRESS_BITS 3
#define HITAG2_PAGE_BITS    32
#define HITAG2_PAGE_COUNT   8

enum hitag2_opcode {
	HITAG2_HALT,
	HITAG2_READ_INVERTED,
	HITAG2_WRITE,
	HITAG2_READ,
};

#define HITAG2_CONFIG_PAGE     3
#define HITAG2_TALK_FIRST_PAGE 4

#define HITAG2_SECRETS_LOCKED  0x80000000U
#define HITAG2_CONFIG_LOCKED   0x40000000U
#define HITAG2_PAGES_45_LOCKED 0x20000000U
#define HITAG2_PAGES_67_LOCKED 0x10000000U
#define HITAG2_CRYPTO	       0x08000000U
#define HITAG2_MODE	       0x06000000U
#define HITAG2_MODE_PUBLIC_A   0x02000000U
#define HITAG2_MODE_PUBLIC_B   0x00000000U
#define HITAG2_BIPHASE	       0x01000000U
#define HITAG2_TAG_PASSWORD    0x00ffffffU

extern const struct memory_model hitag2_memory;
extern const struct search hitag2_search;

/* Takes the last exchange as an answer to START_AUTH, whoever sent those five bits. */
int hitag2_take_uid(struct hitag_link *link, uint32_t *ret_uid);
/* How clearly one more bit follows the UID that has just been taken. */
int hitag2_margin_behind_uid(const struct hitag_link *link);
/* START_AUTH, whether or not the tag has just answered one. */
int hitag2_ask_uid(struct hitag_link *link, uint32_t *ret_uid);
/* The bits of the last answer, a UID or a page, that are not sure. */
uint32_t hitag2_doubted_bits(const struct hitag_link *link);
/*
 * After a rest, a slow receiver merges the start bits, which leaves many bits of a UID in doubt.
 * The next answer is better if it follows at once.
 */
bool hitag2_may_be_unsettled(const struct hitag_link *link);
