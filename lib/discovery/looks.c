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
	looks->is_second = looks->is_last = false;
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

static bool take(struct looks *looks, struct look look, struct look *ret_look)
{
	*ret_look = looks->taken = look;
	looks->is_second = true;
	return true;
}

/* A poll comes again, so it takes only the look whose turn it is. */
static bool next_for_poll(struct looks *looks, bool talker, struct look *ret_look)
{
	struct look helpful[ARRAY_SIZE(looks->list)];
	size_t count = 0;

	for (size_t i = looks->usual; i < looks->count; i++)
		if (can_help(looks, &looks->list[i], talker))
			helpful[count++] = looks->list[i];

	return count > 0 && take(looks, helpful[looks->plan->turn / 2 % count], ret_look);
}

bool looks_next(struct looks *looks, const struct look_reasons *reasons, struct look *ret_look)
{
	struct look second = { MAX(looks->taken.patience, PATIENCE_GAP_9), looks->taken.wake };
	bool is_enough = reasons->found > 0 && !reasons->missing && !reasons->talker;

	while (looks->next < looks->usual && !is_enough) {
		struct look look = looks->list[looks->next++];

		if (reasons->talker || look.patience != looks->taken.patience)
			return take(looks, look, ret_look);
	}

	looks->next = MAX(looks->next, looks->usual);
	if (looks->is_last || (reasons->unreadable && !reasons->talker))
		return false;

	if (looks->plan->is_poll) {
		looks->is_last = true;
		if (reasons->newcomer)
			return false;
		if ((reasons->missing && !reasons->talker && !looks->plan->looks_again) ||
		    (looks->plan->looks_again && looks->plan->turn % 2 == 0))
			return take(looks, second, ret_look);

		return looks->plan->looks_again && next_for_poll(looks, reasons->talker, ret_look);
	}

	/* The settings do reach tags, so one more silence will do. A gap of 9 suits every tag. */
	looks->is_last = is_enough;
	if (is_enough)
		return take(looks, second, ret_look);

	for (; looks->next < looks->count; looks->next++)
		if (can_help(looks, &looks->list[looks->next], reasons->talker))
			return take(looks, looks->list[looks->next++], ret_look);

	return false;
}

void looks_keep(struct looks *looks, struct hitag_link *link, bool needed_wake)
{
	link_keep_patience(link);
	if (needed_wake)
		link->memory.wake = looks->taken.wake;

	/* The silence that has followed a find is the first, and wants another. */
	looks->is_last &= looks->plan->is_poll;
}
