// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Each tag is in one of three states:
 *
 *   absent  --found-->  SEEN  --a poll misses it-->  MISSED  --missed for the hold time-->  absent
 *            (arrived)    ^-------------found----------'                           (left)
 *
 * A poll is one inventory. If that is of a crowd and has to yield, the poll starts again as a tour,
 * which can yield as often as it likes. A tag is missed only where its part of the poll has ended.
 */
#include "discovery/presence.h"

#include "base/array.h"
#include "discovery/emitter.h"
#include "discovery/inventory.h"
#include "discovery/tour.h"
#include "protocol/emitted/listen.h"

/* Polls take a second, more patient look this often. */
#define LOOK_AGAIN_NS (400 * NSEC_PER_MSEC)
/* Quality wavers from answer to answer; only a step this large is news. */
#define QUALITY_STEP 10
/* A poll of so few tags is over about as soon as it could yield. */
#define FEW_TAGS 6
/* The air time after which each of the two can be made to yield. */
#define INVENTORY_TURN_NS (100 * NSEC_PER_MSEC)
#define STEP_TURN_NS	  (170 * NSEC_PER_MSEC)

struct watch {
	enum {
		SEEN,
		AWAITED, /* SEEN, while a poll has yet to find it */
		MISSED,
	} state;
	uint64_t missed_since_ns;
};

struct hitag_presence {
	hitag_event_fn on_event;
	void *userdata;
	uint64_t hold_ns;
	unsigned int reader_changes;
	struct hitag_tag_list tags;
	struct watch *watches; /* one for each of the tags */
	size_t watch_capacity;

	bool (*is_wanted)(void *userdata);
	uint64_t yields_from_ns;
	unsigned int touring_families; /* 0 unless a tour is under way */
	struct tour tour;
	bool details_are_stale;

	uint64_t look_again_at_ns;
	unsigned int second_looks;
	uint64_t untouched_ns; /* the end of the last exchange, if that poll silenced no tag */
};

struct hitag_presence *hitag_presence_new(hitag_event_fn on_event, void *userdata)
{
	struct hitag_presence *presence = calloc(1, sizeof(*presence));

	if (!presence)
		return NULL;

	presence->on_event = on_event;
	presence->userdata = userdata;
	hitag_presence_set_hold_ms(presence, HITAG_DEFAULT_HOLD_MS);
	return presence;
}

void hitag_presence_free(struct hitag_presence *presence)
{
	if (!presence)
		return;

	tag_list_done(&presence->tags);
	free(presence->watches);
	free(presence);
}

void hitag_presence_set_hold_ms(struct hitag_presence *presence, unsigned int hold_ms)
{
	presence->hold_ns = hold_ms * NSEC_PER_MSEC;
}

void hitag_presence_set_yield(struct hitag_presence *presence, bool (*is_wanted)(void *userdata))
{
	presence->is_wanted = is_wanted;
}

static void leave(struct hitag_presence *presence, size_t index)
{
	struct hitag_tag tag = presence->tags.tags[index];

	tag_list_remove(&presence->tags, index);
	presence->watches[index] = presence->watches[presence->tags.count];
	presence->on_event(presence->userdata, HITAG_EVENT_LEFT, &tag);
}

static bool is_talker(const struct hitag_tag *tag)
{
	return tag_family(tag) & TALK_FIRST_FAMILIES;
}

/* The same tag, or else the same seen another way: as a HITAG, or by its emission. */
static struct hitag_tag *find_present(struct hitag_presence *presence, const struct hitag_tag *tag)
{
	struct hitag_tag *present = tag_list_find(&presence->tags, tag_family(tag), tag->uid);

	for (size_t i = 0; !present && i < presence->tags.count; i++) {
		struct hitag_tag *other = &presence->tags.tags[i];

		if (is_talker(tag) != is_talker(other) && tag->emission == EMISSION_KNOWN &&
		    tag_emits(other, &tag->emitted))
			present = other;
	}

	return present;
}

static bool emits_otherwise(const struct hitag_tag *a, const struct hitag_tag *b)
{
	if (b->emission != EMISSION_KNOWN)
		return a->emission == EMISSION_KNOWN;

	return !tag_emits(a, &b->emitted) || a->emitted.trailer != b->emitted.trailer ||
	       a->emitted.has_extra != b->emitted.has_extra ||
	       a->emitted.extra != b->emitted.extra ||
	       emitted_id_bit_t0(&a->emitted) != emitted_id_bit_t0(&b->emitted);
}

