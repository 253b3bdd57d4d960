/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "discovery/census.h"

/* @changes counts the reader's writes, after which what is known of tags may be stale. */
int presence_poll(struct hitag_presence *presence, struct census *census, unsigned int changes);
