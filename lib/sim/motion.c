// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/motion.h"

#include <math.h>

#define DEFAULT_FADING_PERIOD_MS 400
/* A fading tag loses power below this coupling. */
#define LEAST_COUPLING 0.1

/* The first presentation that is not over at @time_ns, or NULL. */
static const struct field_presentation *find_presentation(const struct field_presentation *list,
							  size_t count, uint64_t time_ns)
{
	size_t low = 0, high = count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (list[middle].leave_ns <= time_ns)
			low = middle + 1;
		else
			high = middle;
	}

	return low < count ? &list[low] : NULL;
}

static bool is_presented(const struct field_tag *spec, uint64_t time_ns, uint64_t *ret_until_ns)
{
	const struct field_presentation *list = spec->presentations ?: &spec->stay;
	uint64_t first_ns = list[0].enter_ns;
	const struct field_presentation *next;
	uint64_t round = 0, shift_ns;
	bool inside;

	if (spec->period_ns && time_ns > first_ns)
		round = (time_ns - first_ns) / spec->period_ns;

	*ret_until_ns = FIELD_NEVER;
	if (spec->rounds && round >= spec->rounds)
		return false;

	shift_ns = round * spec->period_ns;
	next = find_presentation(list, MAX(spec->presentation_count, 1U), time_ns - shift_ns);
	if (!next) {
		if (spec->period_ns)
			*ret_until_ns = first_ns + shift_ns + spec->period_ns;
		return false;
	}

	inside = time_ns - shift_ns >= next->enter_ns;
	if (!inside)
		*ret_until_ns = next->enter_ns + shift_ns;
	else if (next->leave_ns != FIELD_NEVER)
		*ret_until_ns = next->leave_ns + shift_ns;
	return inside;
}

static uint64_t fading_period_ns(const struct field_channel *channel)
{
	double ms = channel->fading_period_ms;

	return (uint64_t)((ms > 0 ? ms : DEFAULT_FADING_PERIOD_MS) * (double)NSEC_PER_MSEC);
}

static uint64_t fading_phase_ns(const struct sim_tag *tag, uint64_t period_ns, uint64_t time_ns)
{
	return (time_ns + tag->fading_phase % period_ns) % period_ns;
}

/* Fading is a triangle: the coupling is whole at each end of a period, and least in the middle. */
double sim_motion_coupling(const struct sim_tag *tag, const struct field_channel *channel,
			   uint64_t time_ns)
{
	uint64_t period_ns;
	double phase;

	if (channel->fading <= 0)
		return tag->spec.coupling;

	period_ns = fading_period_ns(channel);
	phase = (double)fading_phase_ns(tag, period_ns, time_ns) / (double)period_ns;
	return tag->spec.coupling * (1 - channel->fading * (1 - fabs(2 * phase - 1)));
}

static bool has_faded(const struct sim_tag *tag, const struct field_channel *channel,
		      uint64_t time_ns, uint64_t *ret_until_ns)
{
	double to_spare = MAX(1 - LEAST_COUPLING / tag->spec.coupling, 0.5);
	uint64_t period_ns, phase_ns, lit_ns;

	*ret_until_ns = FIELD_NEVER;
	if (channel->fading <= to_spare)
		return false;

	period_ns = fading_period_ns(channel);
	phase_ns = fading_phase_ns(tag, period_ns, time_ns);
	lit_ns = (uint64_t)((double)period_ns / 2 * to_spare / channel->fading);
	if (phase_ns >= lit_ns && phase_ns < period_ns - lit_ns) {
		*ret_until_ns = time_ns - phase_ns + period_ns - lit_ns;
		return true;
	}

	*ret_until_ns = time_ns - phase_ns + lit_ns + (phase_ns < lit_ns ? 0 : period_ns);
	return false;
}

bool sim_motion_in_reach(const struct sim_tag *tag, const struct field_channel *channel,
			 uint64_t time_ns, uint64_t *ret_until_ns)
{
	uint64_t fading_until_ns;
	bool faded;

	*ret_until_ns = FIELD_NEVER;
	if (channel->dead_antenna || tag->spec.coupling <= 0 ||
	    !is_presented(&tag->spec, time_ns, ret_until_ns))
		return false;

	faded = has_faded(tag, channel, time_ns, &fading_until_ns);
	*ret_until_ns = MIN(*ret_until_ns, fading_until_ns);
	return !faded;
}
