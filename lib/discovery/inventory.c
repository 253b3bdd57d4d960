// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Whatever is heard stays open until a tag has proved itself or repeated silence has cleared it.
 * What is still open when the effort is spent becomes a doubt of the list.
 *
 *       a poll                 a list
 *         |                      |
 *      LISTEN ----a talker---> WAKE <--------------------------------.
 *         |                    |  |                                  |
 *         |    .----silence----'  '--it still talks--> READ_TALKER   | a talker
 *         v    v                                           |         |
 *         SWEEP <------------------------------------------'         |
 *          |  ^                                                      |
 *          v  | no talker                                            |
 *       LOOK_AGAIN --------------------------------------------------'
 *          |
 *          v no look is left
 *        FINISH
 *
 * A tag that begins to talk during SWEEP, or just after WAKE, sends it back to WAKE. If it comes
 * back all the same, it still talks: nearer tags can drown it for a moment.
 *
 * LISTEN       hears whether a tag talks unasked.
 * WAKE         resets the field, with a command that silences the tags that talk first.
 * READ_TALKER  takes the ID of one that has not been silenced.
 * SWEEP        proves and silences the tags of each family, until nothing answers.
 * LOOK_AGAIN   chooses more patient settings, or another wake.
 * FINISH       follows up the leads, and finds out who emits which ID.
 */
#include "discovery/inventory.h"

#include "discovery/emitter.h"
#include "discovery/looks.h"
#include "discovery/recall.h"
#include "discovery/sweep.h"
#include "link/patience.h"
#include "protocol/emitted/listen.h"
#include "protocol/wake.h"

/* Each tag that comes in talking, or at a bad time, costs one. */
#define MOST_RESTARTS 32

enum state {
	LISTEN,
	WAKE,
	READ_TALKER,
	SWEEP,
	LOOK_AGAIN,
	FINISH,
	DONE,
};

struct inventory {
	struct census *census;
	struct hitag_link *link;
	unsigned int swept_families; /* the wanted ones, and those that disturb them */
	enum state state;
	unsigned int restarts;

	struct looks looks;
	unsigned int wake;
	unsigned int needed_wake; /* the one that silenced a talker which another had not */
	enum talker_state {
		TALKER_NONE,
		TALKER_HEARD,
		TALKER_READ
	} talker;

	/* Of the sweep to come, or the last one. */
	enum sweep_start start;
	unsigned int first_family;
	unsigned int sweep_doubts;
	size_t wake_again_from; /* tags found, from which on a failed sweep is worth a new wake */
	size_t new_talker_from; /* the same, from which on a talker is taken for a newcomer */
};

typedef int (*step_fn)(struct inventory *inventory);

static size_t count_hitags(const struct census *census)
{
	size_t count = 0;

	for (size_t i = 0; i < census->found.count; i++)
		count += (tag_family(&census->found.tags[i]) & family_set()) != 0;

	return count;
}

/* A tag has begun to talk. It gets the usual wake, whatever was being tried for the others. */
static void start_over(struct inventory *inventory)
{
	looks_start_over(&inventory->looks);
	link_use_patience(inventory->link, inventory->looks.taken.patience);
	inventory->wake = inventory->looks.taken.wake;
	inventory->state = WAKE;
}

/* The wake has not silenced it. */
static void face_talker(struct inventory *inventory)
{
	bool can_wait = inventory->talker == TALKER_READ || looks_has_usual_left(&inventory->looks);

	inventory->state = can_wait ? LOOK_AGAIN : READ_TALKER;
}

static int listen(struct inventory *inventory)
{
	int r = listen_hears_talker(inventory->link);

	inventory->state = SWEEP;
	if (r > 0)
		start_over(inventory);

	return MIN(r, 0);
}

static int wake(struct inventory *inventory)
{
	struct hitag_link *link = inventory->link;
	bool talked_before = link->talker_near;
	int r;

	if (++inventory->restarts > MOST_RESTARTS) {
		inventory->sweep_doubts |= HITAG_DOUBT_UNREADABLE;
		inventory->state = FINISH;
		return 0;
	}

	tag_list_done(&inventory->census->silenced);
	r = wake_tags(link, inventory->wake, inventory->swept_families);
	inventory->first_family = (unsigned int)MAX(r, 0);
	if (r >= 0 && inventory->wake != WAKE_DIRECT)
		r = listen_hears_talker(link);

	inventory->start = SWEEP_WALK_FIRST;
	inventory->state = SWEEP;
	if (talked_before)
		inventory->talker = MAX(inventory->talker, TALKER_HEARD);
	if (talked_before && !link->talker_near && inventory->restarts > 1)
		inventory->needed_wake = inventory->wake;

	/* One that entered during the wake never heard its command, so it gets another. */
	if (link->talker_near && !talked_before)
		start_over(inventory);
	else if (link->talker_near)
		face_talker(inventory);

	return MIN(r, 0);
}

static int read_talker(struct inventory *inventory)
{
	inventory->talker = TALKER_READ;
	inventory->state = SWEEP;
	return emitter_add_talker(inventory->census);
}

static void note_sweep_end(struct inventory *inventory, enum sweep_end end)
{
	size_t found = inventory->census->found.count;

	switch (end) {
	case SWEEP_CLEAR:
		break;
	case SWEEP_TALKER:
		if (found >= inventory->new_talker_from)
			start_over(inventory);
		else
			face_talker(inventory);
		inventory->new_talker_from = found + 1;
		break;
	case SWEEP_SEVERAL:
		inventory->sweep_doubts |= HITAG_DOUBT_NO_ANTICOLLISION;
		break;
	case SWEEP_DISTURBED:
		/* That tag has just come in, unless its own sweep has failed. */
		if (inventory->sweep_doubts || ++inventory->restarts > MOST_RESTARTS)
			inventory->sweep_doubts |= HITAG_DOUBT_UNREADABLE;
		else
			inventory->state = SWEEP;
		break;
	case SWEEP_UNREADABLE:
		/* Talkers that entered at different times share no clock, and pass for noise. */
		inventory->sweep_doubts |= HITAG_DOUBT_UNREADABLE;
		if (found >= inventory->wake_again_from)
			start_over(inventory);
		inventory->wake_again_from = found + 1;
		break;
	}
}

