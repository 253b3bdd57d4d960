// SPDX-License-Identifier: LGPL-2.1-or-later
#include "coding/envelope.h"

#include <errno.h>
#include <math.h>

#include "base/array.h"
#include "base/macros.h"

/* A step is the sum of this many samples less that of as many before. */
#define STEP_WIDTH 5
/* Sizes are compared with the largest in a block and its two neighbours. */
#define BLOCK	     32
#define STEP_PERCENT 45
#define DIP_PERCENT  55
/* What comes before a step that is this many times as large is noise, and not the same signal. */
#define OUTSIZE_RATIO 3
/* No line code holds a level this long. */
#define IDLE_T0 80

/* What real readers send, with room for a carrier that is not the sampler's. */
#define LEAST_PERIOD_T0 17
#define MOST_PERIOD_T0	41
#define MOST_ZERO_T0	25
#define MOST_ONE_T0	29
#define MOST_GAP_T0	16
#define LEAST_GAPS	6
#define MOST_GAPS	256

/* The same for the chips that are programmed with longer gaps and bits. */
#define LEAST_SLOW_PERIOD_T0 30
#define MOST_SLOW_PERIOD_T0  600
#define MOST_SLOW_GAP_T0     70
#define LEAST_SLOW_GAPS	     3
#define MOST_SLOW_GAPS	     80
/* Dips within this time of a HITAG's command are its answer. */
#define ANSWER_WITHIN_T0 1100

struct dip {
	size_t start, end;
	int depth;
	size_t onset; /* where it left the baseline */
};

/* The largest in each block, of whatever is being looked for. */
struct sizes {
	int *block;
	int floor; /* smaller than this is noise */
};

struct slicer {
	const struct envelope *envelope;
	int baseline;
	struct sizes sizes[2]; /* downwards and upwards: a receiver can be much slower one way */
	size_t blocks;

	struct dip *dips;
	size_t dip_count, dip_capacity;
	struct edge *edges;
	size_t count, capacity;
};

typedef int (*measure_fn)(const struct slicer *slicer, size_t at);
typedef int (*size_fn)(const struct slicer *slicer, size_t at, int sign);

static int step_at(const struct slicer *slicer, size_t at)
{
	const int16_t *value = slicer->envelope->value;
	int step = 0;

	if (at < STEP_WIDTH || at + STEP_WIDTH > slicer->envelope->count)
		return 0;

	for (size_t i = 0; i < STEP_WIDTH; i++)
		step += value[at + i] - value[at - 1 - i];

	return step;
}

static int level_at(const struct slicer *slicer, size_t at)
{
	const int16_t *value = slicer->envelope->value;

	if (at < 1 || at + 1 >= slicer->envelope->count)
		return 0;

	return value[at - 1] + value[at] + value[at + 1] - 3 * slicer->baseline;
}

static int compare_ints(const void *a, const void *b)
{
	return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b);
}

static void find_sizes(struct slicer *slicer, measure_fn measure, int sign)
{
	int *block = slicer->sizes[sign > 0].block;

	for (size_t i = 0; i < slicer->blocks; i++)
		block[i] = 0;

	for (size_t at = 0; at < slicer->envelope->count; at++) {
		int size = sign * measure(slicer, at);

		block[at / BLOCK] = MAX(block[at / BLOCK], size);
	}
}

static void survey(struct slicer *slicer, measure_fn measure, int sign)
{
	struct sizes *sizes = &slicer->sizes[sign > 0];
	int largest;

	find_sizes(slicer, measure, sign);
	qsort(sizes->block, slicer->blocks, sizeof(int), compare_ints);
	largest = sizes->block[slicer->blocks - 1];
	/* The quietest blocks hold only noise, unless a tag never stops. */
	sizes->floor = MAX(MIN(2 * sizes->block[slicer->blocks / 10], largest / 4), largest / 64);
	find_sizes(slicer, measure, sign);
}

static int size_around(const struct slicer *slicer, size_t at, int sign)
{
	const int *block = slicer->sizes[sign > 0].block;
	size_t index = at / BLOCK;
	int size = block[index];

	if (index > 0)
		size = MAX(size, block[index - 1]);
	if (index + 1 < slicer->blocks)
		size = MAX(size, block[index + 1]);

	return size;
}

/*
 * A large step leaves a large droop behind it, but does nothing to the steps before it. So those
 * of a signal that is under way keep their scale when a larger one is coming, as when a tag ends
 * its answer by dropping all its load.
 */
