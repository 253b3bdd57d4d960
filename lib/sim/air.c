// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/air.h"

#include <errno.h>
#include <math.h>

#include "base/array.h"
#include "sim/channel.h"
#include "sim/gaps.h"
#include "sim/motion.h"

/* The receiver takes a gap of this many periods for a reset. An EM4305's longest has 55. */
#define RECEIVER_RESET 128

/* A tag that has something to send, and what it adds to the signal until its next chip. */
struct talker {
	const struct sim_tag *tag;
	uint64_t until_ns;
	double load;
	bool talking;
};

struct sim_air {
	struct sim_world world;
	struct sim_channel channel;
	struct sim_random phases;
	struct sim_random ranks;
	uint64_t now_ns;

	bool field_on;
	bool field_was_on;
	bool field_failed; /* it has been off for longer than a HITAG's frame allows */
	uint64_t field_off_ns;
	struct sim_frame frame;		   /* under way while it has gaps */
	struct sim_frame frame_before_gap; /* in case the tags do not notice this one */

	struct sim_tag **tags;
	size_t tag_count;
	size_t tag_capacity;
	uint64_t next_tag_event_ns;
	bool has_gap_timers; /* tags of sim/gaps.h */

	struct talker *talkers;
	size_t talker_count;
	size_t talker_capacity;
	bool talkers_stale;
	uint64_t heard_until_ns; /* the channel has had all of the signal up to here */
};

/* Events */

static void tags_have_changed(struct sim_air *air)
{
	air->talkers_stale = true;
	air->next_tag_event_ns = FIELD_NEVER;
	for (size_t i = 0; i < air->tag_count; i++) {
		const struct sim_tag *tag = air->tags[i];

		air->next_tag_event_ns = MIN(air->next_tag_event_ns, tag->next_move_ns);
		if (tag->programming.done_ns)
			air->next_tag_event_ns =
				MIN(air->next_tag_event_ns, tag->programming.done_ns);
		if (tag->session.due_ns && air->field_on)
			air->next_tag_event_ns = MIN(air->next_tag_event_ns, tag->session.due_ns);
	}
}

static void move_tag(struct sim_air *air, struct sim_tag *tag)
{
	bool was_in_reach = tag->in_reach;

	tag->in_reach =
		sim_motion_in_reach(tag, &air->channel.faults, air->now_ns, &tag->next_move_ns);
	if (!tag->in_reach)
		sim_tag_power_off(tag);
	else if (!was_in_reach && !air->field_failed)
		sim_tag_power_on(tag, air->now_ns, false);

	air->next_tag_event_ns = MIN(air->next_tag_event_ns, tag->next_move_ns);
	air->talkers_stale = true;
}

static void run_tag_events(struct sim_air *air)
{
	for (size_t i = 0; i < air->tag_count; i++) {
		struct sim_tag *tag = air->tags[i];

		if (tag->programming.done_ns && tag->programming.done_ns <= air->now_ns)
			sim_tag_finish_programming(tag);
		if (air->field_on)
			sim_gaps_run_due(tag, air->now_ns);
		if (tag->next_move_ns <= air->now_ns)
			move_tag(air, tag);
	}
}

static void end_frame(struct sim_air *air)
{
	air->field_failed = !air->field_on;
	sim_frame_finish(&air->frame);
	for (size_t i = 0; i < air->tag_count; i++) {
		if (air->field_failed)
			sim_tag_brown_out(air->tags[i]);
		else if (air->tags[i]->powered)
			sim_tag_hear(air->tags[i], &air->frame);
	}
	air->frame.gap_count = 0;
}

static uint64_t frame_end_ns(const struct sim_air *air)
{
	if (air->frame.gap_count == 0)
		return FIELD_NEVER;

	return air->frame.last_gap_ns +
	       (uint64_t)((SIM_FRAME_STOP - SIM_SLACK) * air->world.period_ns);
}

static uint64_t next_event_ns(const struct sim_air *air)
{
	return MIN(frame_end_ns(air), air->next_tag_event_ns);
}

static void run_events(struct sim_air *air, uint64_t time_ns)
{
	uint64_t event_ns;

	while ((event_ns = next_event_ns(air)) <= time_ns && event_ns != FIELD_NEVER) {
		air->now_ns = event_ns;
		if (event_ns == frame_end_ns(air))
			end_frame(air);
		else
			run_tag_events(air);
		tags_have_changed(air);
	}

	air->now_ns = MAX(air->now_ns, time_ns);
}

