// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/chip.h"

#include "protocol/talker.h"

#define TRIES 4

static int ask_in_turn(struct hitag_link *link, unsigned int families, bool asks_silence,
		       const struct hitag_request *request, struct hitag_tag *ret_tag)
{
	unsigned int left = families & family_chip_set();
	const struct family *family;
	struct talker talker;
	int r = talker_hear(link, &talker);

	*ret_tag = (struct hitag_tag){ 0 };
	if (r < 0 || (!talker.is_audible && !asks_silence))
		return r < 0 ? r : -ENODATA;

	for (size_t i = 0; r == 0 && left && (family = family_at(i)); i++) {
		if (!family->recognise)
			continue;

		r = family->recognise(link, &talker,
				      request_or_default(left & family->id ? request : NULL),
				      ret_tag);
		left &= ~(unsigned int)family->id;
	}
	if (r == 0 && !talker.is_audible)
		return -ENODATA;
	if (r == 0 && !(family_chip_set() & ~families))
		ret_tag->chip = CHIP_READ_ONLY;
	if (r <= 0)
		return r == -EMEDIUMTYPE ? 0 : r;

	talker_describe(&talker, ret_tag);
	ret_tag->identified = true;
	ret_tag->chip = hitag_type_name(ret_tag->type);
	ret_tag->recognised_ns = link_now_ns(link);
	return (tag_family(ret_tag) & families) != 0;
}

int chip_recognise(struct hitag_link *link, unsigned int families, bool asks_silence,
		   const struct hitag_request *request, struct hitag_tag *ret_tag)
{
	int r = -EBADMSG;

	for (int i = 0; i < TRIES && is_air_trouble(r) && r != -ENODATA; i++)
		r = ask_in_turn(link, families, asks_silence, request, ret_tag);

	return r;
}

int chip_rule_out_others(struct hitag_link *link, const struct family *family)
{
	unsigned int earlier = 0;
	struct hitag_tag tag;
	int r;

	for (size_t i = 0; family_at(i) != family; i++)
		earlier |= family_at(i)->id & family_chip_set();
	if (!earlier)
		return 0;

	r = ask_in_turn(link, earlier, false, NULL, &tag);
	if (r < 0)
		return r == -ENODATA ? 0 : r;

	return tag.chip ? -ENODATA : 0;
}

bool chip_seems_alone(const struct census *census, const struct hitag_tag *tag)
{
	const struct hitag_tag_list *found = &census->found;

	/* One that a search finds has stopped talking, so whatever else is heard is another's. */
	if (tag && tag_family(tag) & family_set())
		return !found->doubts &&
		       found->count == (tag_list_find(found, tag_family(tag), tag->uid) ? 1U : 0U);

	for (size_t i = 0; i < found->count; i++)
		if (family_of_type(found->tags[i].type))
			return false;

	return !(found->doubts & HITAG_DOUBT_NO_ANTICOLLISION);
}