static int step_size_around(const struct slicer *slicer, size_t at, int sign)
{
	const int *block = slicer->sizes[sign > 0].block;
	int size = size_around(slicer, at, sign), so_far;
	size_t index = at / BLOCK;

	if (index < 2)
		return size;

	so_far = MAX(block[index - 2], block[index - 1]);
	if (so_far >= size || so_far * OUTSIZE_RATIO < size)
		return size;

	for (size_t i = index * BLOCK; i <= at; i++)
		so_far = MAX(so_far, sign * step_at(slicer, i));

	return so_far;
}

static int threshold_at(const struct slicer *slicer, size_fn size_at, size_t at, int sign,
			int percent)
{
	/* Beside a step with none the other way near it, that other way has only its droop. */
	int size = MAX(size_at(slicer, at, sign), size_at(slicer, at, -sign) * 2 / 3);

	return MAX(size * percent / 100, slicer->sizes[sign > 0].floor);
}

static int add_edge(struct slicer *slicer, size_t at, enum edge_line line, bool level)
{
	if (ARRAY_RESERVE(slicer->edges, slicer->capacity, slicer->count + 1) < 0)
		return -ENOMEM;

	slicer->edges[slicer->count++] =
		(struct edge){ (uint64_t)at * slicer->envelope->sample_ns, (uint8_t)line, level };
	return 0;
}

/* The steepest point of the step that begins at *at, which is moved to its end. */
static size_t follow_step(const struct slicer *slicer, size_t *at, int sign, int threshold)
{
	size_t steepest = *at;

	for (; sign * step_at(slicer, *at + 1) > threshold; ++*at)
		if (sign * step_at(slicer, *at + 1) > sign * step_at(slicer, steepest))
			steepest = *at + 1;

	return steepest;
}

/* Of several steps the same way, the largest is the tag's; the others are droop or noise. */
static int add_step(struct slicer *slicer, size_t at, int step, int *last_step)
{
	struct edge *last = &slicer->edges[slicer->count - 1];
	size_t last_at = (size_t)(last->time_ns / slicer->envelope->sample_ns);
	bool level = step > 0;
	int r = 0;

	if (last->level == level && at <= last_at + IDLE_T0 && slicer->count > 1) {
		if (abs(step) > abs(*last_step)) {
			last->time_ns = (uint64_t)at * slicer->envelope->sample_ns;
			*last_step = step;
		}
		return 0;
	}

	/* The level has drooped away meanwhile, so the line was at the other one. */
	if (last->level == level)
		r = add_edge(slicer, last_at + (at - last_at + 1) / 2, EDGE_DEMOD, !level);

	*last_step = step;
	return r < 0 ? r : add_edge(slicer, at, EDGE_DEMOD, level);
}

static int find_steps(struct slicer *slicer)
{
	int r = add_edge(slicer, 0, EDGE_DEMOD, false), last_step = 0;

	survey(slicer, step_at, 1);
	survey(slicer, step_at, -1);

	for (size_t at = 0; at < slicer->envelope->count && r >= 0; at++) {
		int step = step_at(slicer, at), sign = step > 0 ? 1 : -1;
		int threshold;

		/* The floor alone settles most samples, and costs less. */
		if (abs(step) <= slicer->sizes[sign > 0].floor)
			continue;

		threshold = threshold_at(slicer, step_size_around, at, sign, STEP_PERCENT);
		if (abs(step) > threshold) {
			size_t steepest = follow_step(slicer, &at, sign, threshold);

			r = add_step(slicer, steepest, step_at(slicer, steepest), &last_step);
		}
	}

	return r;
}

static int find_dips(struct slicer *slicer, measure_fn measure, int sign)
{
	survey(slicer, measure, 1);
	survey(slicer, measure, -1);
	slicer->dip_count = 0;

	for (size_t at = 0; at < slicer->envelope->count; at++) {
		int threshold = threshold_at(slicer, size_around, at, sign, DIP_PERCENT);
		struct dip dip = { .start = at };

		if (sign * measure(slicer, at) <= threshold)
			continue;

		for (; sign * measure(slicer, at) > threshold * 3 / 4; at++)
			dip.depth = MAX(dip.depth, sign * measure(slicer, at));
		dip.end = at;
		for (dip.onset = dip.start; dip.onset > 0 &&
					    dip.start - dip.onset < MOST_SLOW_GAP_T0 &&
					    sign * measure(slicer, dip.onset - 1) > dip.depth / 8;)
			dip.onset--;

		if (ARRAY_RESERVE(slicer->dips, slicer->dip_capacity, slicer->dip_count + 1) < 0)
			return -ENOMEM;
		slicer->dips[slicer->dip_count++] = dip;
	}

	return 0;
}