/* The signal */

static void gather_talkers(struct sim_air *air)
{
	air->talker_count = 0;
	air->talkers_stale = false;

	/* The receiver is still deaf from the last gap while the tags wait for a frame's end. */
	if (!air->field_on || air->frame.gap_count > 0)
		return;

	for (size_t i = 0; i < air->tag_count; i++) {
		const struct sim_tag *tag = air->tags[i];

		if (tag->emission.count > 0 && sim_emission_end(&tag->emission) > air->now_ns)
			air->talkers[air->talker_count++] = (struct talker){ .tag = tag };
	}
}

static void update_talker(const struct sim_air *air, struct talker *talker, uint64_t time_ns)
{
	const struct sim_emission *emission = &talker->tag->emission;

	talker->load = 0;
	talker->talking = false;
	if (time_ns < emission->start_ns) {
		talker->until_ns = emission->start_ns;
	} else if (time_ns >= sim_emission_end(emission)) {
		talker->until_ns = FIELD_NEVER;
	} else {
		talker->talking = true;
		if (sim_emission_load(emission, time_ns, &talker->until_ns))
			talker->load =
				talker->tag->gain *
				sim_motion_coupling(talker->tag, &air->channel.faults, time_ns);
	}
}

static struct sim_stretch next_stretch(struct sim_air *air, uint64_t to_ns)
{
	struct sim_stretch stretch = { .from_ns = air->now_ns, .lasts_until_ns = FIELD_NEVER };

	if (air->talkers_stale)
		gather_talkers(air);

	for (size_t i = 0; i < air->talker_count; i++) {
		struct talker *talker = &air->talkers[i];

		if (talker->until_ns <= air->now_ns)
			update_talker(air, talker, air->now_ns);
		stretch.load += talker->load;
		stretch.talking |= talker->talking;
		stretch.lasts_until_ns = MIN(stretch.lasts_until_ns, talker->until_ns);
	}

	stretch.to_ns = MIN(MIN(stretch.lasts_until_ns, next_event_ns(air)), to_ns);
	return stretch;
}

static struct sim_receiver *receiver_of(struct sim_air *air)
{
	return air->channel.faults.receiver.present ? &air->channel.receiver : NULL;
}

void sim_air_advance(struct sim_air *air, uint64_t time_ns)
{
	struct sim_receiver *receiver = receiver_of(air);

	if (receiver && time_ns > air->now_ns) {
		/* Only what the filter will still remember is worth playing. */
		uint64_t matters_ns = time_ns - MIN(receiver->filter.memory_ns, time_ns);

		if (matters_ns > air->now_ns) {
			sim_receiver_pass(receiver, 0, matters_ns);
			run_events(air, matters_ns);
		}

		while (air->now_ns < time_ns) {
			struct sim_stretch stretch = next_stretch(air, time_ns);

			sim_receiver_pass(receiver, stretch.load, stretch.to_ns);
			run_events(air, stretch.to_ns);
		}
	}

	run_events(air, time_ns);
}

static void hear_afresh(struct sim_air *air, uint64_t time_ns)
{
	sim_channel_restart(&air->channel, time_ns);
	air->heard_until_ns = time_ns;
	air->talkers_stale = true;
}

int sim_air_listen(struct sim_air *air, uint64_t from_ns, uint64_t to_ns,
		   struct sim_heard *ret_heard)
{
	/* Early enough that the level is right, and no edge is missing, when listening begins. */
	uint64_t lead_ns = sim_channel_latency_ns(&air->channel) + 1;

	sim_air_advance(air, from_ns - MIN(lead_ns, from_ns));
	if (air->heard_until_ns != air->now_ns)
		hear_afresh(air, air->now_ns);

	while (air->now_ns < to_ns) {
		struct sim_stretch stretch = next_stretch(air, to_ns);

		if (air->field_on) {
			int r = sim_channel_feed(&air->channel, &stretch);

			if (r < 0)
				return r;
		} else if (receiver_of(air)) {
			sim_receiver_pass(receiver_of(air), 0, stretch.to_ns);
		}
		run_events(air, stretch.to_ns);
	}

