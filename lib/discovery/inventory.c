// SPDX-License-Identifier: LGPL-2.1-or-later
/* Looking at the whole field: a sweep, and then whatever that has left open. */
#include "discovery/inventory.h"

#include <string.h>

#include "base/error.h"
#include "base/objects.h"
#include "discovery/sweep.h"
#include "protocol/emitted/listen.h"
#include "reader/session.h"

/* On a noisy channel most suspects are wrong guesses, each of which takes this many resets. */
#define SUSPECT_PATIENCE   3
#define STRANGERS_PER_POLL 1
#define STEADY_QUALITY	   99

static unsigned int all_families(void)
{
	return family_set() | TALK_FIRST_FAMILIES;
}

int inventory_prepare(struct census *ret_census, struct hitag_reader *reader, unsigned int families,
		      const struct hitag_request *request, struct hitag_error *error)
{
	if (families & ~all_families())
		return error_set(error, -EINVAL, "no such family: %#x", families & ~all_families());

	families = families ? families : all_families();
	*ret_census = (struct census){
		.link = &reader->link,
		.request = request_or_default(request),
		.families = families,
		.detail = families == all_families() ? DETAIL_ALWAYS : DETAIL_UNLESS_CROWDED,
	};
	return 0;
}

static bool found_emitter_of(const struct census *census, const struct emitted_id *id)
{
	for (size_t i = 0; i < census->found.count; i++)
		if (tag_family(&census->found.tags[i]) & census->families &&
		    tag_emits(&census->found.tags[i], id))
			return true;

	return false;
}

/* What was heard is a tag of its own, unless it is one that has been found. */
static int add_talker(struct census *census, const struct talk_first_reading *reading)
{
	struct hitag_tag tag;

	tag_init_talker(&tag, reading);
	return found_emitter_of(census, &reading->id) ? 0 : census_add(census, &tag);
}

static int listen_for_talker(struct census *census)
{
	struct talk_first_reading reading;
	int r = listen_for_id(census->link, LISTEN_PATIENTLY, &reading);

	census->found.incomplete |= r == -EBADMSG;
	if (r < 0)
		return r == -ENODATA || r == -EBADMSG ? 0 : r;

	return add_talker(census, &reading);
}

static int add_staying_talker(struct census *census, const struct talkers *talkers)
{
	int r = 0;

	if (!(census->families & TALK_FIRST_FAMILIES)) {
		census->found.incomplete = true;
		return 0;
	}
	if (talkers->id_heard && census->found.count == 0)
		return add_talker(census, &talkers->reading);

	if (census->wake != WAKE_BOTH)
		r = sweep_wake(census, WAKE_BOTH);

	return r < 0 ? r : listen_for_talker(census);
}

/* A tag that does not answer stays as it was: a suspect unlisted, a found tag unidentified. */
static int identify(struct census *census, const struct hitag_tag *tag, bool suspect)
{
	_cleanup_(session_done) struct session session;
	int r;

	session_init(&session, census->link, tag, census->request);
	if (suspect)
		session.patience = SUSPECT_PATIENCE;

	r = session_identify(&session);
	if (r < 0)
		return is_fatal(r) ? r : 0;

	return census_add(census, &session.tag);
}

/* The last ones first, as a walk goes from wrong guesses to the right one. */
static int clear_up_suspects(struct census *census)
{
	unsigned int strangers = 0;
	int r = 0;

	for (size_t i = census->suspects.count; i-- > 0 && r >= 0;) {
		const struct hitag_tag *suspect = &census->suspects.tags[i];

		if (!(tag_family(suspect) & census->families) ||
		    tag_list_find(&census->found, family_set(), suspect->uid))
			continue;
		/* The next poll finds a new tag sooner than a long search among guesses does. */
		if (census->on_found &&
		    !tag_list_find(census->known, tag_family(suspect), suspect->uid) &&
		    ++strangers > STRANGERS_PER_POLL)
			continue;

		r = identify(census, suspect, true);
	}

	return r;
}

static int identify_rest(struct census *census)
{
	int r = 0;

	for (size_t i = 0; i < census->found.count && r >= 0; i++) {
		struct hitag_tag tag = census->found.tags[i];

		if (!tag.identified && tag_family(&tag) & census->families &&
		    census_wants_detail(census, 1))
			r = identify(census, &tag, false);
	}

	return r < 0 ? r : clear_up_suspects(census);
}

/* Tags that may talk first, but whose memory was closed to the scan. */
static size_t count_closed_tags(const struct census *census, struct hitag_tag **ret_new)
{
	size_t count = 0;

	*ret_new = NULL;
	for (size_t i = 0; i < census->found.count; i++) {
		struct hitag_tag *tag = &census->found.tags[i];

		if (tag->emission != EMISSION_UNKNOWN || tag_family(tag) == HITAG_FAMILY_HITAG_MU)
			continue;

		count++;
		if (tag->identified && !tag_list_find(census->known, tag_family(tag), tag->uid))
			*ret_new = tag;
	}

	return count;
}

/* What talks for a HITAG S must stop on a command that leaves a HITAG 2 talking. */
static int silence(struct census *census, const struct hitag_tag *tag)
{
	int r;

	if (tag->type == HITAG_TYPE_HITAG2)
		return sweep_wake(census, WAKE_BOTH);

	r = wake_all_but_hitag2(census->link);
	if (r == -ETIME || is_fatal(r))
		return r;

	r = listen_hears_talker(census->link);
	return r > 0 ? SCAN_JAMMED : r;
}

