/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "synth.h"

#include <math.h>

#include "base/macros.h"

double synth_random(uint64_t *seed)
{
	uint64_t mixed = *seed += UINT64_C(0x9e3779b97f4a7c15);

	mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
	return (double)((mixed ^ mixed >> 31) >> 11) / 0x1p53;
}

double synth_gaussian(uint64_t *seed)
{
	double radius = sqrt(-2 * log(1 - synth_random(seed)));

	return radius * cos(2 * M_PI * synth_random(seed));
}

void synth_random_bits(uint64_t *seed, size_t count, struct bits *ret_bits)
{
	ret_bits->count = count;
	for (size_t i = 0; i < count; i++)
		ret_bits->bit[i] = synth_random(seed) < 0.5;
}

static void add_edge(struct synth *synth, double time_ns, bool level)
{
	if (synth->count == SYNTH_MAX_EDGES)
		abort();

	synth->edges[synth->count++] = (struct edge){ (uint64_t)time_ns, EDGE_DEMOD, level };
}

static bool last_level(const struct synth *synth)
{
	return synth->edges[synth->count - 1].level;
}

void synth_reset(struct synth *synth)
{
	synth->count = 0;
	synth->now_ns = 0;
	add_edge(synth, 0, false);
}

void synth_hold(struct synth *synth, bool level, double length_ns)
{
	if (level != last_level(synth))
		add_edge(synth, synth->now_ns, level);
	synth->now_ns += length_ns;
}

void synth_chips(struct synth *synth, const char *chips, double chip_ns)
{
	for (; *chips; chips++)
		synth_hold(synth, *chips == 'L', chip_ns);
}

void synth_bits(struct synth *synth, enum line_coding coding, const uint8_t *bits, size_t count,
		double bit_ns)
{
	static const char *const biphase[2][2] = { { "Lu", "LL" }, { "uL", "uu" } };

	for (size_t i = 0; i < count; i++) {
		if (coding == CODING_MANCHESTER)
			synth_chips(synth, bits[i] ? "Lu" : "uL", bit_ns / 2);
		else if (coding == CODING_BIPHASE)
			synth_chips(synth, biphase[last_level(synth)][bits[i]], bit_ns / 2);
		else
			synth_chips(synth, bits[i] ? "LuLu" : "LLuu", bit_ns / 4);
	}
}

void synth_noise(struct synth *synth, double length_ns, double mean_pulse_ns)
{
	while (length_ns > 0) {
		double pulse_ns = -mean_pulse_ns * log(1 - synth_random(&synth->seed));

		synth_hold(synth, !last_level(synth), MIN(pulse_ns, length_ns));
		length_ns -= pulse_ns;
	}
}

void synth_invert(struct synth *synth)
{
	for (size_t i = 0; i < synth->count; i++)
		synth->edges[i].level = !synth->edges[i].level;
}

void synth_delay(struct synth *synth, double max_ns, double skew_ns)
{
	for (size_t i = 1; i < synth->count; i++) {
		struct edge *edge = &synth->edges[i];

		edge->time_ns +=
			(uint64_t)(synth_random(&synth->seed) * max_ns + edge->level * skew_ns);
		edge->time_ns = MAX(edge->time_ns, edge[-1].time_ns);
	}
}

void synth_spikes(struct synth *synth, double share, double min_ns, double max_ns)
{
	size_t count = synth->count;
	_cleanup_free_ struct edge *old = reallocarray(NULL, count, sizeof(*old));

	if (!old)
		abort();
	for (size_t i = 0; i < count; i++)
		old[i] = synth->edges[i];

	synth->count = 0;
	for (size_t i = 0; i < count; i++) {
		double width_ns = min_ns + synth_random(&synth->seed) * (max_ns - min_ns);
		double room_ns = i + 1 < count ? (double)(old[i + 1].time_ns - old[i].time_ns) : 0;
		double time_ns = (double)old[i].time_ns;

		add_edge(synth, time_ns, old[i].level);
		if (room_ns > width_ns && synth_random(&synth->seed) < share) {
			time_ns += synth_random(&synth->seed) * (room_ns - width_ns);
			add_edge(synth, time_ns, !old[i].level);
			add_edge(synth, time_ns + width_ns, old[i].level);
		}
	}
}

void synth_lose(struct synth *synth, double share)
{
	size_t kept = 1;

	for (size_t i = 1; i < synth->count; i++)
		if (synth_random(&synth->seed) >= share)
			synth->edges[kept++] = synth->edges[i];

	synth->count = kept;
}
