// SPDX-License-Identifier: LGPL-2.1-or-later
/* The simulated air behind the radio interface. Its clock moves only as the reader moves it. */
#include <libgen.h>
#include <math.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "sim/random.h"
#include "sim/real-time.h"
#include "sim/sim.h"

#define LEAST_LATENESS_NS 20000U
#define MOST_LATENESS_NS  300000U
/* Half a period of the beat between two carriers that are 0.7 kHz apart. */
#define BEAT_NS 714000U

struct sim_radio {
	struct radio radio;
	struct sim_air *air;
	char *persist_path; /* NULL unless writes go back into the file */
	struct sim_random random;
	struct radio_status status;
	uint64_t now_ns;
	uint64_t ready_ns; /* for the next exchange */
	bool field_on;
	bool is_real_time;
	struct sim_real_time real_time;

	struct edge *edges;
	size_t edge_count;
	size_t edge_capacity;
};

static struct sim_radio *sim_of(struct radio *radio)
{
	return (struct sim_radio *)radio;
}

static int persist(struct sim_radio *sim)
{
	const struct sim_tag *tag;
	size_t index;

	while (sim->persist_path && (tag = sim_air_take_changed(sim->air, &index)))
		if (field_save_tag(sim->persist_path, index, sim_tag_get_state(tag), NULL) < 0)
			return -EIO;

	return 0;
}

static bool is_valid(const struct radio_exchange *exchange)
{
	uint64_t sending_ns = 0;

	if (exchange->pulse_count > RADIO_MAX_PULSES || exchange->listen_ns > RADIO_MAX_LISTEN_NS ||
	    (exchange->pulse_count > 0 && exchange->pulse_count % 2 == 0))
		return false;

	for (size_t i = 0; i < exchange->pulse_count; i++) {
		if (exchange->pulses_ns[i] == 0)
			return false;
		sending_ns += exchange->pulses_ns[i];
	}

	return sending_ns <= RADIO_MAX_SENDING_NS;
}

/* The caller has made room for the edge. */
static void switch_field(struct sim_radio *sim, bool on)
{
	if (on == sim->field_on)
		return;

	sim->field_on = on;
	sim_air_set_field(sim->air, sim->now_ns, on);
	sim->edges[sim->edge_count++] = (struct edge){ sim->now_ns, EDGE_FIELD, on };
}

/* How many pulses go out. A late frame ends after any gap but its last. */
static size_t pulses_in_time(struct sim_radio *sim, size_t count)
{
	unsigned int later_gaps = (unsigned int)(count / 2);

	if (later_gaps == 0 ||
	    !sim_random_chance(&sim->random, sim_air_get_channel(sim->air)->late_frame_share))
		return count;

	return 1 + 2 * (size_t)sim_random_below(&sim->random, later_gaps);
}

static void send_pulses(struct sim_radio *sim, const uint32_t *pulses_ns, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		switch_field(sim, i % 2 == 1);
		sim->now_ns += pulses_ns[i];
	}
	switch_field(sim, true);
}

static void wake_late(struct sim_radio *sim, uint64_t due_in_ns)
{
	uint64_t lateness_ns = LEAST_LATENESS_NS +
			       sim_random_below(&sim->random, MOST_LATENESS_NS - LEAST_LATENESS_NS);

	sim->status.late_frames++;
	sim->status.worst_lateness_ns = MAX(sim->status.worst_lateness_ns, lateness_ns);
	sim->now_ns += due_in_ns + lateness_ns;
	sim_air_advance(sim->air, sim->now_ns);
}

static int listen_until(struct sim_radio *sim, uint64_t to_ns, bool first, unsigned int *faults)
{
	struct sim_heard heard;
	int r;

	r = sim_air_listen(sim->air, sim->now_ns, to_ns, &heard);
	if (r >= 0)
		r = ARRAY_RESERVE(sim->edges, sim->edge_capacity,
				  sim->edge_count + heard.edge_count + 1);
	if (r < 0)
		return r;

	if (first)
		sim->edges[sim->edge_count++] =
			(struct edge){ sim->now_ns, EDGE_DEMOD, heard.level };
	memcpy(sim->edges + sim->edge_count, heard.edges, heard.edge_count * sizeof(*heard.edges));
	sim->edge_count += heard.edge_count;
	sim->now_ns = to_ns;

	if (heard.lost_edges > 0 && !sim_air_get_channel(sim->air)->hides_lost_edges) {
		sim->status.lost_edges += heard.lost_edges;
		*faults |= RADIO_LOST;
	}
	return heard.edge_count > 0;
}

