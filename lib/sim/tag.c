// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sim/tag.h"

#include <errno.h>
#include <string.h>

static const struct sim_chip *chip_of(enum hitag_type type)
{
	switch (hitag_type_family(type)) {
	case HITAG_FAMILY_HITAG1:
		return &sim_hitag1;
	case HITAG_FAMILY_HITAG2:
		return &sim_hitag2;
	case HITAG_FAMILY_HITAG_S:
		return type == HITAG_TYPE_S_8211 || type == HITAG_TYPE_S_8268 ? &sim_hitag_s_clone :
										&sim_hitag_s;
	case HITAG_FAMILY_HITAG_MU:
		return type == HITAG_TYPE_MU_8265 ? &sim_hitag_mu_clone : &sim_hitag_mu;
	case HITAG_FAMILY_T5577:
		return &sim_t5577;
	case HITAG_FAMILY_EM4X05:
		return &sim_em4x05;
	default:
		return &sim_plain;
	}
}

int sim_tag_new(const struct field_tag *spec, struct sim_world *world, struct sim_tag **ret_tag)
{
	const struct sim_chip *chip = chip_of(spec->type);
	_cleanup_free_ struct sim_tag *tag = calloc(chip->hear_gap ? 2 : 1, sizeof(*tag));
	size_t size = spec->presentation_count * sizeof(*spec->presentations);

	if (!tag)
		return -ENOMEM;

	tag->chip = chip;
	tag->at_mark = chip->hear_gap ? tag + 1 : NULL;
	tag->world = world;
	tag->spec = *spec;
	tag->spec.presentations = NULL;
	if (size > 0) {
		tag->spec.presentations = malloc(size);
		if (!tag->spec.presentations)
			return -ENOMEM;
		memcpy(tag->spec.presentations, spec->presentations, size);
	}

	if (tag->chip->deliver)
		tag->chip->deliver(tag);

	*ret_tag = TAKE_PTR(tag);
	return 0;
}

void sim_tag_free(struct sim_tag *tag)
{
	free(tag->spec.presentations);
	free(tag);
}

const struct field_tag *sim_tag_get_state(const struct sim_tag *tag)
{
	return &tag->spec;
}

const struct sim_history *sim_tag_get_history(const struct sim_tag *tag)
{
	return &tag->history;
}

void sim_tag_deliver_page(struct sim_tag *tag, unsigned int page, uint32_t value)
{
	if (!tag->spec.given[page])
		tag->spec.pages[page] = value;
}

static uint32_t stored_config(const struct sim_tag *tag)
{
	int page = hitag_type_config_page(tag->spec.type);

	return page < 0 ? 0 : tag->spec.pages[page];
}

uint32_t sim_tag_config(const struct sim_tag *tag)
{
	return tag->spec.quirks.config_needs_reset ? tag->session.config : stored_config(tag);
}

uint64_t sim_tag_after(const struct sim_tag *tag, uint64_t time_ns, double periods)
{
	return time_ns + (uint64_t)(periods * tag->world->period_ns);
}

static double quirk_or(double quirk, double usual)
{
	return quirk > 0 ? quirk : usual;
}

double sim_tag_answer_delay(const struct sim_tag *tag)
{
	return quirk_or(tag->spec.quirks.answer_delay, tag->chip->answer_delay + tag->lag);
}

double sim_tag_program_time(const struct sim_tag *tag)
{
	return quirk_or(tag->spec.quirks.program_time, tag->chip->program_time);
}

/* Programming */

void sim_tag_store(struct sim_tag *tag, unsigned int page, uint32_t value)
{
	field_tag_set_page(&tag->spec, page, value);
	tag->history.writes[page]++;
	tag->changed = tag->world->memory_changed = true;
	if (tag->chip->memory_changed)
		tag->chip->memory_changed(tag);
}

void sim_tag_program_page(struct sim_tag *tag, uint64_t from_ns, unsigned int page, uint32_t value)
{
	tag->programming = (struct sim_programming){
		.done_ns = sim_tag_after(tag, from_ns, sim_tag_program_time(tag)),
		.page = page,
		.count = 1,
		.values = { value },
		.writes = true,
	};
}

