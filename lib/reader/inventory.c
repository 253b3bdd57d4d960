// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Looking at the whole field: each family's scan, a way round tags that talk over the others, and
 * then whatever the scans left open.
 */
#include "reader/inventory.h"

#include <string.h>

#include "base/error.h"
#include "base/objects.h"
#include "protocol/listen.h"
#include "protocol/session.h"

/* On a noisy channel most suspects are wrong guesses, each of which takes this many resets. */
#define SUSPECT_PATIENCE 3

/* The reset that silences the tags of the other stage. */
static const enum wake wakes_for_others[STAGE_COUNT] = {
	[STAGE_FIVE_BIT_REQUESTS] = WAKE_MU_REQUEST,
	[STAGE_MU_REQUESTS] = WAKE_START_AUTH,
};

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

/* The next wanted family of a stage that has a scan of its own. */
static const struct family *next_scanner(const struct census *census, enum scan_stage stage,
					 const struct family *previous, size_t *index)
{
	const struct family *family;

	while ((family = family_at((*index)++)))
		if (family->stage == stage && family->id & census->families &&
		    (!previous || family->scan != previous->scan))
			return family;

	return NULL;
}

static unsigned int scans_in_stage(const struct census *census, enum scan_stage stage)
{
	const struct family *family = NULL;
	unsigned int count = 0;
	size_t index = 0;

	while ((family = next_scanner(census, stage, family, &index)))
		count++;

	return count;
}

static int jammed_if_talker(struct census *census)
{
	int r = listen_hears_talker(census->link);

	return r > 0 ? SCAN_JAMMED : r;
}

static int wake(struct census *census, enum wake how)
{
	int r = wake_tags(census->link, how);

	census->wake = how;
	census->nothing_woke = how == WAKE_START_AUTH && r == -ENODATA;
	if (r == -ETIME || is_fatal(r))
		return r;

	return r == -EBADMSG ? jammed_if_talker(census) : SCAN_CLEAR;
}

static int scan_stage(struct census *census, enum scan_stage stage)
{
	const struct family *family = NULL;
	int result = SCAN_CLEAR;
	size_t index = 0;

	while ((family = next_scanner(census, stage, family, &index))) {
		int r = family->scan(census);

		if (r < 0 || r == SCAN_JAMMED)
			return r;

		result = MAX(result, r);
	}

	return result;
}

static int wake_and_scan(struct census *census, enum scan_stage stage, enum wake how)
{
	int r = wake(census, how);

	if (r == SCAN_CLEAR)
		r = scan_stage(census, stage);
	/* A talker that was slow to start has been lost on the short waits for answers. */
	if (r == SCAN_CLEAR && census->families & TALK_FIRST_FAMILIES)
		r = jammed_if_talker(census);

	return r;
}

static bool found_emitter_of(const struct census *census, const struct emitted_id *id)
{
	for (size_t i = 0; i < census->found.count; i++)
		if (tag_family(&census->found.tags[i]) & census->families &&
		    tag_emits(&census->found.tags[i], id))
			return true;

	return false;
}

/* Whatever talks now is a tag of its own, unless it is one that has been found. */
static int add_talker(struct census *census)
{
	struct talk_first_reading reading;
	struct hitag_tag tag;
	int r;

	r = listen_for_id(census->link, &reading);
	census->found.incomplete |= r == -EBADMSG;
	if (r < 0)
		return r == -ENODATA || r == -EBADMSG ? 0 : r;
	if (found_emitter_of(census, &reading.id))
		return 0;

	tag_init_talker(&tag, &reading);
	return census_add(census, &tag);
}

/* Something talks that neither of two commands in one window has silenced. */
static int outwait_talker(struct census *census, int results[STAGE_COUNT])
{
	bool may_be_hitag = census->found.count > 0 || (~census->families & family_set());
	bool jammed = !may_be_hitag;
	int r = 0;

	for (enum scan_stage stage = 0; stage < STAGE_COUNT && may_be_hitag; stage++) {
		if (results[stage] == SCAN_JAMMED)
			results[stage] = wake_and_scan(census, stage, wakes_for_others[stage]);
		if (results[stage] < 0)
			return results[stage];

		jammed |= results[stage] == SCAN_JAMMED;
	}
	if (!jammed)
		return 0;
	if (!(census->families & TALK_FIRST_FAMILIES)) {
		census->found.incomplete = true;
		return 0;
	}

	if (may_be_hitag)
		r = wake(census, WAKE_BOTH);

	return r < 0 ? r : add_talker(census);
}