	air->heard_until_ns = air->now_ns;
	return sim_channel_drain(&air->channel, from_ns, to_ns, ret_heard);
}

/* The field */

static void begin_gap(struct sim_air *air)
{
	air->field_off_ns = air->now_ns;
	air->frame_before_gap = air->frame;
	sim_frame_begin_gap(&air->frame, air->now_ns, air->world.period_ns);
}

static double periods_off(const struct sim_air *air)
{
	return sim_periods(air->field_off_ns, air->now_ns, air->world.period_ns);
}

static bool gap_is_noticed(const struct sim_air *air)
{
	const struct field_channel *faults = &air->channel.faults;

	return periods_off(air) >= MAX(faults->least_gap, faults->gap_fill) - SIM_SLACK;
}

static void end_gap(struct sim_air *air)
{
	uint64_t now_ns = air->now_ns;

	if (gap_is_noticed(air)) {
		sim_frame_end_gap(&air->frame, periods_off(air) - air->channel.faults.gap_fill);
		return;
	}

	/* For the tags nothing has happened, so an earlier frame may have ended meanwhile. */
	air->frame = air->frame_before_gap;
	run_events(air, now_ns);
}

static void restore_field(struct sim_air *air)
{
	air->field_failed = false;
	for (size_t i = 0; i < air->tag_count; i++)
		if (air->tags[i]->in_reach)
			sim_tag_field_returns(air->tags[i], air->field_off_ns, air->now_ns);
}

static void rewind_gap_timers(struct sim_air *air, uint64_t time_ns)
{
	for (size_t i = 0; i < air->tag_count; i++)
		sim_gaps_rewind(air->tags[i]);
	tags_have_changed(air);
	run_events(air, time_ns);
}

static void pass_gap_to_timers(struct sim_air *air)
{
	for (size_t i = 0; i < air->tag_count; i++)
		sim_gaps_hear(air->tags[i], air->field_off_ns,
			      periods_off(air) - air->channel.faults.gap_fill);
}

/* What fell due during a gap has waited for its end. */
static void update_gap_timers(struct sim_air *air)
{
	tags_have_changed(air);
	run_events(air, air->now_ns);
	for (size_t i = 0; i < air->tag_count; i++)
		sim_gaps_mark(air->tags[i]);
}

void sim_air_set_field(struct sim_air *air, uint64_t time_ns, bool on)
{
	struct sim_receiver *receiver = receiver_of(air);

	if (on == air->field_on)
		return;

	if (air->has_gap_timers && time_ns < air->now_ns)
		rewind_gap_timers(air, time_ns);
	sim_air_advance(air, time_ns);
	air->now_ns = time_ns;
	air->field_on = on;
	air->heard_until_ns = FIELD_NEVER;
	air->talkers_stale = true;

	if (receiver && on)
		sim_receiver_field_on(receiver, time_ns,
				      !air->field_was_on || periods_off(air) >= RECEIVER_RESET);
	else if (receiver)
		sim_receiver_field_off(receiver, time_ns);

	if (air->has_gap_timers && on && gap_is_noticed(air))
		pass_gap_to_timers(air);

	if (!on)
		begin_gap(air);
	else if (air->field_failed)
		restore_field(air);
	else
		end_gap(air);

	air->field_was_on = true;
	if (air->has_gap_timers)
		update_gap_timers(air);
}

/* The air and its tags */

static void fit_tag_to_channel(const struct field_channel *channel, struct sim_tag *tag)
{
	const struct field_receiver *receiver = &channel->receiver;

	/* In half periods, so that a crowd's loads change at a few instants and not at hundreds. */
	tag->lag = round(channel->answer_spread * (2 * tag->lag_rank - 1)) / 2;
	tag->gain = 1;
	if (receiver->present)
		tag->gain = tag->spec.strength *
			    pow(MAX(receiver->amplitude_spread, 1), tag->amplitude_rank);
}

