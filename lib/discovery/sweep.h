/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Emptying the air of the tags that answer one search. */
#pragma once

#include "discovery/census.h"

enum sweep_start {
	SWEEP_CALL_FIRST, /* probably nothing will answer */
	SWEEP_WALK_FIRST,
	SWEEP_SECOND_LOOK, /* a crowd can cancel out in a call, so this asks without one too */
	SWEEP_ANOTHER_WAY, /* all was silent before, so also ask in a way that was not tried then */
};

enum sweep_end {
	SWEEP_CLEAR,	  /* nothing answers that has not proved itself */
	SWEEP_TALKER,	  /* a tag has begun to talk */
	SWEEP_DISTURBED,  /* a tag answers that belongs to another search */
	SWEEP_UNREADABLE, /* something still answers, and the effort is spent */
	SWEEP_SEVERAL,	  /* several tags answer that have no anticollision */
};

int sweep(struct census *census, const struct search *search, enum sweep_start start,
	  enum sweep_end *ret_end);
/* Silences the other tags that answer a family's requests. 1 if there were any. */
int sweep_aside(struct hitag_link *link, const struct family *family);