void sim_tag_finish_programming(struct sim_tag *tag)
{
	struct sim_programming *job = &tag->programming;

	for (unsigned int i = 0; i < job->count; i++) {
		if (job->writes)
			sim_tag_store(tag, job->page + i, job->values[i]);
		if (job->locks)
			tag->spec.locked[job->page + i] = true;
	}

	tag->changed = tag->world->memory_changed = true;
	job->done_ns = 0;
}

/*
 * Inferred: that configuration and keys end up old or new and nothing else. No reader could save a
 * tag from garbage there.
 */
static void tear_page(struct sim_tag *tag, unsigned int page, uint32_t value)
{
	struct sim_random *random = &tag->world->random;
	uint32_t garbage = (uint32_t)sim_random_next(random);
	const uint32_t outcomes[] = { tag->spec.pages[page], value, UINT32_MAX, garbage };
	unsigned int choices = tag->chip->is_control_page(tag, page) ? 2 : ARRAY_SIZE(outcomes);

	sim_tag_store(tag, page, outcomes[sim_random_below(random, choices)]);
}

/* Power */

void sim_tag_brown_out(struct sim_tag *tag)
{
	struct sim_programming *job = &tag->programming;

	if (job->done_ns && job->indivisible) {
		if (sim_random_below(&tag->world->random, 2))
			sim_tag_finish_programming(tag);
	} else if (job->done_ns && job->writes) {
		for (unsigned int i = 0; i < job->count; i++)
			tear_page(tag, job->page + i, job->values[i]);
	}

	job->done_ns = 0;
	if (!tag->emission.repeats)
		tag->emission.count = 0;
}

void sim_tag_power_off(struct sim_tag *tag)
{
	sim_tag_brown_out(tag);
	sim_tag_stop_talking(tag);
	tag->session.due_ns = 0;
	tag->powered = false;
}

void sim_tag_power_on(struct sim_tag *tag, uint64_t time_ns, bool from_field_on)
{
	sim_tag_power_off(tag);
	tag->powered = true;
	tag->session = (struct sim_session){
		.config = stored_config(tag),
		.from_field_on = from_field_on,
		.powered_ns = time_ns,
		.ready_ns = sim_tag_after(tag, time_ns, tag->chip->start_up),
	};
	if (tag->chip->power_on)
		tag->chip->power_on(tag);
	if (tag->spec.quirks.starts_anywhere && tag->emission.repeats)
		tag->emission.skip =
			sim_random_below(&tag->world->random, (unsigned int)tag->emission.count);
}

void sim_tag_field_returns(struct sim_tag *tag, uint64_t off_ns, uint64_t on_ns)
{
	double reset_ms = quirk_or(tag->spec.quirks.reset_ms, tag->chip->reset_ms);
	double off_ms = (double)(sim_tag_after(tag, on_ns, 1) - off_ns) / (double)NSEC_PER_MSEC;

	if (!tag->powered || off_ms >= reset_ms)
		sim_tag_power_on(tag, on_ns, true);
	else if (tag->chip->receive)
		tag->chip->transmission_error(tag);
}

/* Receiving */

static double periods_between(const struct sim_tag *tag, uint64_t from_ns, uint64_t to_ns)
{
	return sim_periods(from_ns, to_ns, tag->world->period_ns);
}

/* Frames for HITAG µ and frames for the others are noise to each other, and nobody's fault. */
static bool is_foreign(const struct sim_tag *tag, const struct sim_frame *frame)
{
	bool for_mu = frame->has_sof || frame->gap_count == 1;

	return tag->chip->takes_sof ? !for_mu && frame->count != 5 : for_mu;
}

