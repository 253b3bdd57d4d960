// SPDX-License-Identifier: LGPL-2.1-or-later
#include "campaign.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "format/scene.h"
#include "scene-jobs.h"
#include "trial.h"

#define LONGEST_PULL_MS	  600U
#define SLOW_HIGH_PASS_HZ 500

struct play {
	struct trial trial;
	const char *scene;
	size_t target;
	bool forbidden; /* the tag's access rights do not allow the operation */
};

static const enum hitag_type types[] = {
	HITAG_TYPE_HITAG1,
	HITAG_TYPE_HITAG1,
	HITAG_TYPE_HITAG2,
	HITAG_TYPE_HITAG2,
	HITAG_TYPE_S32,
	HITAG_TYPE_S256,
	HITAG_TYPE_S2048,
	HITAG_TYPE_S2048,
	HITAG_TYPE_MU,
	HITAG_TYPE_MU_ADVANCED,
	HITAG_TYPE_MU_ADVANCED_PLUS,
	HITAG_TYPE_MU_ISO18000,
	HITAG_TYPE_FDX_B,
	HITAG_TYPE_EM4100,
};

/* Two times in three, up to the level's part of the worst; otherwise nothing. */
static double dose(struct trial *trial, unsigned int level, double worst)
{
	double share = sim_random_share(&trial->rig.random);

	return trial_below(trial, 3) ? worst * share * level / (CAMPAIGN_LEVELS - 1) : 0;
}

static void spoil_channel(struct trial *trial, unsigned int level)
{
	struct field_channel channel = *sim_air_get_channel(trial->rig.air);

	channel.delay_us = dose(trial, level, 80);
	channel.duty_us = dose(trial, level, 30) * (trial_below(trial, 2) ? 1 : -1);
	channel.jitter_us = dose(trial, level, 100);
	channel.spike_share = dose(trial, level, 0.3);
	channel.lost_edge_share = dose(trial, level, 0.004);
	channel.late_frame_share = dose(trial, level, 0.1);
	channel.noise_per_sec = dose(trial, level, 2000);
	channel.fading = dose(trial, level, 1);
	channel.fading_period_ms = 100 + trial_below(trial, 2000);
	channel.hides_lost_edges = trial_below(trial, 2);
	sim_air_set_channel(trial->rig.air, &channel);
}

static void add_tags(struct trial *trial, bool is_ideal)
{
	static const unsigned int counts[] = { 1, 1, 1, 2, 2, 3 };
	unsigned int count = counts[trial_below(trial, ARRAY_SIZE(counts))];
	enum hitag_type type = HITAG_TYPE_HITAG1;

	for (unsigned int i = 0; i < count && !trial->fault[0]; i++) {
		bool is_twin = i > 0 && trial_below(trial, 2);
		struct field_tag spec;

		if (!is_twin)
			type = types[trial_below(trial, ARRAY_SIZE(types))];
		trial_invent_tag(trial, type, trial_below(trial, 3) == 0, &spec);
		/* Twins have the same secrets, and may differ in just one bit of their IDs. */
		if (is_twin && trial_below(trial, 2))
			spec.id = trial_tag(trial, i - 1)->id ^
				  1U << (trial_below(trial, 16) * 2 + i % 2);
		for (unsigned int page = 1; is_twin && page < HITAG_PAGE_LIMIT; page++)
			if (model_is_control_page(&spec, page))
				field_tag_set_page(&spec, page,
						   trial_tag(trial, i - 1)->pages[page]);
		/* A scene spreads the amplitudes by itself. */
		spec.coupling = 0.3 + 0.7 * sim_random_share(&trial->rig.random);
		spec.coupling = is_ideal ? spec.coupling : 1;
		trial_add_tag(trial, &spec);
	}
}

/* Operations. Each tells whether it fully succeeded. */

static bool find(struct play *play)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	struct trial *trial = &play->trial;
	const char *wanted = hitag_tag_get_id(trial->found[play->target]);
	bool found = false;

	trial_announce(trial, "inventory");
	(void)hitag_inventory(trial->rig.reader, 0, NULL, &list, &trial->rig.error);
	trial_judge_change(trial, play->target, NULL, false);
	for (size_t i = 0; list && i < hitag_tag_list_get_count(list); i++) {
		trial_judge_tag(trial, hitag_tag_list_get(list, i));
		found |= strcmp(hitag_tag_get_id(hitag_tag_list_get(list, i)), wanted) == 0;
	}
	return found;
}

