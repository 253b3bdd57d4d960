/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum edge_line {
	EDGE_FIELD, /* level 1: the carrier is on */
	EDGE_DEMOD, /* level 1: a tag loads the field, unless the front-end inverts */
};

/* A line has @level from @time_ns on. The level repeats if an edge was missed. */
struct edge {
	uint64_t time_ns;
	uint8_t line;
	bool level;
};
