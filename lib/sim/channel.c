// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/channel.h"

#include <math.h>
#include <string.h>

#include "base/array.h"

#define DEFAULT_SLICE_LEVEL 0.3
#define PEAK_DECAY_NS	    10e6

#define SHORTEST_SPIKE_US 10
#define LONGEST_SPIKE_US  40
#define LONGEST_NOISE_US  300
/* A spike begins within this many periods of an edge: the shortest pulse at 4 kbit/s. */
#define SPIKE_REACH 16

static uint64_t us_to_ns(double us)
{
	return (uint64_t)(us * (double)NSEC_PER_USEC);
}

static uint64_t random_ns(struct sim_channel *channel, double least_us, double most_us)
{
	return us_to_ns(least_us + (most_us - least_us) * sim_random_share(&channel->random));
}

void sim_channel_done(struct sim_channel *channel)
{
	sim_receiver_done(&channel->receiver);
	free(channel->flips);
	free(channel->edges);
}

uint64_t sim_channel_latency_ns(const struct sim_channel *channel)
{
	const struct field_channel *faults = &channel->faults;
	uint64_t rise_ns = faults->receiver.present ? channel->receiver.filter.rise_ns : 0;

	return rise_ns + us_to_ns(faults->delay_us + fabs(faults->duty_us) + faults->jitter_us);
}

static void plan_noise(struct sim_channel *channel, uint64_t after_ns)
{
	double rate = channel->faults.noise_per_sec;
	double wait_s;

	channel->next_noise_ns = UINT64_MAX;
	if (rate <= 0)
		return;

	wait_s = -log(1 - sim_random_share(&channel->random)) / rate;
	channel->next_noise_ns = after_ns + (uint64_t)(MIN(wait_s, 1e6) * (double)NSEC_PER_SEC);
}

void sim_channel_restart(struct sim_channel *channel, uint64_t time_ns)
{
	channel->peak = 0;
	channel->peak_ns = time_ns;
	channel->sliced =
		channel->faults.receiver.present && sim_receiver_output(&channel->receiver);
	channel->output = channel->sliced;
	channel->flip_count = 0;
	channel->held_until_ns = 0;
	plan_noise(channel, time_ns);
}

static int add_flip(struct sim_channel *channel, uint64_t time_ns)
{
	size_t at = channel->flip_count;
	int r;

	r = ARRAY_RESERVE(channel->flips, channel->flip_capacity, at + 1);
	if (r < 0)
		return r;

	for (; at > 0 && channel->flips[at - 1] > time_ns; at--)
		channel->flips[at] = channel->flips[at - 1];
	channel->flips[at] = time_ns;
	channel->flip_count++;
	return 0;
}

static int add_pulse(struct sim_channel *channel, uint64_t from_ns, uint64_t to_ns)
{
	int r = add_flip(channel, from_ns);

	return r < 0 ? r : add_flip(channel, to_ns);
}

static int add_spike(struct sim_channel *channel, uint64_t time_ns)
{
	return add_pulse(channel, time_ns,
			 time_ns + random_ns(channel, SHORTEST_SPIKE_US, LONGEST_SPIKE_US));
}

static int add_edge(struct sim_channel *channel, uint64_t time_ns)
{
	const struct field_channel *faults = &channel->faults;
	double stretch_us = channel->sliced ? -faults->duty_us : faults->duty_us;
	double reach_us = SPIKE_REACH * channel->period_ns / (double)NSEC_PER_USEC;
	int r;

	time_ns += us_to_ns(faults->delay_us + MAX(stretch_us, 0));
	if (faults->jitter_us > 0)
		time_ns += random_ns(channel, 0, faults->jitter_us);

	r = add_flip(channel, time_ns);
	if (r < 0 || !sim_random_chance(&channel->random, faults->spike_share))
		return r;

	return add_spike(channel, time_ns + random_ns(channel, 0, reach_us));
}

static void follow_peak(struct sim_channel *channel, double load, uint64_t time_ns)
{
	if (load <= 0)
		return;

	if (load < channel->peak)
		channel->peak *= exp(-(double)(time_ns - channel->peak_ns) / PEAK_DECAY_NS);
	channel->peak = MAX(channel->peak, load);
	channel->peak_ns = time_ns;
}

static bool slice(const struct sim_channel *channel, double load)
{
	double level = channel->faults.slice_level;

	return load > 0 && load >= channel->peak * (level > 0 ? level : DEFAULT_SLICE_LEVEL);
}

/* A strong signal holds the slicer steady. A weak one lets some of the noise through as spikes. */
static int add_noise(struct sim_channel *channel, const struct sim_stretch *stretch)
{
	double weakness = MAX(1 - channel->peak, 0);
	int r = 0;

	if (stretch->talking)
		channel->held_until_ns = stretch->to_ns + sim_channel_latency_ns(channel);

	while (r >= 0 && channel->next_noise_ns < stretch->to_ns) {
		uint64_t start_ns = channel->next_noise_ns;

		if (start_ns >= channel->held_until_ns) {
			uint64_t end_ns =
				start_ns + random_ns(channel, SHORTEST_SPIKE_US, LONGEST_NOISE_US);

			r = add_pulse(channel, start_ns, MIN(end_ns, stretch->lasts_until_ns));
		} else if (sim_random_chance(&channel->random, weakness * weakness)) {
			r = add_spike(channel, start_ns);
		}
		plan_noise(channel, start_ns);
	}

	return r;
}

static int receive(struct sim_channel *channel, const struct sim_stretch *stretch)
{
	struct sim_receiver *receiver = &channel->receiver;
	int r;

	r = sim_receiver_listen(receiver, stretch->load, stretch->to_ns);
	for (size_t i = 0; r >= 0 && i < receiver->flip_count; i++) {
		channel->sliced = !channel->sliced;
		r = add_edge(channel, receiver->flips[i]);
	}

	return r;
}

int sim_channel_feed(struct sim_channel *channel, const struct sim_stretch *stretch)
{
	double size = fabs(stretch->load);
	int r = 0;

	follow_peak(channel, size, stretch->from_ns);
	if (channel->faults.receiver.present) {
		r = receive(channel, stretch);
	} else if (slice(channel, size) != channel->sliced) {
		channel->sliced = !channel->sliced;
		r = add_edge(channel, stretch->from_ns);
	}

	return r < 0 ? r : add_noise(channel, stretch);
}

int sim_channel_drain(struct sim_channel *channel, uint64_t from_ns, uint64_t to_ns,
		      struct sim_heard *ret_heard)
{
	bool inverted = channel->faults.inverted;
	struct sim_heard heard = { 0 };
	size_t i = 0;
	int r;

	r = ARRAY_RESERVE(channel->edges, channel->edge_capacity, channel->flip_count + 1);
	if (r < 0)
		return r;

	for (; i < channel->flip_count && channel->flips[i] < from_ns; i++)
		channel->output = !channel->output;
	heard.level = channel->output != inverted;

	for (; i < channel->flip_count && channel->flips[i] < to_ns; i++) {
		channel->output = !channel->output;
		if (sim_random_chance(&channel->random, channel->faults.lost_edge_share))
			heard.lost_edges++;
		else
			channel->edges[heard.edge_count++] = (struct edge){
				channel->flips[i],
				EDGE_DEMOD,
				channel->output != inverted,
			};
	}

	channel->flip_count -= i;
	if (i > 0)
		memmove(channel->flips, channel->flips + i,
			channel->flip_count * sizeof(*channel->flips));

	heard.edges = channel->edges;
	*ret_heard = heard;
	return 0;
}