/* SCAN_CLEAR if an ID is heard, and no longer once the tag's family is told to wait. */
static int hear_and_silence(struct census *census, const struct hitag_tag *tag,
			    struct talk_first_reading *ret_reading)
{
	int r = tag->type == HITAG_TYPE_HITAG2 ? wake_all_but_hitag2(census->link) :
						 wake_tags(census->link, WAKE_MU_REQUEST);
	struct talk_first_reading still;

	if (r != -ETIME && !is_fatal(r))
		r = listen_for_id(census->link, LISTEN_PATIENTLY, ret_reading);

	if (r >= 0)
		r = silence(census, tag);
	if (r != SCAN_CLEAR || ret_reading->quality >= STEADY_QUALITY)
		return r;

	/* A glance misses a talker whose signal is poor. */
	r = listen_for_id(census->link, LISTEN_BRIEFLY, &still);
	return r == -ENODATA ? SCAN_CLEAR : is_fatal(r) ? r : SCAN_JAMMED;
}

/* How often an ID must be heard and silenced once more before it counts as a closed tag's. */
static int rounds_of_proof(const struct census *census, const struct talk_first_reading *reading)
{
	/* A weak talker can fade or leave so that it seems silenced, but hardly twice more. */
	if (reading->quality < STEADY_QUALITY)
		return 2;

	/* A poll that has looked for HITAG S does without, to announce the tag in time. */
	return census->on_found && census->families & HITAG_FAMILY_HITAG_S ? 0 : 1;
}

/* A tag that has left may have made way for the one that was heard. */
static int still_answers(struct census *census, const struct hitag_tag *tag)
{
	_cleanup_(session_done) struct session session;
	int r = -ENODATA;

	session_init(&session, census->link, tag, census->request);
	for (int i = 0; i < SUSPECT_PATIENCE && is_air_trouble(r); i++)
		r = session.family->connect(&session);

	return r == -EAGAIN ? 1 : is_fatal(r) ? r : r >= 0;
}

/* What is heard is a closed tag's ID only if no other tag could have sent it. */
static int listen_to_closed_tag(struct census *census, struct talkers *talkers)
{
	struct hitag_tag *tag;
	int r = talkers->none_talks ? -ENODATA : 0;

	if (count_closed_tags(census, &tag) != 1 || !tag || census->found.incomplete ||
	    talkers->one_stays)
		return 0;

	/* Silent, heard, silent: a talker that only came or only left cannot pass for that. */
	if (r == 0 && !talkers->id_heard)
		r = hear_and_silence(census, tag, &talkers->reading);
	for (int i = 0; r == SCAN_CLEAR && i < rounds_of_proof(census, &talkers->reading); i++) {
		struct talk_first_reading again;

		r = hear_and_silence(census, tag, &again);
		if (r == -ENODATA || (r == SCAN_CLEAR && again.id.code != talkers->reading.id.code))
			return 0;
		if (r == SCAN_CLEAR)
			talkers->reading.quality = MAX(talkers->reading.quality, again.quality);
	}
	if (r == -ENODATA)
		tag->emission = EMISSION_NONE;
	if (r != SCAN_CLEAR)
		return is_fatal(r) ? r : 0;

	for (size_t i = 0; i < census->found.count; i++)
		if (tag_emits(&census->found.tags[i], &talkers->reading.id))
			return 0;

	r = census->on_found && tag->type == HITAG_TYPE_HITAG2 ? 1 : still_answers(census, tag);
	if (r > 0)
		tag_set_emitted(tag, &talkers->reading.id);

	return MIN(r, 0);
}

static void drop_unwanted(struct census *census)
{
	for (size_t i = census->found.count; i-- > 0;)
		if (!(tag_family(&census->found.tags[i]) & census->families))
			tag_list_remove(&census->found, i);
}

int inventory_run(struct census *census)
{
	struct talkers talkers;
	int r = sweep_field(census, &talkers);

	if (r >= 0 && talkers.one_stays)
		r = add_staying_talker(census, &talkers);
	if (r >= 0)
		r = identify_rest(census);
	if (r >= 0)
		r = listen_to_closed_tag(census, &talkers);

	/* A HITAG of a family that is not wanted shows as what it emits. */
	if (r >= 0 && census->families & TALK_FIRST_FAMILIES && ~census->families & family_set()) {
		hitag_link_reset(census->link);
		r = listen_for_talker(census);
	}

	drop_unwanted(census);
	return r;
}

static int compare_ids(const void *a, const void *b)
{
	return strcmp(((const struct hitag_tag *)a)->id, ((const struct hitag_tag *)b)->id);
}

int hitag_inventory(struct hitag_reader *reader, unsigned int families,
		    const struct hitag_request *request, struct hitag_tag_list **ret_list,
		    struct hitag_error *error)
{
	_cleanup_(census_done) struct census census = { 0 };
	struct hitag_tag_list *list;
	int r;

	r = inventory_prepare(&census, reader, families, request, error);
	if (r < 0)
		return r;

	r = inventory_run(&census);
	if (r < 0)
		return reader_explain(r, NULL, error);

	list = malloc(sizeof(*list));
	if (!list)
		return error_no_memory(error);

	*list = census.found;
	census.found = (struct hitag_tag_list){ 0 };
	if (list->count > 1)
		qsort(list->tags, list->count, sizeof(*list->tags), compare_ids);

	*ret_list = list;
	return 0;
}
