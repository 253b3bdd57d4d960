/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a change does to the secret that opens the tag. */
#pragma once

#include "reader/change.h"

/* Whether the page is to have, or has, the value that the change aims at. */
static inline bool page_gets_its_value(const struct page *page)
{
	return page->state == HITAG_PAGE_PLANNED || page->state == HITAG_PAGE_WRITTEN ||
	       page->state == HITAG_PAGE_UNCHANGED;
}

/* How many pages anyone can write under a configuration. */
unsigned int count_open_pages(enum hitag_type type, uint32_t config);
/* The secret that the tag asks for under a configuration, or -ENOENT. */
int secret_asked_for(const struct session *session, uint32_t config);

/* Fills in change->secret from the plan as it now stands. Refuses a secret that is not the tag's.
 */
int secret_plan_make(struct change *change);
/* After the last write: a fresh login with the secret must succeed. */
int secret_plan_prove(struct change *change);