/* The talker may also be a HITAG that came too late for its window, so all is scanned again. */
static int scan_around_talker(struct census *census, int results[STAGE_COUNT])
{
	int r = wake(census, WAKE_BOTH);

	for (enum scan_stage stage = 0; stage < STAGE_COUNT && r >= 0 && r != SCAN_JAMMED;
	     stage++) {
		if (results[stage] != SCAN_JAMMED && census->found.count > 0)
			continue;

		r = results[stage] = scan_stage(census, stage);
	}
	if (r >= 0 && r != SCAN_JAMMED)
		r = jammed_if_talker(census);

	return r == SCAN_JAMMED ? outwait_talker(census, results) : MIN(r, 0);
}

static int scan_all(struct census *census)
{
	int results[STAGE_COUNT] = { SCAN_CLEAR };
	bool jammed = false;
	int r;

	for (enum scan_stage stage = 0; stage < STAGE_COUNT; stage++) {
		unsigned int scans = scans_in_stage(census, stage);

		if (scans == 0)
			continue;

		/* Only one command falls in the window, so it must be one that all of them know. */
		r = wake_and_scan(census, stage, scans > 1 ? WAKE_START_AUTH : WAKE_DIRECT);
		if (r < 0)
			return r;

		results[stage] = r;
		jammed |= r == SCAN_JAMMED;
	}

	r = jammed ? scan_around_talker(census, results) : 0;
	for (enum scan_stage stage = 0; stage < STAGE_COUNT; stage++)
		census->found.incomplete |= results[stage] == SCAN_MUDDLED;

	return r;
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

static int identify_rest(struct census *census)
{
	int r = 0;

	for (size_t i = 0; i < census->suspects.count && r >= 0; i++) {
		const struct hitag_tag *suspect = &census->suspects.tags[i];

		if (tag_family(suspect) & census->families &&
		    !tag_list_find(&census->found, tag_family(suspect), suspect->uid))
			r = identify(census, suspect, true);
	}

	for (size_t i = 0; i < census->found.count && r >= 0; i++) {
		struct hitag_tag tag = census->found.tags[i];

		if (!tag.identified && tag_family(&tag) & census->families &&
		    census_wants_detail(census, 1))
			r = identify(census, &tag, false);
	}

	return r;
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

/* What is heard is a closed tag's ID only if no other tag could have sent it. */
static int listen_to_closed_tag(struct census *census)
{
	struct talk_first_reading reading;
	struct hitag_tag *tag;
	int r;

	if (count_closed_tags(census, &tag) != 1 || !tag || census->found.incomplete)
		return 0;

	r = wake_tags(census->link, WAKE_MU_REQUEST);
	if (r != -ETIME && !is_fatal(r))
		r = listen_for_id(census->link, &reading);
	if (r == -ENODATA)
		tag->emission = EMISSION_NONE;
	if (r < 0)
		return is_fatal(r) ? r : 0;

	for (size_t i = 0; i < census->found.count; i++)
		if (tag_emits(&census->found.tags[i], &reading.id))
			return 0;

	/* It may be a talker that has only just come: then it also talks where this tag does not.
	 */
	r = wake(census, WAKE_BOTH);
	if (r == SCAN_CLEAR)
		tag_set_emitted(tag, &reading.id);

	return is_fatal(r) ? r : 0;
}

static void drop_unwanted(struct census *census)
{
	for (size_t i = census->found.count; i-- > 0;)
		if (!(tag_family(&census->found.tags[i]) & census->families))
			tag_list_remove(&census->found, i);
}

int inventory_run(struct census *census)
{
	int r = scan_all(census);

	if (r >= 0)
		r = identify_rest(census);
	if (r >= 0)
		r = listen_to_closed_tag(census);

	/* A HITAG of a family that is not wanted shows as what it emits. */
	if (r >= 0 && census->families & TALK_FIRST_FAMILIES && ~census->families & family_set()) {
		hitag_link_reset(census->link);
		r = add_talker(census);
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