/* A poorer look at a tag takes nothing away from what is known of it. */
static void update(struct hitag_presence *presence, struct hitag_tag *present,
		   const struct hitag_tag *tag)
{
	struct hitag_tag before = *present;

	if (tag->identified && is_talker(tag) == is_talker(present)) {
		*present = *tag;
		if ((tag->emission == EMISSION_UNKNOWN && before.emission == EMISSION_KNOWN) ||
		    (is_talker(tag) && before.emitted.has_extra && !tag->emitted.has_extra &&
		     !tag->is_plain_card))
			tag_set_emitted(present, &before.emitted);
	}

	present->quality =
		abs(tag->quality - before.quality) >= QUALITY_STEP ? tag->quality : before.quality;
	if (present->type != before.type || present->quality != before.quality ||
	    emits_otherwise(&before, present))
		presence->on_event(presence->userdata, HITAG_EVENT_CHANGED, present);
}

static int add(struct hitag_presence *presence, const struct hitag_tag *tag)
{
	struct hitag_tag *present = find_present(presence, tag);
	int r;

	/* A talker that proves to be a HITAG goes by its UID, so is another object. */
	if (present && is_talker(present) && !is_talker(tag))
		leave(presence, (size_t)(TAKE_PTR(present) - presence->tags.tags));

	if (present) {
		presence->watches[present - presence->tags.tags].state = SEEN;
		update(presence, present, tag);
		return 0;
	}

	r = ARRAY_RESERVE(presence->watches, presence->watch_capacity, presence->tags.count + 1);
	if (r >= 0)
		r = tag_list_put(&presence->tags, tag);
	if (r < 0)
		return r;

	presence->watches[presence->tags.count - 1].state = SEEN;
	presence->on_event(presence->userdata, HITAG_EVENT_ARRIVED, tag);
	return 0;
}

int hitag_presence_add(struct hitag_presence *presence, const struct hitag_tag *tag)
{
	struct hitag_tag listed = tag_as_listed(tag);

	/* No poll would find it again. */
	return tag_family(&listed) & family_chip_set() ? 0 : add(presence, &listed);
}

static int on_found(void *userdata, const struct hitag_tag *tag)
{
	return hitag_presence_add(userdata, tag);
}

static int add_found(struct hitag_presence *presence, const struct census *census)
{
	int r = 0;

	for (size_t i = 0; i < census->found.count && r >= 0; i++) {
		const struct hitag_tag *tag = &census->found.tags[i];

		/* One that could not be identified is not usable yet, but is still there. */
		if (tag_family(tag) & census->families &&
		    (tag->identified || !census_wants_detail(census, 1) ||
		     find_present(presence, tag)))
			r = hitag_presence_add(presence, tag);
	}

	return r;
}

/* Whether a tag's silence in a part of the poll counts. NULL stands for all of them. */
typedef bool (*covers_fn)(const void *part, const struct hitag_tag *tag);

static void note_misses(struct hitag_presence *presence, covers_fn covers, const void *part,
			uint64_t began_ns, uint64_t now_ns)
{
	for (size_t i = presence->tags.count; i-- > 0;) {
		struct watch *watch = &presence->watches[i];

		if (covers && !covers(part, &presence->tags.tags[i]))
			continue;

		/* However long a poll takes, one miss is no departure unless asked for. */
		if (watch->state == AWAITED)
			*watch = (struct watch){ MISSED, began_ns };
		if (watch->state != MISSED || now_ns - watch->missed_since_ns < presence->hold_ns)
			continue;
		if (watch->missed_since_ns != began_ns || presence->hold_ns == 0)
			leave(presence, i);
	}
}

static struct inventory_plan plan_poll(struct hitag_presence *presence,
				       const struct hitag_link *link)
{
	struct inventory_plan plan = {
		.is_poll = true,
		.expected_tags = presence->tags.count,
		.looks_again = link_now_ns(link) >= presence->look_again_at_ns,
		.turn = presence->second_looks,
	};

	/* A reset now and then also frees a tag that started badly as it crept into the field. */
	plan.tags_are_awake = presence->untouched_ns == link->heard.end_ns &&
			      !(plan.looks_again && plan.turn % PATIENCE_STEPS == 0);
	return plan;
}

