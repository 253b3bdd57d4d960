/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "coding/wave.h"

#include <errno.h>

/* In chips. A receiver that squeezes a real pulse to less has as good as lost it. */
#define SPIKE_WIDTH 0.09

size_t toggles_find(const struct toggles *toggles, double time_ns)
{
	size_t low = 0, high = toggles->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (toggles->time_ns[middle] < time_ns)
			low = middle + 1;
		else
			high = middle;
	}

	return low;
}

int wave_init(struct wave *wave, const struct edge *edges, size_t count, uint64_t origin_ns,
	      uint64_t end_ns)
{
	struct toggles *all = &wave->all;
	bool started = false;

	*wave = (struct wave){ .end_ns = (double)(int64_t)(end_ns - origin_ns) };
	all->time_ns = reallocarray(NULL, 2 * count + 1, 2 * sizeof(double));
	if (!all->time_ns)
		return -ENOMEM;
	wave->steady.time_ns = all->time_ns + 2 * count + 1;

	for (size_t i = 0; i < count; i++) {
		double time_ns = (double)(int64_t)(edges[i].time_ns - origin_ns);

		if (edges[i].line != EDGE_DEMOD)
			continue;

		if (!started) {
			started = true;
			all->first_level = edges[i].level;
			wave->start_ns = time_ns;
			continue;
		}

		/* A lost edge is put right before the one that gives it away. */
		if (edges[i].level == toggles_level_before(all, all->count)) {
			wave->lost_edges = true;
			all->time_ns[all->count++] = time_ns;
		}
		all->time_ns[all->count++] = time_ns;
		wave->end_ns = MAX(wave->end_ns, time_ns);
	}

	return 0;
}

void wave_done(struct wave *wave)
{
	free(wave->all.time_ns);
}

void wave_set_chip(struct wave *wave, double chip_ns)
{
	double *kept = wave->steady.time_ns, shortest_ns = chip_ns * SPIKE_WIDTH;
	size_t count = 0;

	for (size_t i = 0; i < wave->all.count; i++) {
		double time_ns = wave->all.time_ns[i];

		/* The level that a lost edge began has lasted for a chip, if there was room. */
		if (wave->lost_edges && count > 0 && i + 1 < wave->all.count &&
		    wave->all.time_ns[i + 1] <= time_ns &&
		    time_ns - kept[count - 1] > 1.5 * chip_ns)
			time_ns -= chip_ns;

		if (count > 0 && time_ns - kept[count - 1] < shortest_ns)
			count--;
		else
			kept[count++] = time_ns;
	}

	wave->steady.count = count;
	wave->steady.first_level = wave->all.first_level;
}
