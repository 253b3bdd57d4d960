/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "link/link.h"

#define TIMING_COUNT 4

/* The member of the link's settings that holds a timing. */
unsigned int *timing_in(struct link_settings *settings, enum hitag_timing timing);

/* What an experiment on the air changes, and must put back. */
struct timing_backup {
	struct hitag_link *link;
	struct link_settings settings;
	enum patience kept_patience;
	bool settings_are_fixed;
};

/* Until timing_restore(), the link uses only the settings that it is given. */
struct timing_backup timing_fix(struct hitag_link *link);
void timing_restore(const struct timing_backup *backup);