/* A tag's dips come every 16, 24, 32, 48 or 64 periods, and a reader's about every 20 or 28. */
static bool is_command(const struct dip *dips, size_t count)
{
	size_t least = SIZE_MAX, most = 0, width = 0;

	if (count < LEAST_GAPS || count > MOST_GAPS)
		return false;

	for (size_t i = 0; i < count; i++) {
		width += dips[i].end - dips[i].start;
		if (i > 0) {
			least = MIN(least, dips[i].end - dips[i - 1].end);
			most = MAX(most, dips[i].end - dips[i - 1].end);
		}
	}

	return width <= count * MOST_GAP_T0 && least >= LEAST_PERIOD_T0 &&
	       (least <= MOST_ZERO_T0 || most <= MOST_ONE_T0);
}

/* The tag needs time to answer, whereas its own dips go on. */
static bool is_followed_by_pause(const struct slicer *slicer, size_t last)
{
	const struct dip *dips = slicer->dips;

	for (size_t i = last + 1; i < slicer->dip_count && dips[i].end < dips[last].end + IDLE_T0;
	     i++)
		if (dips[i].depth > dips[last].depth * 4 / 5)
			return false;

	return dips[last].end + MOST_PERIOD_T0 < slicer->envelope->count;
}

/* The field decays slowly and comes back at once, so the end of a gap is what can be timed. */
static int add_gaps(struct slicer *slicer, const struct dip *dips, size_t count)
{
	size_t width = MIN(dips[0].end - dips[0].start + 3, MIN(dips[0].end, MOST_GAP_T0));
	int r = 0;

	for (size_t i = 0; i < count && r >= 0; i++) {
		r = add_edge(slicer, dips[i].end - width, EDGE_FIELD, false);
		if (r >= 0)
			r = add_edge(slicer, dips[i].end, EDGE_FIELD, true);
	}

	return r;
}

static bool is_like(const struct dip *dip, const struct dip *gap)
{
	return abs(dip->depth - gap->depth) < gap->depth / 5 &&
	       labs((long)(dip->end - dip->start) - (long)(gap->end - gap->start)) <= 2;
}

/* Takes a reader's gaps for as deep as anything in the capture, which a tag's dips are not. */
static void keep_deep_dips(struct slicer *slicer)
{
	size_t kept = 0;
	int deepest = 0;

	for (size_t i = 0; i < slicer->dip_count; i++)
		deepest = MAX(deepest, slicer->dips[i].depth);
	for (size_t i = 0; i < slicer->dip_count; i++)
		if (slicer->dips[i].depth * 100 > deepest * DIP_PERCENT)
			slicer->dips[kept++] = slicer->dips[i];

	slicer->dip_count = kept;
}

/* It stands between two pauses, where a tag that talks first has none. */
static bool is_slow_command(const struct slicer *slicer, const struct dip *dips, size_t count)
{
	if (count < LEAST_SLOW_GAPS || count > MOST_SLOW_GAPS || dips[0].start < IDLE_T0 ||
	    dips[count - 1].end + IDLE_T0 > slicer->envelope->count)
		return false;

	for (size_t i = 0; i < count; i++)
		if (dips[i].end - dips[i].start > MOST_SLOW_GAP_T0 ||
		    (i > 0 && dips[i].end - dips[i - 1].end < LEAST_SLOW_PERIOD_T0))
			return false;

	return true;
}

static int add_slow_gaps(struct slicer *slicer, const struct dip *dips, size_t count)
{
	int r = 0;

	for (size_t i = 0; i < count && r >= 0; i++) {
		size_t start = i > 0 ? MAX(dips[i].onset, dips[i - 1].end + 1) : dips[i].onset;

		r = add_edge(slicer, start, EDGE_FIELD, false);
		if (r >= 0)
			r = add_edge(slicer, dips[i].end, EDGE_FIELD, true);
	}

	return r;
}