/* Goes in steps no longer than the silence, so that time never runs past the end. */
static int listen_for_answer(struct sim_radio *sim, const struct radio_exchange *exchange,
			     unsigned int *faults)
{
	bool may_end = !sim_air_get_channel(sim->air)->listens_to_deadline;
	uint64_t silence_ns = may_end ? exchange->silence_ns : 0;
	uint64_t deadline_ns = sim->now_ns + exchange->listen_ns;
	uint64_t end_ns = deadline_ns;
	bool first = true;

	if (may_end && exchange->first_edge_ns)
		end_ns =
			MIN(end_ns, sim->now_ns + MAX(exchange->first_edge_ns, exchange->blank_ns));
	sim->now_ns += MIN(exchange->blank_ns, exchange->listen_ns);

	do {
		uint64_t to_ns = silence_ns ? MIN(end_ns, sim->now_ns + silence_ns) : end_ns;
		int r = listen_until(sim, to_ns, first, faults);
		uint64_t last_ns;

		if (r < 0)
			return r;

		last_ns = sim->edges[sim->edge_count - 1].time_ns;
		if (r > 0)
			end_ns = silence_ns ? MIN(deadline_ns, last_ns + silence_ns) : deadline_ns;
		first = false;
	} while (sim->now_ns < end_ns);

	return 0;
}

/* A neighbour's carrier is far stronger than any tag, so the receiver gives only their beat. */
static int hear_beat(struct sim_radio *sim, uint64_t from_ns)
{
	bool level = false;

	while (sim->edge_count && sim->edges[sim->edge_count - 1].line == EDGE_DEMOD)
		sim->edge_count--;

	for (uint64_t ns = MIN(from_ns, sim->now_ns); ns <= sim->now_ns; ns += BEAT_NS) {
		if (ARRAY_RESERVE(sim->edges, sim->edge_capacity, sim->edge_count + 1) < 0)
			return -ENOMEM;
		sim->edges[sim->edge_count++] = (struct edge){ ns, EDGE_DEMOD, level };
		level = !level;
	}
	return 0;
}

static int sim_exchange(struct radio *radio, const struct radio_exchange *exchange,
			struct radio_result *ret_result)
{
	struct sim_radio *sim = sim_of(radio);
	struct radio_result result = { 0 };
	uint64_t began_ns = sim->now_ns;
	size_t count;
	int r;

	if (!is_valid(exchange))
		return -EINVAL;
	if (exchange->pulse_count && radio->listen_only)
		return -EOPNOTSUPP;

	r = ARRAY_RESERVE(sim->edges, sim->edge_capacity, exchange->pulse_count + 1);
	if (r < 0)
		return r;

	if (sim->is_real_time)
		sim_real_time_begin_exchange(&sim->real_time);
	sim->status.exchanges++;
	sim->edge_count = 0;
	sim->now_ns = MAX(sim->now_ns, exchange->not_before_ns);
	sim->now_ns = MAX(sim->now_ns, sim->ready_ns);
	count = pulses_in_time(sim, exchange->pulse_count);
	send_pulses(sim, exchange->pulses_ns, count);
	result.sent_ns = sim->now_ns;

	if (count < exchange->pulse_count) {
		result.faults |= RADIO_LATE;
		wake_late(sim, exchange->pulses_ns[count]);
	} else {
		r = listen_for_answer(sim, exchange, &result.faults);
		if (r < 0)
			return r;
	}

	if (sim->is_real_time &&
	    sim_real_time_end_exchange(&sim->real_time, sim->now_ns - began_ns) &&
	    !(result.faults & RADIO_LATE) &&
	    hear_beat(sim, result.sent_ns + exchange->blank_ns) < 0)
		return -ENOMEM;

	if (sim_air_get_channel(sim->air)->dead_antenna) {
		result.faults |= RADIO_ANTENNA;
		sim->status.antenna_faults++;
	}

