/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

#define T0_NS	     8000
#define RESET_NS     NSEC_PER_MSEC
#define FRAME_END_MS 1

void fail(const char *file, int line, const char *format, ...)
{
	int cause = errno;
	va_list arguments;

	fprintf(stderr, "%s:%d: ", file, line);
	errno = cause;
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	exit(EXIT_FAILURE);
}

void require_between_at(const char *file, int line, const char *what, int64_t value, int64_t least,
			int64_t most)
{
	if (value < least || value > most)
		fail(file, line, "%s is %" PRId64 ", not %" PRId64 " to %" PRId64, what, value,
		     least, most);
}

uint64_t now_ns(void)
{
	struct timespec now;

	require(clock_gettime(CLOCK_MONOTONIC, &now) == 0);
	return (uint64_t)now.tv_sec * NSEC_PER_SEC + (uint64_t)now.tv_nsec;
}

void sleep_ns(uint64_t ns)
{
	struct timespec span = { (time_t)(ns / NSEC_PER_SEC), (long)(ns % NSEC_PER_SEC) };

	require(nanosleep(&span, NULL) == 0);
}

void write_file(const char *path, const char *text)
{
	_cleanup_close_ int fd = open(path, O_WRONLY | O_CLOEXEC);

	if (fd < 0 || write(fd, text, strlen(text)) < 0)
		fail(__FILE__, __LINE__, "writing %s to %s: %m", text, path);
}

int board_open(void)
{
	int board = open(BOARD_PATH, O_RDWR | O_CLOEXEC);
	struct lfboard_edge state;

	require(board >= 0);
	require(read(board, &state, sizeof(state)) == sizeof(state));
	return board;
}

size_t board_take_edges(int board, struct lfboard_edge *ret_edges, size_t limit)
{
	struct pollfd news = { .fd = board, .events = POLLIN };
	ssize_t size;

	if (poll(&news, 1, FRAME_END_MS) == 0)
		return 0;

	size = read(board, ret_edges, limit * sizeof(*ret_edges));
	require(size > 0);
	return (size_t)size / sizeof(*ret_edges);
}

struct frame_verdict judge_frame(const struct lfboard_edge *edges, size_t edge_count,
				 const uint32_t *pulses_ns, size_t count)
{
	struct frame_verdict verdict = { .within_limits = true };
	size_t first = pulses_ns[0] >= RESET_NS ? 1 : 0;
	int64_t due_ns = 0, error_at_last_gap_ns = 0;

	require(edge_count >= count + 1 - first);
	edges += edge_count - (count + 1 - first);

	for (size_t i = first; i <= count; i++) {
		const struct lfboard_edge *edge = &edges[i - first];
		int64_t error_ns = (int64_t)(edge->time_ns - edges[0].time_ns) - due_ns;

		require_equal(edge->level, i % 2);
		verdict.worst_error_ns = MAX(verdict.worst_error_ns, (uint64_t)llabs(error_ns));
		if (i % 2 == 0) {
			/* A bit is 20 or 28 periods, give or take 2. */
			verdict.within_limits &=
				llabs(error_ns - error_at_last_gap_ns) <= 2 * T0_NS;
			error_at_last_gap_ns = error_ns;
		} else if (i > first) {
			uint64_t gap_ns = edge->time_ns - edge[-1].time_ns;

			verdict.within_limits &= gap_ns >= 4 * T0_NS && gap_ns <= 10 * T0_NS;
		}
		if (i < count)
			due_ns += pulses_ns[i];
	}
	return verdict;
}
