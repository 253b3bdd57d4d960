// SPDX-License-Identifier: LGPL-2.1-or-later
#include "blank-campaign.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "protocol/family.h"
#include "sim/tag.h"

#define OPERATIONS_PER_TRIAL 5
/* No read and no request has so many, but for those that carry a UID or a password. */
#define LONG_FRAME_PULSES 36
#define PULLING_NS	  (16 * NSEC_PER_MSEC)
#define SCENES		  7

enum operation {
	LOOK, /* an inventory, polls, and a dump */
	WRITE,
	SET_EM4100_ID,
	SET_ANIMAL_ID,
	RESTORE, /* two pages */
	CONFIGURE,
	PROTECT,
	RESET,
	OPERATIONS,
};

struct job {
	enum operation operation;
	unsigned int page;
	uint64_t value;
};

struct snapshot {
	struct field_tag state;
	struct sim_history history;
};

static struct trial {
	struct rig rig;
	uint64_t seed;
	enum blank blank;
	struct blank_tally *tally;
	struct field_channel channel;
	struct sim_tag *chip, *neighbour;
	enum hitag_type type;
	bool is_wrong;

	struct radio_ops ops;
	const struct radio_ops *sim_ops;
	unsigned int frames_until_pull;	  /* long ones; 0 for no pull */
	unsigned int changes_before_pull; /* frames count only after so many writes */
	bool was_pulled;
} trial;

static uint64_t below(uint64_t limit)
{
	return sim_random_below(&trial.rig.random, (unsigned int)limit);
}

static void expect(bool holds, const char *what, unsigned int page)
{
	if (holds || trial.is_wrong)
		return;

	fprintf(stderr, "seed %" PRIu64 ", %s, page %u: %s (%s)\n", trial.seed,
		blank_name(trial.blank), page, what, trial.rig.error.message);
	trial.is_wrong = true;
}

static int exchange_and_pull(struct radio *radio, const struct radio_exchange *exchange,
			     struct radio_result *ret_result)
{
	if (exchange->pulse_count >= LONG_FRAME_PULSES && trial.frames_until_pull &&
	    trial.rig.reader->changes >= trial.changes_before_pull &&
	    --trial.frames_until_pull == 0) {
		uint64_t end_ns = MAX(radio->ops->now_ns(radio), exchange->not_before_ns);

		for (size_t i = 0; i < exchange->pulse_count; i++)
			end_ns += exchange->pulses_ns[i];

		sim_air_present(trial.rig.air, trial.chip, 0,
				end_ns + below(PULLING_NS) - PULLING_NS / 4);
		trial.was_pulled = true;
	}

	return trial.sim_ops->exchange(radio, exchange, ret_result);
}

static void put_back(void)
{
	struct rig *rig = &trial.rig;

	trial.frames_until_pull = 0;
	must(hitag_reader_idle(rig->reader, false,
			       hitag_reader_now_ns(rig->reader) + 100 * NSEC_PER_MSEC, NULL));
	sim_air_present(rig->air, trial.chip, hitag_reader_now_ns(rig->reader), FIELD_NEVER);
}

static struct snapshot take_snapshot(const struct sim_tag *tag)
{
	return (struct snapshot){ *sim_tag_get_state(tag), *sim_tag_get_history(tag) };
}

static bool holds_secret(unsigned int page)
{
	const struct secret_layout *layout =
		&family_of_type(trial.type)->memory->secrets[HITAG_SECRET_PASSWORD];

	return layout->parts[0].mask && layout->parts[0].page == page;
}

static bool is_config(unsigned int page)
{
	return (int)page == hitag_type_config_page(trial.type);
}

/* The first page that the chip emits. */
static unsigned int first_data_page(void)
{
	switch (hitag_type_family(trial.type)) {
	case HITAG_FAMILY_T5577:
		return 1;
	case HITAG_FAMILY_EM4X05:
		return 5;
	case HITAG_FAMILY_HITAG_S:
		return 4;
	default:
		return 0;
	}
}

static bool names(const struct job *job, unsigned int page)
{
	/* A T5577 shows its configuration twice. */
	page = trial.type == HITAG_TYPE_T5577 && page == 8 ? 0 : page;

	switch (job->operation) {
	case WRITE:
		return page == job->page;
	case RESTORE:
		return page == job->page || page == first_data_page();
	case CONFIGURE:
		return is_config(page);
	case SET_EM4100_ID:
	case SET_ANIMAL_ID:
		return is_config(page) || page - first_data_page() < 4;
	case PROTECT:
		return is_config(page) || holds_secret(page);
	default:
		return job->operation == RESET;
	}
}

