/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Ways to reset the field. A tag that talks first drowns all others, unless it gets a command of
 * its own family just after the reset. A wake is a reset with such a command, or with two.
 */
#pragma once

#include "link/link.h"

/* No command of its own: the caller's next one falls in the window. */
#define WAKE_DIRECT 0U
/* Silences every family, with two commands. The first comes before a HITAG 1 is ready for one. */
#define WAKE_ALL 1U
/* One command, in every data sheet's time. Whether it silences a HITAG µ is only inferred. */
#define WAKE_GENTLE 2U
#define WAKE_COUNT  5U

/* The families whose tags a wake keeps from talking. */
unsigned int wake_families(unsigned int wake);
/* The wake for just these families, or else for the fewest more. */
unsigned int wake_for(unsigned int families);
/* The wake for the most families that lets the tags of this one talk. */
unsigned int wake_sparing(enum hitag_family family);

/*
 * Resets the field, and waits until any answer is over. @families are those of the caller's next
 * command. Returns the family that the answer points to, or else 0.
 */
int wake_tags(struct hitag_link *link, unsigned int wake, unsigned int families);