/* Under a talker few tags can be found, so a poll is short. */
static bool must_yield(const struct census *census)
{
	const struct hitag_presence *presence = census->userdata;

	return presence->is_wanted && link_now_ns(census->link) >= presence->yields_from_ns &&
	       (presence->touring_families ||
		MAX(presence->tags.count, census->found.count) > FEW_TAGS) &&
	       !census->link->talker_near && presence->is_wanted(presence->userdata);
}

static void join_census(struct hitag_presence *presence, struct census *census, uint64_t turn_ns)
{
	census->on_found = on_found;
	census->must_yield = must_yield;
	census->userdata = presence;
	census->known = presence->details_are_stale ? NULL : &presence->tags;
	presence->yields_from_ns = link_now_ns(census->link) + turn_ns;
}

static bool step_covers(const void *step, const struct hitag_tag *tag)
{
	return tour_step_covers(step, tag);
}

static bool is_beyond_steps(const void *families, const struct hitag_tag *tag)
{
	return is_talker(tag) || !(tag_family(tag) & *(const unsigned int *)families);
}

/* The inventory has heard no talker. That leaves the HITAGs that only show as what they emit. */
static int end_tour(struct hitag_presence *presence, struct census *census)
{
	uint64_t began_ns = link_now_ns(census->link);
	int r = 0;

	presence->touring_families = 0;
	if (census->families & TALK_FIRST_FAMILIES && ~census->families & family_set()) {
		hitag_link_reset(census->link);
		r = emitter_add_talker(census);
	}
	if (r >= 0)
		note_misses(presence, is_beyond_steps, &census->families, began_ns,
			    link_now_ns(census->link));
	return r;
}

static int take_step(struct hitag_presence *presence, const struct census *whole)
{
	_cleanup_(census_done) struct census census = *whole;
	uint64_t began_ns = link_now_ns(census.link);
	struct tour_step step;
	int r;

	join_census(presence, &census, STEP_TURN_NS);
	r = tour_take_step(&presence->tour, &census, &presence->tags, &step);
	if (r == 0)
		return end_tour(presence, &census);
	if (r > 0)
		r = add_found(presence, &census);
	if (r >= 0 && step.is_clear)
		note_misses(presence, step_covers, &step, began_ns, link_now_ns(census.link));

	/* A talker drowns every sector, and takes an inventory to be read. */
	if (census.link->talker_near)
		presence->touring_families = 0;
	return r;
}

static int go_on_touring(struct hitag_presence *presence, const struct census *census)
{
	int r;

	do
		r = take_step(presence, census);
	while (r >= 0 && presence->touring_families && !presence->is_wanted(presence->userdata));

	return r < 0 ? r : presence->touring_families != 0;
}

static int take_inventory(struct hitag_presence *presence, struct census *census)
{
	struct hitag_link *link = census->link;
	struct inventory_plan plan = plan_poll(presence, link);
	uint64_t began_ns = link_now_ns(link);
	int r;

	for (size_t i = 0; i < presence->tags.count; i++)
		if (presence->watches[i].state == SEEN)
			presence->watches[i].state = AWAITED;

	join_census(presence, census, INVENTORY_TURN_NS);
	r = inventory_run(census, &plan);
	presence->untouched_ns = r >= 0 && !census->touched_tags ? link->heard.end_ns : 0;
	if (plan.looks_again) {
		presence->look_again_at_ns = link_now_ns(link) + LOOK_AGAIN_NS;
		presence->second_looks++;
	}

	presence->touring_families = r == -EINTR ? census->families : 0;
	presence->tour = (struct tour){ 0 };
	if (r == -EINTR)
		return add_found(presence, census) ?: 1;

	if (r >= 0)
		r = add_found(presence, census);
	if (r != -ECANCELED)
		note_misses(presence, NULL, NULL, began_ns, link_now_ns(link));

	return r;
}

int presence_poll(struct hitag_presence *presence, struct census *census, unsigned int changes)
{
	/* Families that were asked for during a tour wait for the next, or it might never end. */
	if (presence->touring_families && presence->is_wanted) {
		census->families = presence->touring_families;
		return go_on_touring(presence, census);
	}

	presence->touring_families = 0;
	presence->details_are_stale = presence->reader_changes != changes;
	presence->reader_changes = changes;
	return take_inventory(presence, census);
}

void hitag_presence_clear(struct hitag_presence *presence)
{
	presence->touring_families = 0;
	while (presence->tags.count > 0)
		leave(presence, presence->tags.count - 1);
}
