/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Proxmark3's .trace: frames that it has demodulated, without their start bits. */
#pragma once

#include "coding/bits.h"
#include "format/text.h"

#define TRACE_SIZE_LIMIT ((size_t)(16 * MIB))

struct trace {
	uint8_t *data;
	size_t size;
};

struct trace_frame {
	bool from_tag;
	struct bits bits;
};

/* Whether a file's first bytes are those of a trace. */
bool trace_begins(const uint8_t *head, size_t size);
/* Checks every record. */
int trace_load(struct text *file, struct trace *ret_trace, struct hitag_error *error);
void trace_done(struct trace *trace);
/* The frame at *offset, which starts at 0 and is moved on. False at the end. */
bool trace_next(const struct trace *trace, size_t *offset, struct trace_frame *ret_frame);
