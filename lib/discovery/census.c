// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/census.h"

/* Each takes several resets to clear up. */
#define MOST_SUSPECTS 1024

void census_done(struct census *census)
{
	tag_list_done(&census->found);
	tag_list_done(&census->suspects);
}

const struct hitag_tag *census_recall(const struct census *census, unsigned int families,
				      uint64_t uid)
{
	const struct hitag_tag *tag = tag_list_find(&census->found, families, uid);

	if (!tag || !tag->identified)
		tag = tag_list_find(census->known, families, uid);

	return tag && tag->identified ? tag : NULL;
}

bool census_wants_detail(const struct census *census, double expected_tags)
{
	if (census->detail == DETAIL_UNLESS_CROWDED)
		return expected_tags <= CENSUS_CROWD && census->found.count <= CENSUS_CROWD;

	return census->detail == DETAIL_ALWAYS;
}

int census_add(struct census *census, const struct hitag_tag *tag)
{
	struct hitag_tag added = *tag;
	int r;

	/* 11000 is only sent to find HITAG 2 as well, and costs a session time for nothing. */
	if (census->wake != WAKE_START_AUTH && added.wake == WAKE_DIRECT)
		added.wake = census->wake;

	r = tag_list_put(&census->found, &added);
	if (r < 0)
		return r;

	request_report_progress(census->request, (unsigned int)census->found.count, 0);
	if (!census->on_found || !added.identified || added.emission == EMISSION_UNKNOWN ||
	    !(tag_family(&added) & census->families))
		return 0;

	return census->on_found(census->userdata, &added);
}

int census_suspect(struct census *census, const struct hitag_tag *tag)
{
	if (census->suspects.count < MOST_SUSPECTS)
		return tag_list_put(&census->suspects, tag);

	census->found.incomplete = true;
	return 0;
}
