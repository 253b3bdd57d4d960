/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ways in which an inventory looks at the field, one after the other. */
#pragma once

#include "discovery/inventory.h"
#include "protocol/wake.h"

struct look {
	enum patience patience;
	unsigned int wake; /* only matters while a tag talks */
};

/* The usual looks are those that have worked before, and come first. */
struct looks {
	struct look list[3 + WAKE_COUNT + PATIENCE_STEPS];
	size_t count, usual, next;
	struct look taken;
	const struct inventory_plan *plan;
	bool is_last;
};

/* What the looks so far have shown. */
struct look_reasons {
	bool talker;
	bool unreadable;
	size_t tags, hitags, leads;
};

unsigned int looks_usual_wake(const struct hitag_link *link);
/* Returns the patience of the first look. */
enum patience looks_init(struct looks *ret_looks, struct hitag_link *link,
			 const struct inventory_plan *plan);
bool looks_has_usual_left(const struct looks *looks);
/* Sets looks->taken. False if no further look is worth its time. */
bool looks_next(struct looks *looks, const struct look_reasons *reasons);
void looks_start_over(struct looks *looks);
/* The present look has found a tag, so it is remembered, and so is a wake that was needed. */
void looks_keep(struct looks *looks, struct hitag_link *link, unsigned int needed_wake);
