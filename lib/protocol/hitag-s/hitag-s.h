/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* HITAG S: the configuration page, CON0 CON1 CON2 PWDH0 from the top byte down. */
#pragma once

#include "protocol/family.h"

#define HITAG_S_CON0	    0xff000000U
#define HITAG_S_MEMORY_TYPE 0x03000000U
#define HITAG_S_CON1	    0x00ff0000U
#define HITAG_S_AUT	    0x00800000U
#define HITAG_S_TTFC	    0x00400000U
#define HITAG_S_TTFDR	    0x00300000U
#define HITAG_S_TTFM	    0x000c0000U
#define HITAG_S_LCON	    0x00020000U
#define HITAG_S_LKP	    0x00010000U
#define HITAG_S_CON2	    0x0000ff00U
#define HITAG_S_LCK(n)	    (0x00000100U << (n))
#define HITAG_S_PWDH0	    0x000000ffU

#define HITAG_S_TALK_FIRST_PAGE 4
#define HITAG_S_CHALLENGE_BITS	64

extern const struct memory_model hitag_s_memory;

enum hitag_type hitag_s_type(uint32_t config);
int hitag_s_is_alone(struct session *session);
/* Asks the selected tag which ID it emits, if its configuration lets it be asked. */
int hitag_s_read_emission(struct hitag_link *link, struct hitag_tag *tag);
/* The length of a bit while it talks first. */
unsigned int hitag_s_talk_first_bit_t0(uint32_t config);
