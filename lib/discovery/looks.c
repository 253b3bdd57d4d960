// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/looks.h"

#include "link/patience.h"

unsigned int looks_usual_wake(const struct hitag_link *link)
{
	return link->memory.wake == WAKE_DIRECT ? WAKE_ALL : link->memory.wake;
}

static void add(struct looks *looks, enum patience patience, unsigned int wake)
{
	for (size_t i = 0; i < looks->count; i++)
		if (looks->list[i].patience == patience && looks->list[i].wake == wake)
			return;

	looks->list[looks->count++] = (struct look){ patience, wake };
}

enum patience looks_init(struct looks *ret_looks, struct hitag_link *link,
			 const struct inventory_plan *plan)
{
	enum patience kept = link->kept_patience;
	unsigned int wake = looks_usual_wake(link);

	*ret_looks = (struct looks){ .plan = plan };
	if (link_doubts_patience(link))
		add(ret_looks, PATIENCE_NONE, wake);
	add(ret_looks, kept, wake);
	add(ret_looks, kept, WAKE_ALL);
	ret_looks->usual = ret_looks->count;

	for (unsigned int other = WAKE_ALL; other < WAKE_COUNT; other++)
		add(ret_looks, kept, other);
	for (enum patience step = PATIENCE_WAITING; step < PATIENCE_STEPS; step++)
		add(ret_looks, step, wake);

	looks_start_over(ret_looks);
	return ret_looks->taken.patience;
}

void looks_start_over(struct looks *looks)
{
	looks->taken = looks->list[0];
	looks->next = 1;
	looks->is_last = false;
}

bool looks_has_usual_left(const struct looks *looks)
{
	return looks->next < looks->usual;
}

/* Only a wake or a gap can silence a talker, and a wake does nothing for tags that do not talk. */
static bool can_help(const struct looks *looks, const struct look *look, bool talker)
{
	const struct look *usual = &looks->list[looks->usual - 1];

	if (talker)
		return look->patience == usual->patience || patience_widens_gap(look->patience);

	return look->patience != usual->patience;
}

static bool take(struct looks *looks, struct look look)
{
	looks->taken = look;
	return true;
}

/* A gap of 9 suits every tag, so this look can stand for a second silence. */
static bool take_second(struct looks *looks)
{
	looks->taken.patience = MAX(looks->taken.patience, PATIENCE_GAP_9);
	return true;
}

/* A poll comes again, so it takes one more look at most, and the rarer ones in turn. */
static bool next_for_poll(struct looks *looks, const struct look_reasons *reasons)
{
	const struct inventory_plan *plan = looks->plan;
	struct look helpful[ARRAY_SIZE(looks->list)];
	size_t count = 0;

	/* A newcomer may be waiting to be announced. */
	if (reasons->hitags > plan->expected_tags)
		return false;
	if (!plan->looks_again)
		return reasons->tags < plan->expected_tags && !reasons->talker &&
		       take_second(looks);
	if (plan->turn % 2 == 0)
		return take_second(looks);

	for (size_t i = looks->usual; i < looks->count; i++)
		if (can_help(looks, &looks->list[i], reasons->talker))
			helpful[count++] = looks->list[i];

	return count > 0 && take(looks, helpful[plan->turn / 2 % count]);
}

bool looks_next(struct looks *looks, const struct look_reasons *reasons)
{
	bool reaches_tags = reasons->hitags + reasons->leads > 0 && !reasons->talker &&
			    reasons->tags >= looks->plan->expected_tags;

	while (looks->next < looks->usual && !reaches_tags) {
		struct look look = looks->list[looks->next++];

		if (reasons->talker || look.patience != looks->taken.patience)
			return take(looks, look);
	}

	looks->next = MAX(looks->next, looks->usual);
	if (looks->is_last || (reasons->unreadable && !reasons->talker))
		return false;

	looks->is_last = looks->plan->is_poll || reaches_tags;
	if (looks->is_last)
		return looks->plan->is_poll ? next_for_poll(looks, reasons) : take_second(looks);

	for (; looks->next < looks->count; looks->next++)
		if (can_help(looks, &looks->list[looks->next], reasons->talker))
			return take(looks, looks->list[looks->next++]);

	return false;
}

void looks_keep(struct looks *looks, struct hitag_link *link, unsigned int needed_wake)
{
	link_keep_patience(link);
	if (needed_wake != WAKE_DIRECT)
		link->memory.wake = needed_wake;

	/* The silence that has followed a find is the first, and wants another. */
	looks->is_last &= looks->plan->is_poll;
}
