// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/emitter.h"

#include "discovery/recall.h"
#include "protocol/emitted/listen.h"
#include "protocol/wake.h"

/* A talker below this quality can fade so that it seems to have been silenced. */
#define STEADY_QUALITY 90

static bool is_emitted_by_hitag(const struct census *census, const struct emitted_id *id)
{
	for (size_t i = 0; i < census->found.count; i++)
		if (tag_family(&census->found.tags[i]) & census->families & family_set() &&
		    tag_emits(&census->found.tags[i], id))
			return true;

	return false;
}

static int add_card(void *userdata, const struct talk_first_reading *reading)
{
	struct census *census = userdata;
	int r = 0;

	for (size_t i = 0; i <= reading->other_count && r >= 0; i++) {
		struct talk_first_reading one = *reading;
		struct hitag_tag tag;

		one.id = i > 0 ? reading->others[i - 1].id : reading->id;
		tag_init_talker(&tag, &one);
		if (!is_emitted_by_hitag(census, &one.id))
			r = census_add(census, &tag);
	}

	return r;
}

static const struct emitted_id *known_plain_card(const struct hitag_tag_list *known)
{
	for (size_t i = 0; known && i < known->count; i++)
		if (known->tags[i].is_plain_card)
			return &known->tags[i].emitted;

	return NULL;
}

int emitter_add_talker(struct census *census)
{
	const struct emitted_id *known = known_plain_card(census->known);
	/* Announcing a tag can move the list. */
	const struct emitted_id known_id = known ? *known : (struct emitted_id){ 0 };
	const struct listen_shortcuts shortcuts = { &known_id, add_card, census };
	struct talk_first_reading reading;
	int r = listen_for_card(census->link, &shortcuts, &reading);

	if (r == -EBADMSG || r == -ETIME)
		census->found.doubts |= HITAG_DOUBT_UNREADABLE;
	if (r < 0)
		return is_fatal(r) ? r : 0;

	return add_card(census, &reading);
}

void emitter_merge_talkers(struct census *census)
{
	for (size_t i = census->found.count; i-- > 0;) {
		const struct hitag_tag *tag = &census->found.tags[i];

		if (!(tag_family(tag) & TALK_FIRST_FAMILIES))
			continue;

		if (is_emitted_by_hitag(census, &tag->emitted))
			tag_list_remove(&census->found, i);
		else
			census->found.doubts |= HITAG_DOUBT_TALKER;
	}
}

/* With several such tags there is no telling which of them talks. */
static struct hitag_tag *only_guarded_tag(const struct census *census)
{
	struct hitag_tag *guarded = NULL;

	for (size_t i = 0; i < census->found.count; i++) {
		struct hitag_tag *tag = &census->found.tags[i];

		if (tag->emission != EMISSION_UNKNOWN || !(tag_family(tag) & census->families))
			continue;
		if (guarded || !tag->identified)
			return NULL;

		guarded = tag;
	}

	return guarded;
}

/* Lets the tags of one family talk, and silences those of the others. */
static int hear_family(const struct census *census, enum hitag_family family,
		       struct talk_first_reading *ret_reading)
{
	bool is_alone = census->found.count == 1 && !(~census->families & family_set());
	int r = 0;

	if (is_alone)
		hitag_link_reset(census->link);
	else
		r = wake_tags(census->link, wake_sparing(family), 0);

	return r < 0 ? r : listen_for_id(census->link, LISTEN_PATIENTLY, ret_reading);
}

/* -EBADMSG if something still talks once that family has been silenced too. */
static int silence_family(struct hitag_link *link, enum hitag_family family)
{
	int r = wake_tags(link, wake_for(wake_families(wake_sparing(family)) | family), 0);

	if (r >= 0)
		r = listen_hears_talker(link);

	return r > 0 ? -EBADMSG : r;
}

/* A talker that only came, left or faded is not heard and silenced in step with the wakes. */
static int confirm_emitter(struct census *census, const struct hitag_tag *tag,
			   const struct talk_first_reading *reading)
{
	int repeats = reading->quality < STEADY_QUALITY ? 2 : !census->on_found;
	int r = silence_family(census->link, tag_family(tag));
	bool is_there = true;

	for (; r >= 0 && repeats > 0; repeats--) {
		struct talk_first_reading again;

		r = hear_family(census, tag_family(tag), &again);
		if (r >= 0 && !talk_first_holds(&again, &reading->id))
			return -EBADMSG;
		if (r >= 0)
			r = silence_family(census->link, tag_family(tag));
	}

	/* A tag that has left may have made way for the one that was heard. */
	if (r >= 0 && !census->on_found)
		r = recall_tag(census, tag, &is_there);

	return r < 0 || is_there ? r : -ENODATA;
}

int emitter_hear_guarded_tag(struct census *census, bool heard_talker)
{
	struct hitag_tag *guarded = only_guarded_tag(census);
	struct talk_first_reading reading;
	struct hitag_tag tag;
	int r;

	if (!guarded || tag_list_find(census->known, tag_family(guarded), guarded->uid))
		return 0;

	tag = *guarded;
	r = hear_family(census, tag_family(&tag), &reading);
	if (r == -ENODATA)
		guarded->emission = EMISSION_NONE;

	/* Heard, silenced and heard again will do for a poll, which must announce the tag in time.
	 */
	if (r >= 0 && !(census->on_found && heard_talker && !(~census->families & family_set())))
		r = confirm_emitter(census, &tag, &reading);
	if (r < 0 || is_emitted_by_hitag(census, &reading.id))
		return is_fatal(r) ? r : 0;

	tag_set_emitted(&tag, &reading.id);
	return census_add(census, &tag);
}
