/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What one inventory of the field is asked for, and the evidence that it has gathered. */
#pragma once

#include "discovery/tag-list.h"
#include "protocol/family.h"
#include "protocol/search.h"

/* With a family named, fields of more tags than this are listed by UID alone, for speed. */
#define CENSUS_CROWD 32

/* The UIDs that begin alike, first bit on air at the bottom. Zeroed, it is all of them. */
struct sector {
	uint64_t prefix;
	unsigned int length;
};

struct census {
	struct hitag_link *link;
	const struct hitag_request *request;
	unsigned int families;		    /* that are wanted; others are only silenced */
	const struct hitag_tag_list *known; /* tags whose details need not be asked again */
	/* Hears of each tag as soon as all about it is known. May be NULL. */
	int (*on_found)(void *userdata, const struct hitag_tag *tag);
	/* Asked between tags and questions; true ends the work with -EINTR. May be NULL. */
	bool (*must_yield)(const struct census *census);
	void *userdata;
	struct sector sector; /* walks keep within it */

	struct hitag_tag_list found;	/* tags that have proved themselves, wanted or not */
	struct hitag_tag_list leads;	/* UIDs whose tags may have been silenced unheard */
	struct hitag_tag_list silenced; /* found tags that have been silenced since the wake */
	bool touched_tags;		/* some tag may answer no more until the next wake */
	bool has_stayers;		/* some tag cannot be silenced */
	bool talker_ended_pass;
	size_t progress; /* grows with each tag that is found or silenced */
};

/* Whether anything has answered to a lead's UID. */
static inline bool lead_was_heard(const struct hitag_tag *lead)
{
	return lead->quality > 0;
}

static inline bool census_must_yield(const struct census *census)
{
	return census->must_yield && census->must_yield(census);
}

/* The empty set stands for all families. -EINVAL for a bit that is none. */
int census_init(struct census *ret_census, struct hitag_link *link, unsigned int families,
		const struct hitag_request *request, struct hitag_error *error);
void census_done(struct census *census);

/* Whether tags are to be identified, given a guess at how many there are. */
bool census_wants_detail(const struct census *census, double expected_tags);
/* Records a tag that has proved itself. */
int census_add(struct census *census, const struct hitag_tag *tag);

/* What is known of the tag that may have this UID, which is in the order of a prefix. */
struct candidate census_candidate(const struct census *census, const struct search *search,
				  uint64_t uid, double expected_tags);
/* Has the candidate prove itself, and records it as found or as a lead. */
int census_prove(struct census *census, const struct search *search, struct candidate *candidate);