static void refuse_early(struct sim_tag *tag, const struct sim_frame *frame)
{
	struct sim_session *session = &tag->session;
	struct sim_emission *answer = &tag->emission;
	bool starting =
		session->ready_ns == sim_tag_after(tag, session->powered_ns, tag->chip->start_up);

	if (!is_foreign(tag, frame) && (session->from_field_on || !starting))
		tag->world->refusals.early++;

	session->slots_to_wait = 0;
	if (tag->chip->delays_answer_on_gap && answer->count > 0 && !answer->repeats &&
	    frame->start_ns < answer->start_ns) {
		uint64_t start_ns = MAX(answer->start_ns, sim_tag_after(tag, frame->last_gap_ns,
									sim_tag_answer_delay(tag)));

		session->ready_ns += start_ns - answer->start_ns;
		answer->start_ns = start_ns;
	}
}

void sim_tag_hear(struct sim_tag *tag, const struct sim_frame *frame)
{
	const struct sim_chip *chip = tag->chip;
	struct sim_session *session = &tag->session;

	if (!chip->receive)
		return;

	if (session->talks_first && periods_between(tag, session->powered_ns, frame->start_ns) >
					    chip->window_end + SIM_SLACK)
		return;

	if (periods_between(tag, session->ready_ns, frame->start_ns) < -SIM_SLACK) {
		refuse_early(tag, frame);
	} else if (is_foreign(tag, frame)) {
		chip->transmission_error(tag);
	} else if (frame->malformed || (frame->long_ones && !chip->takes_long_ones) ||
		   (frame->long_zeros && !chip->takes_long_zeros)) {
		tag->world->refusals.malformed++;
		chip->transmission_error(tag);
	} else {
		chip->receive(tag, frame);
	}
}

/* Sending */

void sim_tag_begin_emission(struct sim_tag *tag, uint64_t start_ns, enum sim_coding coding,
			    double bit_length, bool repeats)
{
	tag->emission.start_ns = start_ns;
	tag->emission.chip_ns =
		bit_length / sim_coding_chips_per_bit(coding) * tag->world->period_ns;
	tag->emission.repeats = repeats;
	tag->emission.lead_in = tag->emission.skip = 0;
	tag->emission.count = 0;
}

void sim_tag_send_tone(struct sim_tag *tag, uint64_t start_ns)
{
	sim_tag_begin_emission(tag, start_ns, SIM_DIRECT, 8, true);
	sim_emission_add_chips(&tag->emission, "Lu");
}

void sim_tag_answer(struct sim_tag *tag, const struct sim_frame *frame,
		    const struct sim_answer *answer, const struct sim_payload *payload)
{
	static const uint8_t one = 1;

	sim_tag_begin_emission(tag, sim_tag_after(tag, frame->last_gap_ns, answer->delay),
			       answer->coding, answer->bit_length, false);
	for (unsigned int i = 0; i < answer->start_bits; i++)
		sim_emission_add(&tag->emission, answer->coding, &one, 1);
	sim_emission_add(&tag->emission, answer->coding, payload->bits, payload->count);
	tag->session.ready_ns = sim_tag_after(tag, sim_emission_end(&tag->emission), answer->rest);
}

void sim_tag_talk_first(struct sim_tag *tag, double delay, enum sim_coding coding,
			double bit_length, const struct sim_payload *payload)
{
	sim_tag_begin_emission(tag, sim_tag_after(tag, tag->session.powered_ns, delay), coding,
			       bit_length, true);
	/* Twice, as biphase may come out of one round with the other polarity. */
	sim_emission_add(&tag->emission, coding, payload->bits, payload->count);
	sim_emission_add(&tag->emission, coding, payload->bits, payload->count);
	tag->session.talks_first = true;
}

void sim_tag_talk_pages(struct sim_tag *tag, double delay, enum sim_coding coding,
			double bit_length, unsigned int first, unsigned int count)
{
	SIM_PAYLOAD(payload);

	for (unsigned int i = 0; i < count; i++)
		sim_put_msb(&payload, tag->spec.pages[first + i], 32);
	sim_tag_talk_first(tag, delay, coding, bit_length, &payload);
}

void sim_tag_stop_talking(struct sim_tag *tag)
{
	tag->session.talks_first = false;
	tag->emission.repeats = false;
	tag->emission.count = 0;
}