/* The edges from @hitag_edge on are the gaps of HITAG commands, in time order. */
static int find_slow_commands(struct slicer *slicer, size_t hitag_edge)
{
	const size_t hitag_end = slicer->count;
	const uint64_t sample_ns = slicer->envelope->sample_ns;
	const struct dip *dips = slicer->dips;
	int r = 0;

	keep_deep_dips(slicer);
	for (size_t first = 0, end; first < slicer->dip_count && r >= 0; first = end) {
		for (end = first + 1; end < slicer->dip_count; end++)
			if (dips[end].start - dips[end - 1].end > MOST_SLOW_PERIOD_T0)
				break;

		while (hitag_edge < hitag_end &&
		       slicer->edges[hitag_edge].time_ns / sample_ns + ANSWER_WITHIN_T0 <
			       dips[first].start)
			hitag_edge++;
		if (hitag_edge < hitag_end &&
		    slicer->edges[hitag_edge].time_ns / sample_ns <= dips[end - 1].end)
			continue;

		if (is_slow_command(slicer, dips + first, end - first))
			r = add_slow_gaps(slicer, dips + first, end - first);
	}

	return r;
}

static int find_commands(struct slicer *slicer)
{
	int r = 0;
	struct dip gap = { 0 };

	for (size_t first = 0, end; first < slicer->dip_count && r >= 0; first = end) {
		const struct dip *dips = slicer->dips;
		size_t count;

		for (end = first + 1; end < slicer->dip_count; end++)
			if (dips[end].end - dips[end - 1].end > MOST_PERIOD_T0)
				break;

		/* The receiver rings behind the last gap. */
		count = end - first;
		while (count > 1 &&
		       dips[first + count - 1].depth < dips[first + count - 2].depth * 3 / 5)
			count--;

		if (is_command(dips + first, count) &&
		    is_followed_by_pause(slicer, first + count - 1)) {
			gap = dips[first];

			r = add_gaps(slicer, dips + first, count);
		} else if (count == 1 && gap.depth > 0 && is_like(&dips[first], &gap) &&
			   dips[first].start > dips[first - 1].end + 2 * IDLE_T0) {
			/* A gap on its own opens the next slot of a HITAG µ inventory. */
			r = add_gaps(slicer, dips + first, 1);
		}
	}

	return r;
}

static int find_gaps(struct slicer *slicer, enum gap_sign gap_sign)
{
	const struct envelope *envelope = slicer->envelope;
	int r = add_edge(slicer, 0, EDGE_FIELD, true);
	const size_t first_gap = slicer->count;
	int64_t sum = 0;

	for (size_t i = 0; i < envelope->count; i++)
		sum += envelope->value[i];
	slicer->baseline = (int)(sum / (int64_t)MAX(envelope->count, 1));

	if (r >= 0)
		r = find_dips(slicer,
			      gap_sign == GAP_DIP || gap_sign == GAP_PEAK ? level_at : step_at,
			      gap_sign == GAP_DIP || gap_sign == GAP_FALL ? -1 : 1);

	if (r >= 0)
		r = find_commands(slicer);

	return r < 0 ? r : find_slow_commands(slicer, first_gap);
}

static int compare_edges(const void *a, const void *b)
{
	const struct edge *first = a, *second = b;

	if (first->time_ns != second->time_ns)
		return first->time_ns < second->time_ns ? -1 : 1;

	return first->line != second->line ? first->line - second->line :
					     second->level - first->level;
}

int envelope_slice(const struct envelope *envelope, enum gap_sign gap_sign, struct edge **ret_edges,
		   size_t *ret_count)
{
	struct slicer slicer = { .envelope = envelope, .blocks = envelope->count / BLOCK + 1 };
	int r;

	if (envelope->count == 0)
		return -EINVAL;

	slicer.sizes[0].block = calloc(slicer.blocks, 2 * sizeof(int));
	if (!slicer.sizes[0].block)
		return -ENOMEM;
	slicer.sizes[1].block = slicer.sizes[0].block + slicer.blocks;

	r = find_steps(&slicer);
	if (r >= 0)
		r = find_gaps(&slicer, gap_sign);

	free(slicer.sizes[0].block);
	free(slicer.dips);
	if (r < 0) {
		free(slicer.edges);
		return r;
	}

	qsort(slicer.edges, slicer.count, sizeof(struct edge), compare_edges);
	*ret_edges = slicer.edges;
	*ret_count = slicer.count;
	return 0;
}
