/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "radio/recorder.h"

#include <errno.h>
#include <fcntl.h>

/* Finer than any front-end, and coarse enough for viewers that keep a sample for every step. */
#define STEP_NS NSEC_PER_USEC

static const char header[] = "$version libhitag $end\n"
			     "$timescale 1 us $end\n"
			     "$scope module reader $end\n"
			     "$var wire 1 ! field $end\n"
			     "$var wire 1 \" demod $end\n"
			     "$upscope $end\n"
			     "$enddefinitions $end\n"
			     "#0\n";

struct recorder {
	struct radio radio;
	struct radio *inner;
	FILE *file;
	uint64_t origin_ns;
	uint64_t step; /* the last time written */
	int level[2];  /* by enum edge_line; -1 until it is first written */
	int error;
};

static struct recorder *recorder_of(struct radio *radio)
{
	return (struct recorder *)radio;
}

static void check(struct recorder *recorder, int result)
{
	if (result < 0 && recorder->error == 0)
		recorder->error = errno > 0 ? -errno : -EIO;
}

/* Not printf(), which on a slow CPU takes longer for an answer than a tag's least wait lasts. */
static void write_line(struct recorder *recorder, const char *line, size_t length)
{
	check(recorder, fwrite_unlocked(line, 1, length, recorder->file) == length ? 0 : -1);
}

static void write_time(struct recorder *recorder, uint64_t time_ns)
{
	uint64_t step =
		(MAX(time_ns, recorder->origin_ns) - recorder->origin_ns + STEP_NS / 2) / STEP_NS;
	char line[sizeof("#18446744073709551615\n")];
	char *first = line + sizeof(line);

	if (step <= recorder->step)
		return;

	recorder->step = step;
	*--first = '\n';
	for (; step > 0; step /= 10)
		*--first = (char)('0' + step % 10);
	*--first = '#';
	write_line(recorder, first, (size_t)(line + sizeof(line) - first));
}

static void write_level(struct recorder *recorder, uint64_t time_ns, enum edge_line line,
			bool level)
{
	if (recorder->level[line] == level)
		return;

	recorder->level[line] = level;
	write_time(recorder, time_ns);
	write_line(recorder,
		   (const char[]){ level ? '1' : '0', line == EDGE_FIELD ? '!' : '"', '\n' }, 3);
}

/* The field may have been on before the recording began; its first edge tells. */
static void write_first_levels(struct recorder *recorder, bool field_on)
{
	if (recorder->level[EDGE_FIELD] < 0) {
		write_level(recorder, 0, EDGE_FIELD, field_on);
		write_level(recorder, 0, EDGE_DEMOD, false);
	}
}

static int record_exchange(struct radio *radio, const struct radio_exchange *exchange,
			   struct radio_result *ret_result)
{
	struct recorder *recorder = recorder_of(radio);
	int r = recorder->inner->ops->exchange(recorder->inner, exchange, ret_result);
	const struct edge *edges;

	if (r < 0)
		return r;

	edges = ret_result->edges;
	write_first_levels(recorder, ret_result->edge_count == 0 || edges[0].line != EDGE_FIELD ||
					     !edges[0].level);
	for (size_t i = 0; i < ret_result->edge_count; i++)
		write_level(recorder, edges[i].time_ns, edges[i].line, edges[i].level);

	return r;
}

static int record_idle(struct radio *radio, bool field_on, uint64_t until_ns)
{
	struct recorder *recorder = recorder_of(radio);
	uint64_t now_ns = recorder->inner->ops->now_ns(recorder->inner);
	int r = recorder->inner->ops->idle(recorder->inner, field_on, until_ns);

	if (r < 0)
		return r;

	write_first_levels(recorder, field_on);
	write_level(recorder, now_ns, EDGE_FIELD, field_on);
	return r;
}

static uint64_t inner_now_ns(const struct radio *radio)
{
	const struct radio *inner = ((const struct recorder *)radio)->inner;

	return inner->ops->now_ns(inner);
}

static int inner_status(struct radio *radio, struct radio_status *ret_status)
{
	struct radio *inner = recorder_of(radio)->inner;

	return inner->ops->get_status(inner, ret_status);
}

static void close_both(struct radio *radio)
{
	struct radio *inner = recorder_of(radio)->inner;

	(void)recorder_finish(radio);
	radio_close(inner);
}

static const struct radio_ops recorder_ops = {
	.exchange = record_exchange,
	.idle = record_idle,
	.now_ns = inner_now_ns,
	.get_status = inner_status,
	.close = close_both,
};

int recorder_open(struct radio *inner, int fd, struct radio **ret_radio)
{
	_cleanup_close_ int copy = fcntl(fd, F_DUPFD_CLOEXEC, 3);
	_cleanup_free_ struct recorder *recorder = NULL;

	if (copy < 0)
		return -errno;

	recorder = malloc(sizeof(*recorder));
	if (!recorder)
		return -ENOMEM;

	*recorder = (struct recorder){
		.radio = { &recorder_ops, inner->frontend, inner->simulated, inner->listen_only,
			   inner->warning },
		.inner = inner,
		.file = fdopen(copy, "w"),
		/* A device's clock has run since boot, which would be hours of nothing. */
		.origin_ns = inner->ops->now_ns(inner),
		.level = { -1, -1 },
	};
	if (!recorder->file)
		return -errno;
	(void)TAKE_FD(copy);

	check(recorder, fputs(header, recorder->file));
	*ret_radio = &TAKE_PTR(recorder)->radio;
	return 0;
}

int recorder_finish(struct radio *radio)
{
	_cleanup_free_ struct recorder *recorder = recorder_of(radio);

	write_first_levels(recorder, false);
	write_time(recorder, inner_now_ns(radio));
	check(recorder, fclose(recorder->file));
	return recorder->error;
}