static void check_memory(const struct sim_tag *tag, const struct snapshot *before,
			 const struct job *job)
{
	struct snapshot after = take_snapshot(tag);

	expect(after.history.test_modes == 0, "test mode was entered", 0);
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		expect(after.state.locked[page] == before->state.locked[page], "was locked", page);
		if (tag != trial.chip || !names(job, page))
			expect(after.history.writes[page] == before->history.writes[page] &&
				       after.state.pages[page] == before->state.pages[page],
			       "was written, but not named", page);
	}
}

static void check_pages(const struct hitag_pages *pages, const struct snapshot *before)
{
	for (unsigned int page = 0; pages && page < HITAG_PAGE_LIMIT; page++) {
		enum hitag_page_state state = hitag_pages_get_state(pages, page);
		uint32_t held =
			page_of(trial.chip, trial.type == HITAG_TYPE_T5577 && page == 8 ? 0 : page);
		uint32_t value;

		if (state == HITAG_PAGE_KNOWN || state == HITAG_PAGE_WRITTEN ||
		    state == HITAG_PAGE_UNCHANGED)
			expect(hitag_pages_get(pages, page, &value) >= 0 && value == held,
			       "holds another value than was reported", page);
		else if (state != HITAG_PAGE_UNKNOWN && state != HITAG_PAGE_ABSENT)
			expect(held == before->state.pages[page] || page == 8,
			       "has changed, and that was not reported", page);
	}
}

static void ignore_event(void *userdata, enum hitag_event event, const struct hitag_tag *tag)
{
	(void)userdata;
	(void)event;
	(void)tag;
}

static void poll_and_list(struct rig *rig)
{
	_cleanup_(hitag_tag_list_freep) struct hitag_tag_list *list = NULL;
	struct hitag_presence *presence = hitag_presence_new(ignore_event, NULL);

	for (int i = 0; i < 3; i++)
		(void)hitag_presence_poll(presence, rig->reader, 0, NULL);
	hitag_presence_free(presence);
	(void)hitag_inventory(rig->reader, 0, NULL, &list, NULL);
}

static int run(const struct job *job, struct hitag_pages **ret_pages)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	struct rig *rig = &trial.rig;
	struct hitag_error *error = &rig->error;
	int r;

	*ret_pages = NULL;
	error->message[0] = '\0';
	if (job->operation == SET_EM4100_ID || job->operation == SET_ANIMAL_ID)
		return blank_set_id(
			rig, job->operation == SET_EM4100_ID ? HITAG_TYPE_EM4100 : HITAG_TYPE_FDX_B,
			job->value, ret_pages);
	if (job->operation == LOOK)
		poll_and_list(rig);

	r = hitag_find(rig->reader, 0, NULL, rig->request, &tag, error);
	if (r < 0)
		return r;

	must(hitag_pages_set(pages, job->page, (uint32_t)job->value));
	switch (job->operation) {
	case WRITE:
		return hitag_write(rig->reader, tag, pages, rig->request, ret_pages, error);
	case RESTORE:
		must(hitag_pages_set(pages, first_data_page(), (uint32_t)(job->value >> 32)));
		return hitag_restore(rig->reader, tag, pages, rig->request, ret_pages, error);
	case CONFIGURE:
		return hitag_configure(
			rig->reader, tag,
			(const char *const[]){ "rate", job->value % 2 ? "2k" : "4k", NULL },
			rig->request, ret_pages, error);
	case PROTECT:
		return hitag_protect(rig->reader, tag, HITAG_SECRET_PASSWORD, (uint32_t)job->value,
				     rig->request, ret_pages, error);
	case RESET:
		return hitag_reset(rig->reader, tag, rig->request, ret_pages, error);
	default:
		must(hitag_request_set_flags(rig->request, job->value % 2 * HITAG_IRREVERSIBLE));
		r = hitag_read(rig->reader, tag, 0, HITAG_LAST_PAGE, rig->request, ret_pages,
			       error);
		must(hitag_request_set_flags(rig->request, 0));
		return r;
	}
}

static int run_checked(const struct job *job)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	struct snapshot before = take_snapshot(trial.chip);
	int r = run(job, &pages);

	put_back();
	check_memory(trial.chip, &before, job);
	check_pages(pages, &before);

	if (r >= 0 && job->operation == PROTECT)
		hitag_request_set_password(trial.rig.request, (uint32_t)job->value);
	if (r >= 0 && job->operation == RESET) {
		hitag_request_free(trial.rig.request);
		trial.rig.request = hitag_request_new();
	}
	return r;
}

static bool succeeds(const struct job *job)
{
	int r = -1;

	for (int i = 0; i < 2 && r < 0; i++)
		r = run_checked(job);

	return r >= 0;
}