/* Each search once, or just the one of @only. Stops at a new talker. */
static int sweep_families(struct inventory *inventory, unsigned int only, unsigned int *done)
{
	const struct family *family;
	int r = 0;

	for (size_t i = 0; r >= 0 && inventory->state == LOOK_AGAIN && (family = family_at(i));
	     i++) {
		enum sweep_end end;

		if (!(family->id & inventory->swept_families & only & ~*done))
			continue;

		*done |= family->search->families;
		r = sweep(inventory->census, family->search, inventory->start, &end);
		if (r >= 0)
			note_sweep_end(inventory, end);
	}

	return r;
}

static int sweep_all(struct inventory *inventory)
{
	struct census *census = inventory->census;
	size_t evidence = census->found.count + census->leads.count;
	unsigned int done = 0;
	int r;

	inventory->state = LOOK_AGAIN;
	inventory->sweep_doubts = 0;
	r = sweep_families(inventory, inventory->first_family, &done);
	if (r >= 0)
		r = sweep_families(inventory, UINT32_MAX, &done);

	if (census->found.count + census->leads.count > evidence && !inventory->link->talker_near) {
		looks_keep(&inventory->looks, inventory->link, inventory->needed_wake);
		/* A talker that gave no ID was this tag, which has now been silenced. */
		census->found.doubts &= inventory->talker == TALKER_READ ? 0 : UINT32_MAX;
	}

	return r;
}

static int look_again(struct inventory *inventory)
{
	const struct census *census = inventory->census;
	struct hitag_link *link = inventory->link;
	struct look_reasons reasons = {
		.talker = link->talker_near,
		.unreadable = inventory->sweep_doubts != 0,
		.tags = census->found.count,
		.hitags = count_hitags(census),
		.leads = census->leads.count,
	};

	inventory->state = FINISH;
	if (!looks_next(&inventory->looks, &reasons))
		return 0;

	link_use_patience(link, inventory->looks.taken.patience);
	if (link->talker_near) {
		inventory->wake = inventory->looks.taken.wake;
		inventory->state = WAKE;
		return 0;
	}

	/* Tags need no wake to be asked again, but the receiver may need time. */
	link_wait_patiently(link);
	inventory->start =
		link->patience == PATIENCE_WAITING ? SWEEP_ANOTHER_WAY : SWEEP_SECOND_LOOK;
	inventory->state = SWEEP;
	return 0;
}

static int finish(struct inventory *inventory)
{
	struct census *census = inventory->census;
	struct hitag_link *link = inventory->link;
	int r;

	inventory->state = DONE;
	link_use_patience(link, link->kept_patience);
	census->found.doubts |= inventory->sweep_doubts;
	if (link->talker_near) {
		census->found.doubts |= census->found.doubts ? 0 : HITAG_DOUBT_TALKER;
		inventory->wake = looks_usual_wake(link);
	}

	r = recall_leads(census, inventory->wake);
	if (r >= 0 && !census->found.doubts)
		r = emitter_hear_guarded_tag(census, inventory->talker != TALKER_NONE);

	/* A HITAG of a family that is not wanted shows as what it emits. */
	if (r >= 0 && census->families & TALK_FIRST_FAMILIES && ~census->families & family_set()) {
		hitag_link_reset(link);
		r = emitter_add_talker(census);
	}

	return r;
}

static unsigned int families_to_sweep(unsigned int wanted)
{
	const struct family *family;
	unsigned int families = 0;

	for (size_t i = 0; (family = family_at(i)); i++)
		if (family->id & wanted)
			families |= family->id | family->search->disturbed_by;

	return families;
}

static void begin(struct inventory *inventory, const struct inventory_plan *plan)
{
	const struct family *lone = family_by_id(inventory->swept_families);
	struct hitag_link *link = inventory->link;

	inventory->wake = link->memory.wake == WAKE_DIRECT ? WAKE_GENTLE : link->memory.wake;
	inventory->state = inventory->swept_families ? WAKE : FINISH;
	if (inventory->state == WAKE && plan->tags_are_awake && !link->reset_pending)
		inventory->state = LISTEN;
	else if (lone)
		inventory->wake = WAKE_DIRECT;

	link->talker_near = false;
	link_use_patience(link, looks_init(&inventory->looks, link, plan));
}

int inventory_run(struct census *census, const struct inventory_plan *plan)
{
	static const step_fn steps[DONE] = {
		[LISTEN] = listen,	     [WAKE] = wake,
		[READ_TALKER] = read_talker, [SWEEP] = sweep_all,
		[LOOK_AGAIN] = look_again,   [FINISH] = finish,
	};
	struct inventory inventory = {
		.census = census,
		.link = census->link,
		.start = SWEEP_CALL_FIRST,
		.swept_families = families_to_sweep(census->families),
	};
	int r = 0;

	begin(&inventory, plan);
	while (r >= 0 && inventory.state != DONE)
		r = steps[inventory.state](&inventory);

	link_use_patience(inventory.link, inventory.link->kept_patience);
	emitter_merge_talkers(census);
	for (size_t i = census->found.count; i-- > 0;)
		if (!(tag_family(&census->found.tags[i]) & census->families))
			tag_list_remove(&census->found, i);

	return r;
}
