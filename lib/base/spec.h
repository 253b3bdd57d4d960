/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader is named by its device node, or by this prefix and a field file. */
#pragma once

#include <stdbool.h>
#include <string.h>

#define SIMULATOR_PREFIX "sim:"
/* The longest that can name a section of hitagd.conf: inih cuts longer names short. */
#define SPEC_IN_SECTION_LIMIT 40

static inline bool spec_is_simulated(const char *spec)
{
	return strncmp(spec, SIMULATOR_PREFIX, strlen(SIMULATOR_PREFIX)) == 0;
}
