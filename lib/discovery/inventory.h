/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One inventory of the field: who is there? */
#pragma once

#include "discovery/census.h"

/* Which second looks an inventory takes. */
struct inventory_plan {
	bool is_poll;
	/* For a poll. Nothing was silenced since the last wake, so it can do without a reset. */
	bool tags_are_awake;
	size_t expected_tags; /* if it finds fewer, it looks again */
	bool looks_again;     /* it does so in any case, in the way whose turn it is */
	unsigned int turn;
};

/* Leaves the tags of the wanted families in census->found, with any doubts. */
int inventory_run(struct census *census, const struct inventory_plan *plan);
