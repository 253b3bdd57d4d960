/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the programs in the guest share. They stop at the first thing that goes wrong. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../board/lfboard.h"
#include "base/macros.h"

#define BOARD_PATH  "/dev/lfboard0"
#define DEVICE_PATH "/dev/lfafe0"

__attribute__((noreturn))
_printf_(3, 4) void fail(const char *file, int line, const char *format, ...);

#define require(condition) \
	((condition) ? (void)0 : fail(__FILE__, __LINE__, "%s (errno: %m)", #condition))

void require_between_at(const char *file, int line, const char *what, int64_t value, int64_t least,
			int64_t most);

#define require_between(value, least, most)                                                \
	require_between_at(__FILE__, __LINE__, #value, (int64_t)(value), (int64_t)(least), \
			   (int64_t)(most))
#define require_equal(value, expected) require_between(value, expected, expected)

uint64_t now_ns(void);
void sleep_ns(uint64_t ns);
void write_file(const char *path, const char *text);

/* Opens a board's log, without the state of the field that it begins with. */
int board_open(void);
/* The field edges that have come since the last call; waits for the end of their frame. */
size_t board_take_edges(int board, struct lfboard_edge *ret_edges, size_t limit);

/* How the end of a board's log compares with the pulses that were to be sent. */
struct frame_verdict {
	uint64_t worst_error_ns; /* of any edge, counted from the first gap that was no reset */
	bool within_limits;	 /* every gap and bit is as a HITAG demands */
};

/* @edges ends with the end of the last of the @count pulses. */
struct frame_verdict judge_frame(const struct lfboard_edge *edges, size_t edge_count,
				 const uint32_t *pulses_ns, size_t count);
