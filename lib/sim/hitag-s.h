/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the clones of HITAG S have taken over from it. */
#pragma once

#include "sim/paged.h"

/* Page 1 is CON0, CON1, CON2 and PWDH0, from the top. */
#define CON0	     0xff000000U
#define MEMORY_SHIFT 24
#define MEMORY	     (3U << MEMORY_SHIFT)
#define CON1	     0x00ff0000U
#define AUT	     (1U << 23)
#define TTFC	     (1U << 22)
#define TTFDR(page)  ((page) >> 20 & 3)
#define TTFM(page)   ((page) >> 18 & 3)
#define LCON	     (1U << 17)
#define LKP	     (1U << 16)
#define CON2	     0x0000ff00U
#define LCK7	     (1U << 15)
#define PWDH0	     0x000000ffU

#define TALK_FIRST_DELAY 585

/* The bits of page 1 that make it send the ID of its field file. */
uint32_t sim_hitag_s_talk_first_bits(const struct sim_tag *tag);
/* Sends @count pages from page 4 on, in the coding and rate of CON1. */
void sim_hitag_s_talk(struct sim_tag *tag, unsigned int count);
bool sim_hitag_s_is_locked(const struct sim_tag *tag, unsigned int page);
/* The bits of page 1 that LCON keeps as they are. */
uint32_t sim_hitag_s_frozen_bits(const struct sim_tag *tag);
/* Answers the frame if it is a UID request. */
bool sim_hitag_s_uid_request(struct sim_tag *tag, const struct sim_paged_rules *paged_rules,
			     const struct sim_frame *frame, bool knows_fast_mode);
