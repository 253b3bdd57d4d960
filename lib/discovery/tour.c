// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * An inventory relies on the tags that it has silenced staying so, and any other use of the reader
 * wakes them. A tour therefore goes through the UIDs in order, one sector of a few tags at a time.
 * The tags outside a sector do not answer its questions, whether or not they are awake.
 */
#include "discovery/tour.h"

#include "discovery/looks.h"
#include "discovery/recall.h"
#include "discovery/sweep.h"
#include "discovery/walk.h"
#include "link/patience.h"
#include "protocol/wake.h"

#define TAGS_PER_SECTOR 2
#define CREDIT		48
/* Tags wait 40 ms for the next command. */
#define STAYS_OPEN_NS (10 * NSEC_PER_MSEC)

/* Every tag knows the standard mode, so the second look is in that one. */
static const struct effort efforts[] = {
	{ HITAG_MODE_ADVANCED, .credit = CREDIT },
	{ HITAG_MODE_STANDARD, CREDIT, .patient = true, .thorough = true, .looks_behind = true },
};

bool tour_step_covers(const struct tour_step *step, const struct hitag_tag *tag)
{
	uint64_t mask = (UINT64_C(1) << step->sector.length) - 1;

	return tag_family(tag) & step->search->families &&
	       (search_turn_uid(step->search, tag->uid) & mask) == step->sector.prefix;
}

/* Those of @tags in the step's sector that @except, which may be NULL, does not have. */
static size_t count_covered(const struct tour_step *step, const struct hitag_tag_list *tags,
			    const struct hitag_tag_list *except)
{
	size_t count = 0;

	for (size_t i = 0; i < tags->count; i++)
		count += tour_step_covers(step, &tags->tags[i]) &&
			 !tag_list_find(except, step->search->families, tags->tags[i].uid);

	return count;
}

/* The largest that begins at the tour's place, and is small enough. */
static void choose_sector(const struct tour *tour, const struct hitag_tag_list *expected,
			  struct tour_step *step)
{
	struct sector *sector = &step->sector;
	unsigned int longest = step->search->uid_bits - 1;

	sector->prefix = bits_reverse(tour->next, step->search->uid_bits);
	sector->length = MIN(tour->least_length, longest);
	while (sector->length < longest && (sector->prefix >> sector->length ||
					    count_covered(step, expected, NULL) > TAGS_PER_SECTOR))
		sector->length++;
}

static bool is_still_open(const struct tour *tour, const struct hitag_link *link)
{
	return tour->open_ns && tour->open_ns == link->heard.end_ns && !link->reset_pending &&
	       link_now_ns(link) - tour->open_ns < STAYS_OPEN_NS;
}

/* A question without a prefix must come first after a reset, and the whole crowd answers it. */
static int open_search(struct census *census, const struct search *search, enum hitag_mode mode)
{
	struct reply reply;
	int r = wake_tags(census->link, looks_usual_wake(census->link), search->families);

	if (r >= 0 && search->ask && census->sector.length > 0) {
		r = search->ask(census->link, mode, 0, 0, &reply);
		link_pause(census->link, RECOVERY_T0);
		link_wait_until_settled(census->link);
	}
	return MIN(r, 0);
}

static int walk_sector(struct tour *tour, struct census *census,
		       const struct hitag_tag_list *expected, struct tour_step *step)
{
	int r = 0;

	for (size_t i = 0; i < ARRAY_SIZE(efforts) && !is_fatal(r); i++) {
		enum pass_end pass = PASS_FRUITFUL;

		tag_list_done(&census->silenced);
		/* Little is left to walk, and a smaller sector would not make this look shorter. */
		if (step->is_clear)
			census->must_yield = NULL;
		if (i > 0 || !is_still_open(tour, census->link))
			r = open_search(census, step->search, efforts[i].mode);
		while (r >= 0 && pass == PASS_FRUITFUL)
			r = walk_tree(census, step->search, &efforts[i], &pass);

		step->is_clear = r >= 0 && (pass == PASS_SILENT ||
					    (pass == PASS_ONLY_STAYERS && efforts[i].looks_behind));
		tour->open_ns = step->is_clear && i == 0 ? census->link->heard.end_ns : 0;
		if (step->is_clear && count_covered(step, expected, &census->found) == 0)
			break;
	}
	return r;
}

/* Without anticollision the sector is the whole family, and a crowd may drown its call. */
static int call_family(struct census *census, struct tour_step *step)
{
	enum sweep_end end = SWEEP_UNREADABLE;
	int r = open_search(census, step->search, HITAG_MODE_STANDARD);

	if (r >= 0)
		r = sweep(census, step->search, SWEEP_CALL_FIRST, &end);
	step->is_clear = end == SWEEP_CLEAR;
	return r;
}

static int search_sector(struct tour *tour, struct census *census,
			 const struct hitag_tag_list *expected, struct tour_step *step)
{
	int r;

	census->sector = step->sector;
	r = step->search->ask ? walk_sector(tour, census, expected, step) :
				call_family(census, step);

	/* A newcomer may need this to be announced, and it could not go on where it had stopped. */
	census->must_yield = NULL;
	if (r >= 0)
		r = recall_leads(census, looks_usual_wake(census->link));

	step->is_clear &= r >= 0 && !census->found.doubts && !census->link->talker_near;
	return r;
}

/* Families that share a search are toured once. */
static const struct search *next_search(struct tour *tour, unsigned int families)
{
	const struct family *family;

	for (; (family = family_at(tour->family)); tour->family++) {
		unsigned int sharing = family->search ? family->search->families : 0;

		if (sharing & families && (unsigned int)family->id == (sharing & -sharing))
			return family->search;
	}
	return NULL;
}

int tour_take_step(struct tour *tour, struct census *census, const struct hitag_tag_list *expected,
		   struct tour_step *ret_step)
{
	const struct search *search = next_search(tour, census->families);
	unsigned int length;
	int r;

	if (!search)
		return 0;

	*ret_step = (struct tour_step){ .search = search };
	if (search->ask)
		choose_sector(tour, expected, ret_step);
	length = ret_step->sector.length;

	r = search_sector(tour, census, expected, ret_step);
	if (r == -EINTR && search->ask && length + 1 < search->uid_bits) {
		tour->least_length = length + 1;
		return 1;
	}
	if (is_fatal(r) && r != -EINTR)
		return r;

	tour->least_length -= tour->least_length > 0;
	tour->next += UINT64_C(1) << (search->uid_bits - length);
	if (tour->next >> search->uid_bits)
		*tour = (struct tour){ .family = tour->family + 1 };
	return 1;
}
