/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A part of a capture, as plot collects and draws it. */
#pragma once

#include "decode/decode.h"

#define PLOT_NAME_SIZE 32

struct plot_point {
	uint64_t time_ns;
	float height; /* from 0 to 1 */
};

struct plot_lane {
	char name[PLOT_NAME_SIZE];
	bool is_field, is_analog, shown;
	struct plot_point *points;
	size_t count, capacity;
};

struct plot_mark {
	bool from_tag;
	uint64_t start_ns, end_ns;
	char *meaning;
};

struct plot {
	const char *title, *subtitle;
	uint64_t from_ns, to_ns;
	bool fit_all; /* squeeze the rows if need be, rather than stop early */
	bool untimed; /* the marks' times are made up, and there is no waveform */
	struct plot_lane lanes[WIRE_LIMIT];
	struct plot_mark *marks;
	size_t mark_count, mark_capacity;
};

/* Returns the time up to which it drew, or UINT64_MAX if nothing was left out. */
uint64_t plot_write_svg(const struct plot *plot, FILE *stream);