int sim_air_add_tag(struct sim_air *air, const struct field_tag *spec, struct sim_tag **ret_tag)
{
	size_t count = air->tag_count + 1;
	struct sim_tag *tag;
	int r;

	r = array_reserve_bytes((void **)&air->tags, &air->tag_capacity, count, sizeof(void *));
	if (r >= 0)
		r = ARRAY_RESERVE(air->talkers, air->talker_capacity, count);
	if (r >= 0)
		r = sim_tag_new(spec, &air->world, &tag);
	if (r < 0)
		return r;

	tag->fading_phase = sim_random_next(&air->phases);
	tag->lag_rank = sim_random_share(&air->ranks);
	tag->amplitude_rank = sim_random_share(&air->ranks);
	fit_tag_to_channel(&air->channel.faults, tag);
	air->tags[air->tag_count++] = tag;
	air->has_gap_timers |= tag->chip->hear_gap != NULL;
	move_tag(air, tag);
	sim_gaps_mark(tag);
	if (ret_tag)
		*ret_tag = tag;
	return 0;
}

int sim_air_new(const struct field *field, struct sim_air **ret_air)
{
	_cleanup_(sim_air_freep) struct sim_air *air = calloc(1, sizeof(*air));
	double carrier_hz = field->carrier_hz * (1 + field->channel.carrier_offset_percent / 100);
	struct sim_random seeds = { field->seed };

	if (!air)
		return -ENOMEM;

	air->world.period_ns = (double)NSEC_PER_SEC / carrier_hz;
	air->world.random.state = sim_random_next(&seeds);
	air->channel.period_ns = air->world.period_ns;
	air->channel.random.state = sim_random_next(&seeds);
	air->phases.state = sim_random_next(&seeds);
	air->ranks.state = sim_random_next(&seeds);
	air->channel.receiver.random.state = sim_random_next(&seeds);
	air->field_failed = true;
	air->next_tag_event_ns = FIELD_NEVER;
	sim_air_set_channel(air, &field->channel);

	for (size_t i = 0; i < field->tag_count; i++) {
		int r = sim_air_add_tag(air, &field->tags[i], NULL);

		if (r < 0)
			return r;
	}

	*ret_air = TAKE_PTR(air);
	return 0;
}

void sim_air_free(struct sim_air *air)
{
	if (!air)
		return;

	for (size_t i = 0; i < air->tag_count; i++)
		sim_tag_free(air->tags[i]);
	sim_channel_done(&air->channel);
	free((void *)air->tags);
	free(air->talkers);
	free(air);
}

struct sim_tag *sim_air_get_tag(const struct sim_air *air, size_t index)
{
	return index < air->tag_count ? air->tags[index] : NULL;
}

void sim_air_present(struct sim_air *air, struct sim_tag *tag, uint64_t enter_ns, uint64_t leave_ns)
{
	free(TAKE_PTR(tag->spec.presentations));
	tag->spec.presentation_count = 0;
	tag->spec.period_ns = 0;
	tag->spec.stay = (struct field_presentation){ enter_ns, leave_ns };
	move_tag(air, tag);
	sim_gaps_mark(tag);
}

struct sim_tag *sim_air_take_changed(struct sim_air *air, size_t *ret_index)
{
	for (size_t i = 0; air->world.memory_changed && i < air->tag_count; i++) {
		if (air->tags[i]->changed) {
			air->tags[i]->changed = false;
			*ret_index = i;
			return air->tags[i];
		}
	}

	air->world.memory_changed = false;
	return NULL;
}

double sim_air_period_ns(const struct sim_air *air)
{
	return air->world.period_ns;
}

const struct field_channel *sim_air_get_channel(const struct sim_air *air)
{
	return &air->channel.faults;
}

void sim_air_set_channel(struct sim_air *air, const struct field_channel *channel)
{
	air->channel.faults = *channel;
	air->heard_until_ns = FIELD_NEVER;
	if (receiver_of(air))
		sim_receiver_start(receiver_of(air), &channel->receiver, air->world.period_ns,
				   air->now_ns, air->field_on);

	for (size_t i = 0; i < air->tag_count; i++) {
		fit_tag_to_channel(channel, air->tags[i]);
		move_tag(air, air->tags[i]);
		sim_gaps_mark(air->tags[i]);
	}
}

void sim_air_set_hitag1_cipher(struct sim_air *air, const struct hitag1_cipher *cipher)
{
	air->world.hitag1_cipher = *cipher;
}

struct sim_refusals sim_air_get_refusals(const struct sim_air *air)
{
	return air->world.refusals;
}
