/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Locks that a change lifts must go before the pages under them can be written. */
#pragma once

#include "reader/change.h"

/* Sets change->lifts_locks and lifted_config. @present has what was read of the outcome's pages. */
void lift_plan(struct change *change, const struct hitag_pages *present);
/* Whether the page can only be written once the locks are lifted. */
bool lift_opens(const struct change *change, unsigned int page);