/* With the chip held still and the driver on time. */
static void recover(const struct job *job)
{
	struct field_channel calm = trial.channel;

	calm.late_frame_share = 0;
	sim_air_set_channel(trial.rig.air, &calm);
	if (succeeds(job))
		trial.tally->repeated++;
	else if (succeeds(&(struct job){ .operation = RESET }))
		trial.tally->reset++;
	else
		expect(false, "neither the same change nor a reset brings the chip back", 0);
	sim_air_set_channel(trial.rig.air, &trial.channel);
}

static struct job make_job(void)
{
	struct job job = { (enum operation)below(OPERATIONS),
			   first_data_page() + (unsigned int)below(6),
			   sim_random_next(&trial.rig.random) };

	if (job.operation == SET_EM4100_ID || job.operation == SET_ANIMAL_ID)
		job.value = rig_random_id(&trial.rig, job.operation == SET_EM4100_ID ?
							      HITAG_TYPE_EM4100 :
							      HITAG_TYPE_FDX_B);
	return job;
}

static void play_alone(void)
{
	struct job job = make_job();
	unsigned int writes = (unsigned int)below(job.operation == LOOK ? 1 : 2 + below(5));
	int r;

	trial.was_pulled = false;
	trial.changes_before_pull = trial.rig.reader->changes + writes;
	trial.frames_until_pull =
		below(3) ? 1 + (unsigned int)below(writes ? 1 + below(2) : 16) : 0;
	r = run_checked(&job);
	trial.tally->pulled += trial.was_pulled;
	trial.tally->steady += !trial.was_pulled;
	trial.tally->succeeded += !trial.was_pulled && r >= 0;

	if (r < 0 && job.operation != LOOK)
		recover(&job);
}

/* Whichever of the two a command is meant for, the other must stay as it is. */
static void play_beside_hitag(void)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new(), *outcome = NULL,
							*read = NULL;
	_cleanup_(hitag_tag_freep) struct hitag_tag *tag = NULL;
	const struct job look = { .operation = LOOK };
	struct snapshot chip = take_snapshot(trial.chip), hitag = take_snapshot(trial.neighbour);
	struct rig *rig = &trial.rig;
	struct hitag_tag named;

	trial.tally->beside_others++;
	poll_and_list(rig);
	/* A family that is named is asked even though another tag is there. */
	if (hitag_find(rig->reader, hitag_type_family(trial.type), NULL, rig->request, &tag,
		       NULL) >= 0 &&
	    tag->type == trial.type)
		(void)hitag_read(rig->reader, tag, 0, HITAG_LAST_PAGE, rig->request, &read, NULL);
	check_pages(read, &chip);
	check_memory(trial.neighbour, &hitag, &look);

	tag_init(&named, hitag.state.type, hitag.state.id);
	named.identified = true;
	must(hitag_pages_set(pages, hitag.state.type == HITAG_TYPE_HITAG1 ? 40 : 6,
			     (uint32_t)sim_random_next(&rig->random)));
	(void)hitag_write(rig->reader, &named, pages, NULL, &outcome, NULL);
	check_memory(trial.chip, &chip, &look);
}

static void add_neighbour(void)
{
	static const enum hitag_type types[] = { HITAG_TYPE_HITAG1, HITAG_TYPE_HITAG2,
						 HITAG_TYPE_S2048, HITAG_TYPE_MU_ADVANCED };
	enum hitag_type type = types[below(ARRAY_SIZE(types))];
	struct field_tag spec;

	field_tag_init(&spec, type, rig_random_id(&trial.rig, type));
	spec.strength = below(2) ? 3 : 0.3;
	trial.neighbour = rig_add(&trial.rig, &spec);
}

void blank_campaign_play(struct blank_tally tallies[static BLANKS], uint64_t seed)
{
	static const double late_shares[] = { 0, 0.03, 0.15 };
	struct rig *rig = &trial.rig;

	trial = (struct trial){ .seed = seed, .blank = (enum blank)(seed % BLANKS) };
	trial.tally = &tallies[trial.blank];
	must(blank_channel((size_t)(seed / BLANKS % SCENES), &trial.channel) ? 0 : -EINVAL);
	trial.channel.late_frame_share = late_shares[seed / BLANKS % ARRAY_SIZE(late_shares)];
	rig_open(rig, seed, &trial.channel);
	trial.sim_ops = rig->reader->radio->ops;
	trial.ops = *trial.sim_ops;
	trial.ops.exchange = exchange_and_pull;
	rig->reader->radio->ops = &trial.ops;
	trial.chip = blank_add(rig, trial.blank);
	trial.type = sim_tag_get_state(trial.chip)->type;

	for (int i = 0; i < OPERATIONS_PER_TRIAL && !trial.is_wrong; i++)
		play_alone();
	if (!trial.is_wrong && below(2)) {
		add_neighbour();
		play_beside_hitag();
	}

	trial.tally->wrong_trials += trial.is_wrong;
	rig_close(rig);
}
