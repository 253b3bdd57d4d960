// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/burst.h"

#include <errno.h>
#include <math.h>

#include "base/macros.h"

/* At their usual rates, all tags change their load only at multiples of this. */
#define CHIP_T0	 16
#define SPIKE_T0 5
/* Three edges of a tag span two chips, however its receiver shifts one kind of them. */
#define CHATTER_T0 26
#define CALM_T0	   130
/* A burst may begin this long before its clock shows. */
#define ONSET_T0 800

#define FARTHEST  0.18
#define RATE_STEP 0.002
/* Noise fits this well in far fewer than one of a million windows. */
#define WINDOW		32
#define STRIDE		4
#define LEAST_COHERENCE 0.85

struct fit {
	double chip_ns;
	double coherence;
};

/* Rising and falling edges have a phase each, as a receiver delays them differently. */
static struct fit fit_at(const struct edge *window, double chip_ns)
{
	struct fit fit = { .chip_ns = chip_ns };
	double x[2] = { 0, 0 }, y[2] = { 0, 0 };

	for (size_t i = 0; i < WINDOW; i++) {
		double angle = 2 * M_PI * (double)(window[i].time_ns - window->time_ns) / chip_ns;

		x[window[i].level] += cos(angle);
		y[window[i].level] += sin(angle);
	}
	for (size_t level = 0; level < 2; level++)
		fit.coherence += hypot(x[level], y[level]) / WINDOW;

	return fit;
}

static struct fit fit_window(const struct edge *window, double t0_ns)
{
	const int steps = (int)(FARTHEST / RATE_STEP);
	struct fit best = { 0 };

	/* Closer than a tag's edges can be. */
	if ((double)(window[WINDOW - 1].time_ns - window->time_ns) < WINDOW * CHIP_T0 * t0_ns * 0.7)
		return best;

	for (int i = -steps; i <= steps; i++) {
		struct fit fit = fit_at(window, CHIP_T0 * t0_ns / (1 + i * RATE_STEP));

		if (fit.coherence > best.coherence)
			best = fit;
	}

	return best;
}

static bool is_chatter(const struct edge *edges, size_t count, size_t index, double t0_ns)
{
	return index + 2 < count &&
	       (double)(edges[index + 2].time_ns - edges[index].time_ns) < CHATTER_T0 * t0_ns;
}

static bool is_calm(const struct edge *edges, size_t count, size_t first, double t0_ns)
{
	for (size_t i = first;
	     i < count && (double)(edges[i].time_ns - edges[first].time_ns) < CALM_T0 * t0_ns; i++)
		if (is_chatter(edges, count, i, t0_ns))
			return false;

	return true;
}

/*
 * A slow receiver runs the first bits together, so they follow no clock. But even they put an end
 * to its chatter. The burst is known to be under way at @sure_ns.
 */
static uint64_t find_onset(const struct edge *edges, size_t count, uint64_t sure_ns, double t0_ns)
{
	for (size_t i = 0; edges[i].time_ns < sure_ns; i++)
		if ((double)(sure_ns - edges[i].time_ns) < ONSET_T0 * t0_ns &&
		    is_calm(edges, count, i, t0_ns))
			return edges[i + (i > 0 && is_chatter(edges, count, i - 1, t0_ns))].time_ns;

	return sure_ns;
}

static size_t drop_spikes(const struct edge *edges, size_t count, double t0_ns,
			  struct edge *ret_edges)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++) {
		if (kept && edges[i].level != ret_edges[kept - 1].level &&
		    (double)(edges[i].time_ns - ret_edges[kept - 1].time_ns) < SPIKE_T0 * t0_ns)
			kept--;
		else
			ret_edges[kept++] = edges[i];
	}

	return kept;
}

int burst_find(const struct edge *edges, size_t count, double t0_ns, struct burst *ret_burst)
{
	_cleanup_free_ struct edge *steady = calloc(count + 1, sizeof(*steady));
	size_t kept, start = 0, end = 0, fits = 0;
	double sum_ns = 0;

	if (!steady)
		return -ENOMEM;

	kept = drop_spikes(edges, count, t0_ns, steady);
	for (size_t i = 0; i + WINDOW <= kept; i += STRIDE) {
		struct fit fit = fit_window(steady + i, t0_ns);

		if (fit.coherence < LEAST_COHERENCE)
			continue;

		if (fits++ == 0)
			start = i + WINDOW / 4;
		end = i + WINDOW;
		sum_ns += fit.chip_ns;
	}
	if (fits == 0)
		return 0;

	*ret_burst = (struct burst){
		.start_ns = find_onset(edges, count, steady[start].time_ns, t0_ns),
		.end_ns = steady[end - 1].time_ns,
		.t0_ns = sum_ns / (double)fits / CHIP_T0,
		.edges = end - start,
	};
	/* Two edges the same way have lost the one between them. */
	for (size_t i = start + 1; i < end; i++)
		ret_burst->lost_edges += steady[i].level == steady[i - 1].level;

	return 1;
}
