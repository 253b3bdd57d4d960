/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The one judge of whether a change needs consent. */
#pragma once

#include "link/link.h"

struct memory_model;

struct proposal {
	enum hitag_family family;
	const struct memory_model *memory; /* NULL for the family's own */
	bool sends_lock;
	bool config_unknown; /* then the worst is assumed */
	uint32_t config, new_config;
	/* Whether the caller has the secret that the tag will ask for afterwards. */
	bool holds_secret;
	bool changes_secret;
};

/* Why the change cannot be undone or would lock its maker out; NULL if it is safe. */
const char *hazard_of(const struct proposal *proposal);
/* For every command that could do such a thing: -EPERM unless it is safe or has consent. */
int hazard_guard(const struct hitag_link *link, const struct proposal *proposal);
