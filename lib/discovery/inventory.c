// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Whatever is heard stays open until a tag has proved itself or repeated silence has cleared it.
 * What is still open when the effort is spent becomes a doubt of the list.
 *
 *    start --> LISTEN --nothing talks-------------> SWEEP --all clear--> LOOK_AGAIN
 *      |       ^  | '--it talked before the wake too   ^  |               |  |  |
 *      |       |  |           '--> READ_TALKER --------'  | a new talker  |  |  | no look left
 *      |       |  v a new talker                       |  |               |  |  v
 *      '-----> WAKE <----------------------------------|--'---a talker----'  | FINISH
 *                                                      '------no talker------'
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
	const struct inventory_plan *plan;
	enum state state;
	unsigned int swept_families; /* the wanted ones, and those that disturb them */

	struct looks looks;
	unsigned int wake, restarts;
	bool just_woken;
	unsigned int first_family; /* that answered the wake */
	bool heard_talker, talked_before_wake;
	bool talker_stays, talker_is_read;
	bool needed_wake; /* a tag has talked after another wake than this one */
	unsigned int sweep_doubts;
	size_t wake_again_from; /* tags found, from which on a failed sweep is worth a new wake */
};

static size_t count_hitags(const struct census *census)
{
	size_t count = 0;

	for (size_t i = 0; i < census->found.count; i++)
		count += (tag_family(&census->found.tags[i]) & family_set()) != 0;

	return count;
}

static int wake(struct inventory *inventory)
{
	int r;

	inventory->talked_before_wake = inventory->link->talker_near;
	inventory->heard_talker |= inventory->link->talker_near;
	inventory->just_woken = true;
	inventory->state = inventory->wake == WAKE_DIRECT ? SWEEP : LISTEN;
	tag_list_done(&inventory->census->silenced);
	if (++inventory->restarts > MOST_RESTARTS) {
		inventory->census->found.doubts |= HITAG_DOUBT_UNREADABLE;
		inventory->state = FINISH;
		return 0;
	}

	r = wake_tags(inventory->link, inventory->wake, inventory->swept_families);
	inventory->first_family = (unsigned int)MAX(r, 0);
	return MIN(r, 0);
}

/* A tag has begun to talk. It gets the usual wake, whatever was being tried for the others. */
static void start_over(struct inventory *inventory)
{
	looks_start_over(&inventory->looks);
	link_use_patience(inventory->link, inventory->looks.taken.patience);
	inventory->wake = inventory->looks.taken.wake;
	inventory->state = WAKE;
}

static int listen(struct inventory *inventory)
{
	int r = listen_hears_talker(inventory->link);

	inventory->needed_wake |= r > 0 && inventory->just_woken;
	/* One that entered during the wake never heard its command, so it gets another. */
	inventory->talker_stays = r > 0 && inventory->just_woken && inventory->talked_before_wake;
	if (r <= 0)
		inventory->state = SWEEP;
	else if (!inventory->talker_stays)
		start_over(inventory);
	else if (inventory->talker_is_read || looks_has_usual_left(&inventory->looks))
		inventory->state = LOOK_AGAIN;
	else
		inventory->state = READ_TALKER;

	return MIN(r, 0);
}

static int read_talker(struct inventory *inventory)
{
	inventory->talker_is_read = true;
	inventory->state = SWEEP;
	return emitter_add_talker(inventory->census);
}

static enum sweep_start choose_start(const struct inventory *inventory)
{
	if (inventory->just_woken)
		return SWEEP_WALK_FIRST;
	if (!inventory->looks.is_second)
		return SWEEP_CALL_FIRST;

	return inventory->link->patience == PATIENCE_WAITING ? SWEEP_ANOTHER_WAY :
							       SWEEP_SECOND_LOOK;
}