	sim->ready_ns = sim->now_ns + (uint64_t)(sim_air_get_channel(sim->air)->turnaround_us *
						 (double)NSEC_PER_USEC);
	result.edges = sim->edges;
	result.edge_count = sim->edge_count;
	result.end_ns = sim->now_ns;
	*ret_result = result;
	return persist(sim);
}

static int sim_idle(struct radio *radio, bool field_on, uint64_t until_ns)
{
	struct sim_radio *sim = sim_of(radio);

	field_on |= radio->listen_only;
	if (sim->is_real_time)
		sim_real_time_set_field(&sim->real_time, field_on);
	sim->field_on = field_on;
	sim_air_set_field(sim->air, sim->now_ns, field_on);
	sim->now_ns = MAX(sim->now_ns, until_ns);
	sim_air_advance(sim->air, sim->now_ns);
	return persist(sim);
}

static uint64_t sim_now_ns(const struct radio *radio)
{
	return ((const struct sim_radio *)radio)->now_ns;
}

static int sim_get_status(struct radio *radio, struct radio_status *ret_status)
{
	struct sim_radio *sim = sim_of(radio);
	const struct field_channel *channel = sim_air_get_channel(sim->air);

	*ret_status = sim->status;
	ret_status->listens_to_deadline = channel->listens_to_deadline;
	if (channel->measures_carrier && !channel->dead_antenna)
		ret_status->measured_carrier_hz =
			(uint32_t)lround((double)NSEC_PER_SEC / sim_air_period_ns(sim->air));
	return 0;
}

static void sim_close(struct radio *radio)
{
	struct sim_radio *sim = sim_of(radio);

	/* A write that is under way is cut short, and that goes into the file too. */
	(void)sim_idle(radio, false, sim->now_ns + NSEC_PER_MSEC);
	if (sim->is_real_time)
		sim_real_time_leave(&sim->real_time);
	sim_air_free(sim->air);
	free(sim->persist_path);
	free(radio->warning);
	free(sim->edges);
	free(sim);
}

static const struct radio_ops sim_ops = {
	.exchange = sim_exchange,
	.idle = sim_idle,
	.now_ns = sim_now_ns,
	.get_status = sim_get_status,
	.close = sim_close,
};

int sim_radio_new(const struct field *field, struct radio **ret_radio)
{
	struct sim_radio *sim = calloc(1, sizeof(*sim));
	int r;

	if (!sim)
		return -ENOMEM;

	r = sim_air_new(field, &sim->air);
	if (r < 0) {
		free(sim);
		return r;
	}

	sim->radio = (struct radio){ .ops = &sim_ops, .frontend = "simulator", .simulated = true };
	sim->radio.listen_only = field->channel.listen_only;
	sim->random.state = ~field->seed;
	sim->status.nominal_carrier_hz = field->carrier_hz;
	sim->is_real_time = field->real_time;
	if (sim->is_real_time)
		sim_real_time_join(&sim->real_time, field->site);
	*ret_radio = &sim->radio;
	return 0;
}

/* The file is replaced on each change, and that takes the right to write to its directory. */
static bool can_replace(const char *path)
{
	return access(path, W_OK) == 0 && access(dirname(strdupa(path)), W_OK) == 0;
}

int sim_radio_open(const char *path, struct radio **ret_radio, struct hitag_error *error)
{
	_cleanup_(field_freep) struct field *field = NULL;
	_cleanup_free_ char *persist_path = NULL, *warning = NULL;
	int r;

	r = field_load(path, &field, error);
	if (r < 0)
		return r;

	if (field->persist) {
		persist_path = realpath(path, NULL);
		if (!persist_path || !can_replace(persist_path))
			return error_set(error, -EINVAL, "%s: \"persist\" cannot write to it: %m",
					 path);
	}

	if (field->stray_keys[0] &&
	    asprintf(&warning, "%s: not known, and so ignored: %s", path, field->stray_keys) < 0) {
		warning = NULL;
		return error_no_memory(error);
	}

	if (sim_radio_new(field, ret_radio) < 0)
		return error_no_memory(error);

	sim_of(*ret_radio)->persist_path = TAKE_PTR(persist_path);
	(*ret_radio)->warning = TAKE_PTR(warning);
	return 0;
}

struct sim_air *sim_radio_get_air(struct radio *radio)
{
	return sim_of(radio)->air;
}
