/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One look at the field, to which each family's scan adds the tags that it finds. */
#pragma once

#include "protocol/family.h"

/* With a family named, fields of more tags than this are listed by UID alone, for speed. */
#define CENSUS_CROWD 32

enum census_detail {
	DETAIL_NONE, /* tags are only to be quieted */
	DETAIL_UNLESS_CROWDED,
	DETAIL_ALWAYS,
};

struct census {
	struct hitag_link *link;
	const struct hitag_request *request;
	unsigned int families;
	enum census_detail detail;
	const struct hitag_tag_list *known; /* tags whose details need not be asked again */
	/* Hears of each tag as soon as all about it is known. May be NULL. */
	int (*on_found)(void *userdata, const struct hitag_tag *tag);
	void *userdata;

	enum wake wake;			/* how the field was last reset */
	bool nothing_woke;		/* nothing answered the 11000 of that reset */
	bool tags_collide;		/* several tags answer that have no anticollision */
	struct hitag_tag_list found;	/* of any family, wanted or not */
	struct hitag_tag_list suspects; /* UIDs whose tags may have gone quiet unheard */
};

void census_done(struct census *census);
/* The tag as it was identified before, or NULL. */
const struct hitag_tag *census_recall(const struct census *census, unsigned int families,
				      uint64_t uid);
/* Whether to identify a tag now, given a guess at how many there are. */
bool census_wants_detail(const struct census *census, double expected_tags);
/* Records a tag that has proved its UID. */
int census_add(struct census *census, const struct hitag_tag *tag);
int census_suspect(struct census *census, const struct hitag_tag *tag);
