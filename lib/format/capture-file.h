/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opens a capture of any kind, as one of the three things that a capture can hold. */
#pragma once

#include "format/samples.h"
#include "format/trace.h"
#include "format/wires.h"

/* One of the three is set. */
struct capture_file {
	struct text *file;
	struct wires *wires;
	struct samples samples;
	struct trace trace;
};

/* "-" is standard input. Fails as text_open() does, and needs capture_file_done() even then. */
int capture_file_open(const char *path, struct capture_file *ret_capture,
		      struct hitag_error *error);
void capture_file_done(struct capture_file *capture);