static bool read_pages(struct play *play, struct hitag_request *request)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	struct trial *trial = &play->trial;
	const struct field_tag *tag = trial_tag(trial, play->target);
	unsigned int first = trial_random_page(trial, play->target), last = first;
	bool complete = true;

	while (hitag_type_has_page(tag->type, last + 1) && trial_below(trial, 4))
		last++;

	trial_announce(trial, "read %u-%u of tag %zu", first, last, play->target);
	if (trial_below(trial, 4)) {
		(void)hitag_read(trial->rig.reader, trial->found[play->target], first, last,
				 request, &pages, &trial->rig.error);
	} else {
		_cleanup_(hitag_tag_freep) struct hitag_tag *found = NULL;
		const char *id = hitag_tag_get_id(trial->found[play->target]);

		if (hitag_find_and_read(trial->rig.reader, hitag_type_family(tag->type),
					trial->tag_count > 1 ? id : NULL, first, last, request,
					&found, &pages, &trial->rig.error) == 0)
			trial_judge_tag(trial, found);
	}
	trial_judge_change(trial, play->target, NULL, false);
	if (!pages)
		return false;

	trial_judge_read(trial, play->target, pages);
	for (unsigned int page = first; page <= last; page++)
		complete &= hitag_pages_get_state(pages, page) == HITAG_PAGE_KNOWN ||
			    !model_can_read(tag, page, true);
	return complete;
}

/* A HITAG 1's key is proved by a login, which takes logdata that the tag may hide. */
static bool is_unverifiable_key(const struct field_tag *tag, unsigned int page)
{
	return tag->type == HITAG_TYPE_HITAG1 && (page == 2 || page == 3) &&
	       !model_can_read(tag, 4, true);
}

/* Data, keys and passwords; configure() changes the configuration. */
static bool write_pages(struct play *play, struct hitag_request *request)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	struct trial *trial = &play->trial;
	const struct field_tag *tag = trial_tag(trial, play->target);
	unsigned int page = 0;
	uint32_t value;
	int r;

	for (unsigned int count = 1 + trial_below(trial, 2); count > 0; count--) {
		do
			page = trial_random_page(trial, play->target);
		while ((int)page == hitag_type_config_page(tag->type) ||
		       (page == 0 && model_is_control_page(tag, 0)));

		(void)hitag_pages_set(pages, page, (uint32_t)sim_random_next(&trial->rig.random));
		play->forbidden |= !model_can_write(tag, page, true) ||
				   model_fixed_bits(tag, page) || is_unverifiable_key(tag, page);
	}

	(void)hitag_request_set_flags(request, HITAG_IRREVERSIBLE);
	trial_announce(trial, "write %u and maybe another of tag %zu", page, play->target);
	r = hitag_write(trial->rig.reader, trial->found[play->target], pages, request, &outcome,
			&trial->rig.error);
	trial_judge_change(trial, play->target, outcome, false);

	for (page = 0; page < HITAG_PAGE_LIMIT; page++) {
		if (hitag_pages_get(pages, page, &value) == 0)
			trial_expect(trial, r < 0 || tag->pages[page] == value,
				     "it succeeded, but page %u holds %08X", page,
				     tag->pages[page]);
		else
			trial_expect(trial,
				     tag->pages[page] == trial->before[play->target].pages[page],
				     "page %u was not addressed, and has changed", page);
	}
	return r == 0;
}

static bool can_talk_first(enum hitag_type type)
{
	return hitag_type_config_page(type) >= 0 && type != HITAG_TYPE_HITAG1 &&
	       type != HITAG_TYPE_MU_ISO18000;
}

static bool set_id(struct play *play, const struct hitag_request *request)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *outcome = NULL;
	struct trial *trial = &play->trial;
	const struct hitag_tag *found = trial->found[play->target];
	const struct field_tag *tag = trial_tag(trial, play->target);
	unsigned int config = (unsigned int)hitag_type_config_page(tag->type);
	bool animal = trial_below(trial, 2);
	struct field_tag source;
	int r;

	for (unsigned int i = 0; i < 4; i++)
		play->forbidden |= !model_can_write(tag, config == 255 ? i : 4 + i, true);
	play->forbidden |= model_is_frozen(tag, config);

	trial_invent_tag(trial, animal ? HITAG_TYPE_FDX_B : HITAG_TYPE_EM4100, false, &source);
	trial_announce(trial, "make tag %zu an %s", play->target, hitag_type_name(source.type));
	if (animal)
		r = hitag_set_animal_id(trial->rig.reader, found, source.id, 0, request, &outcome,
					&trial->rig.error);
	else
		r = hitag_set_em4100_id(trial->rig.reader, found, source.id, request, &outcome,
					&trial->rig.error);

	trial_judge_change(trial, play->target, outcome, false);
	trial_expect(trial,
		     r < 0 || model_emits(tag,
					  animal ? FIELD_EMITS_ANIMAL_ID : FIELD_EMITS_EM4100_ID,
					  source.id, 0),
		     "it succeeded, but the tag does not hold the ID");
	return r == 0;
}