static void note_sweep_end(struct inventory *inventory, enum sweep_end end)
{
	size_t found = inventory->census->found.count;

	switch (end) {
	case SWEEP_CLEAR:
		break;
	case SWEEP_TALKER:
		start_over(inventory);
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
		r = sweep(inventory->census, family->search, choose_start(inventory), &end);
		if (r >= 0)
			note_sweep_end(inventory, end);
	}

	return r;
}

static int sweep_all(struct inventory *inventory)
{
	size_t evidence = inventory->census->found.count + inventory->census->leads.count;
	unsigned int done = 0;
	int r;

	inventory->state = LOOK_AGAIN;
	inventory->sweep_doubts = 0;
	r = sweep_families(inventory, inventory->first_family, &done);
	if (r >= 0)
		r = sweep_families(inventory, UINT32_MAX, &done);

	inventory->just_woken = false;
	inventory->first_family = 0;
	if (inventory->census->found.count + inventory->census->leads.count > evidence &&
	    !inventory->talker_stays) {
		looks_keep(&inventory->looks, inventory->link, inventory->needed_wake);
		/* What could not be read as an ID was this tag's stream. */
		if (inventory->talker_is_read)
			inventory->census->found.doubts &= ~(unsigned int)HITAG_DOUBT_UNREADABLE;
	}

	return r;
}

static int look_again(struct inventory *inventory)
{
	struct census *census = inventory->census;
	struct look_reasons reasons = {
		.talker = inventory->talker_stays,
		.found = count_hitags(census) + census->leads.count,
		.missing = census->found
				   .count<inventory->plan->expected_tags,
					  .newcomer = count_hitags(census)>
					   inventory->plan->expected_tags,
		.unreadable = inventory->sweep_doubts != 0,
	};
	struct look look;

	if (!looks_next(&inventory->looks, &reasons, &look)) {
		inventory->state = FINISH;
		return 0;
	}

	link_use_patience(inventory->link, look.patience);
	inventory->wake = inventory->talker_stays ? look.wake : inventory->wake;
	inventory->state = inventory->talker_stays ? WAKE : SWEEP;
	/* Tags need no wake to be asked again, but the receiver may need time. */
	if (!inventory->talker_stays)
		link_wait_patiently(inventory->link);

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
	if (inventory->talker_stays)
		inventory->wake = looks_usual_wake(link);

	r = recall_leads(census, inventory->wake);
	if (r >= 0 && !inventory->talker_stays && !census->found.doubts)
		r = emitter_ask_closed_tag(census, inventory->heard_talker);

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

static void begin(struct inventory *inventory)
{
	const struct family *lone = family_by_id(inventory->swept_families);
	struct hitag_link *link = inventory->link;

	inventory->wake = link->memory.wake == WAKE_DIRECT ? WAKE_GENTLE : link->memory.wake;
	inventory->state = inventory->swept_families ? WAKE : FINISH;
	if (inventory->state == WAKE && inventory->plan->tags_are_awake && !link->reset_pending)
		inventory->state = LISTEN;
	else if (lone)
		inventory->wake = WAKE_DIRECT;

	link->talker_near = false;
	link_use_patience(link, looks_init(&inventory->looks, link, inventory->plan));
}

int inventory_run(struct census *census, const struct inventory_plan *plan)
{
	static int (*const steps[DONE])(struct inventory * inventory) = {
		[LISTEN] = listen,	     [WAKE] = wake,
		[READ_TALKER] = read_talker, [SWEEP] = sweep_all,
		[LOOK_AGAIN] = look_again,   [FINISH] = finish,
	};
	struct inventory inventory = {
		.census = census,
		.link = census->link,
		.plan = plan,
		.swept_families = families_to_sweep(census->families),
	};
	int r = 0;

	begin(&inventory);
	while (r >= 0 && inventory.state != DONE)
		r = steps[inventory.state](&inventory);

	link_use_patience(inventory.link, inventory.link->kept_patience);
	emitter_merge_talkers(census);
	for (size_t i = census->found.count; i-- > 0;)
		if (!(tag_family(&census->found.tags[i]) & census->families))
			tag_list_remove(&census->found, i);

	return r;
}
