/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Asking tags by their UIDs, after a wake that undoes their silence. */
#pragma once

#include "discovery/census.h"

/* Proves or clears each lead, and asks each found tag for the details that it still owes. */
int recall_leads(struct census *census, unsigned int wake);
/* Whether a found tag is still there. It is left silenced. */
int recall_tag(struct census *census, const struct hitag_tag *tag, bool *ret_is_there);