static bool configure(struct play *play, const struct hitag_request *request)
{
	struct trial *trial = &play->trial;
	const struct field_tag *tag = trial_tag(trial, play->target);
	unsigned int roll = trial_below(trial, 8);
	bool allowed;
	int r;

	if (roll < 3 && can_talk_first(tag->type))
		return set_id(play, request);

	if (roll == 7) {
		r = trial_lock(trial, play->target, trial_random_page(trial, play->target), true);
		allowed = r != -EOPNOTSUPP && r != -EROFS;
	} else {
		r = trial_configure(trial, play->target, &allowed);
	}

	play->forbidden = !allowed;
	return r == 0;
}

static enum campaign_operation choose_operation(struct trial *trial, enum hitag_type type)
{
	unsigned int roll = trial_below(trial, 20);

	if (roll < 4 || hitag_type_page_count(type) == 0)
		return CAMPAIGN_FIND;
	if (roll < 12 || type == HITAG_TYPE_S32)
		return CAMPAIGN_READ;

	return roll >= 18 ? CAMPAIGN_CONFIGURE : CAMPAIGN_WRITE;
}

static bool operate(struct play *play, enum campaign_operation operation)
{
	_cleanup_(hitag_request_freep) struct hitag_request *request =
		trial_request(&play->trial, trial_tag(&play->trial, play->target), 0);

	switch (operation) {
	case CAMPAIGN_FIND:
		return find(play);
	case CAMPAIGN_READ:
		return read_pages(play, request);
	case CAMPAIGN_WRITE:
		return write_pages(play, request);
	default:
		return configure(play, request);
	}
}

static bool talks_first(const struct field_tag *tag)
{
	switch (hitag_type_family(tag->type)) {
	case HITAG_FAMILY_HITAG1:
		return false;
	case HITAG_FAMILY_HITAG2:
		return (tag->pages[3] >> 25 & 3) != 3;
	case HITAG_FAMILY_HITAG_S:
		return tag->pages[1] >> 18 & 3;
	default:
		return tag->type != HITAG_TYPE_MU_ISO18000;
	}
}

/* The standard mode has only one. */
static bool loses_a_start_bit(const struct field_receiver *receiver)
{
	return receiver->blind_after_gap_ms > 0 ||
	       (receiver->amplitude > 0 &&
		MAX(receiver->high_pass_1_hz, receiver->high_pass_2_hz) < SLOW_HIGH_PASS_HZ);
}

static bool is_hindered(const struct play *play, enum campaign_operation operation)
{
	const struct field_tag *target = trial_tag(&play->trial, play->target);

	for (size_t i = 0; i < play->trial.tag_count; i++) {
		const struct field_tag *other = trial_tag(&play->trial, i);
		bool is_kin = hitag_type_family(other->type) == hitag_type_family(target->type);
		bool stoppable = is_kin && hitag_type_page_count(other->type) > 0 &&
				 operation != CAMPAIGN_CONFIGURE;

		if (other == target)
			continue;
		if ((talks_first(other) && !stoppable) ||
		    (is_kin && target->type == HITAG_TYPE_HITAG2))
			return true;
		if (is_kin && target->type == HITAG_TYPE_MU && operation == CAMPAIGN_FIND)
			return true;
	}

	if (target->quirks.standard_mode_only && operation != CAMPAIGN_FIND &&
	    hitag_type_family(target->type) & (HITAG_FAMILY_HITAG1 | HITAG_FAMILY_HITAG_S) &&
	    loses_a_start_bit(&sim_air_get_channel(play->trial.rig.air)->receiver))
		return true;

	return play->forbidden;
}

/* The target leaves at any instant. Half the time, another tag comes in just then. */
static void plan_pull(struct play *play)
{
	struct trial *trial = &play->trial;
	unsigned int longest_ns = LONGEST_PULL_MS * 1000000U >> trial_below(trial, 3);
	uint64_t pull_ns = hitag_reader_now_ns(trial->rig.reader) + trial_below(trial, longest_ns);

	trial_present(trial, play->target, 0, pull_ns);
	if (trial->tag_count > 1 && trial_below(trial, 2))
		trial_present(trial, (play->target + 1) % trial->tag_count, pull_ns, FIELD_NEVER);
}

