/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Anticollision: one pass down the tree of UIDs. */
#pragma once

#include "discovery/census.h"

/* How hard a pass tries. */
struct effort {
	enum hitag_mode mode;
	unsigned int credit; /* questions that it may ask in vain */
	bool patient;	     /* waits for the receiver after every answer */
	bool thorough;	     /* takes no shortcut */
	bool looks_behind;   /* asks every branch beside a tag that cannot be silenced */
};

enum pass_end {
	PASS_SILENT,	/* nothing answered the first question */
	PASS_FRUITLESS, /* something did, but its effort was too little */
	PASS_FRUITFUL,
	PASS_ONLY_STAYERS, /* all that answered were tags that cannot be silenced */
};

/* Proves and silences the tags that it comes upon. Masked ones are left for the next pass. */
int walk_tree(struct census *census, const struct search *search, const struct effort *effort,
	      enum pass_end *ret_end);
