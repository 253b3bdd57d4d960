/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Slower settings for a second look, since silence may be the antenna's or the receiver's fault. */
#pragma once

#include "link/link.h"

/* A receiver's baseline recovers from a crowd 32 times over in this time. Tags wait 5000 at most.
 */
#define RECOVERY_T0	3500
#define RECOVERY_FACTOR 32

bool patience_widens_gap(enum patience patience);
/* Puts a step's settings in use. */
void link_use_patience(struct hitag_link *link, enum patience patience);
/* The step in use has reached a tag, so later operations start with it. */
void link_keep_patience(struct hitag_link *link);
/* Whether it is time to see if the step that was kept is still needed. True once each time. */
bool link_doubts_patience(struct hitag_link *link);

/* Holds the next command back until so long after the last exchange. */
void link_pause(struct hitag_link *link, unsigned int pause_t0);
/* Holds it back until a receiver can see again, and an answer that it has missed is over. */
void link_wait_until_settled(struct hitag_link *link);
/* The same, and some more time for its baseline to recover from the last answers. */
void link_wait_patiently(struct hitag_link *link);