static void describe_fault(const struct play *play, const char *what)
{
	const struct trial *trial = &play->trial;
	const struct field_channel *channel = sim_air_get_channel(trial->rig.air);

	(void)fprintf(stderr, "%s\n  %s, jitter %.0f us, spikes %.2f, noise %.0f/s, fading %.2f\n",
		      what, play->scene ?: "ideal", channel->jitter_us, channel->spike_share,
		      channel->noise_per_sec, channel->fading);
	for (size_t i = 0; i < trial->tag_count; i++) {
		const struct field_tag *tag = trial_tag(trial, i);

		(void)fprintf(stderr, "  tag %zu: %s %" PRIX64 ", coupling %.2f%s%s%s\n", i,
			      hitag_type_name(tag->type), tag->id, tag->coupling,
			      talks_first(tag) ? ", talks first" : "",
			      tag->stay.enter_ns ? ", comes in" : "",
			      tag->stay.leave_ns == FIELD_NEVER ? "" : ", leaves");
	}
}

static void describe_failure(const struct play *play)
{
	const struct trial *trial = &play->trial;
	char what[1024];

	(void)snprintf(what, sizeof(what), "seed %" PRIu64 ": %s failed with no fault [%s]",
		       trial->seed, trial->operation, trial->rig.error.message);
	describe_fault(play, what);
}

static void play_operation(struct campaign *campaign, struct play *play, unsigned int level)
{
	struct trial *trial = &play->trial;
	bool pulled = trial_below(trial, 5) == 0, succeeded;
	enum campaign_operation operation;
	struct campaign_tally *tally;

	play->target = trial_below(trial, (unsigned int)trial->tag_count);
	play->forbidden = false;
	operation = choose_operation(trial, trial_tag(trial, play->target)->type);
	for (size_t i = 0; i < trial->tag_count; i++)
		trial_present(trial, i, 0, FIELD_NEVER);
	if (pulled)
		plan_pull(play);

	succeeded = operate(play, operation);
	if (is_hindered(play, operation))
		tally = &campaign->hindered;
	else
		tally = pulled ? &campaign->pulled : &campaign->steady[level][operation];
	if (!succeeded && tally == &campaign->steady[0][operation])
		describe_failure(play);

	tally->tried++;
	tally->succeeded += succeeded;
}

static bool has_hitag2_twins(const struct trial *trial)
{
	uint32_t passwords[TRIAL_MAX_TAGS];
	size_t count = 0;

	for (size_t i = 0; i < trial->tag_count; i++)
		if (trial_tag(trial, i)->type == HITAG_TYPE_HITAG2)
			passwords[count++] = trial_tag(trial, i)->pages[1];

	return count > 2 || (count == 2 && passwords[0] == passwords[1]);
}

const char *campaign_scene(uint64_t seed)
{
	return field_scene_name((size_t)(seed % (SCENES + 1)));
}

void campaign_play(struct campaign *campaign, uint64_t seed, const char *scene)
{
	unsigned int level = (unsigned int)(seed % CAMPAIGN_LEVELS);
	struct field field = FIELD_INIT;
	struct sim_random setup = { ~seed };
	struct play play = { .scene = scene };
	bool has_twins;

	field.channel = crowd_channel(scene);
	field.carrier_hz = sim_random_below(&setup, 4) ? 125000 : 134200;
	field.channel.inverted = sim_random_below(&setup, 2);
	field.channel.listens_to_deadline = sim_random_below(&setup, 4) == 0;
	field.channel.measures_carrier = sim_random_below(&setup, 2);
	field.channel.carrier_offset_percent = level * (2 * sim_random_share(&setup) - 1);

	trial_begin(&play.trial, seed, &field);
	add_tags(&play.trial, !scene);
	has_twins = has_hitag2_twins(&play.trial);
	campaign->twin_trials += has_twins;
	if (!play.trial.fault[0])
		spoil_channel(&play.trial, level);
	for (int i = 0; i < CAMPAIGN_OPERATIONS_PER_TRIAL && !play.trial.fault[0]; i++)
		play_operation(campaign, &play, level);

	if (!play.trial.found[play.trial.tag_count - 1]) {
		campaign->unfound_trials++;
		describe_fault(&play, play.trial.fault);
	} else if (play.trial.fault[0] && has_twins) {
		campaign->wrong_twin_trials++;
	} else if (play.trial.fault[0]) {
		campaign->wrong_trials++;
		describe_fault(&play, play.trial.fault);
	}
	trial_end(&play.trial);
}
