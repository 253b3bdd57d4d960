// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/census.h"

#include "base/error.h"
#include "protocol/emitted/listen.h"

static unsigned int all_families(void)
{
	return family_set() | TALK_FIRST_FAMILIES;
}

int census_init(struct census *ret_census, struct hitag_link *link, unsigned int families,
		const struct hitag_request *request, struct hitag_error *error)
{
	unsigned int commanded = families & (family_set() | family_chip_set());

	*ret_census = (struct census){ 0 };
	if (link->radio->listen_only && commanded && commanded == families)
		return error_listen_only(error, "find %s tags",
					 hitag_family_name(commanded & -commanded));

	/* An inventory knows these chips only by the IDs that they emit. */
	if (families & family_chip_set())
		families = (families & ~family_chip_set()) | TALK_FIRST_FAMILIES;

	*ret_census = (struct census){
		.link = link,
		.request = request_or_default(request),
		.families = families ? families : all_families(),
	};
	if (families & ~all_families())
		return error_set(error, -EINVAL, "no such family: %#x", families & ~all_families());
	if (link->radio->listen_only)
		ret_census->families &= TALK_FIRST_FAMILIES;

	return 0;
}

void census_done(struct census *census)
{
	tag_list_done(&census->found);
	tag_list_done(&census->leads);
	tag_list_done(&census->silenced);
}

bool census_wants_detail(const struct census *census, double expected_tags)
{
	return census->families == all_families() ||
	       (expected_tags <= CENSUS_CROWD && census->found.count <= CENSUS_CROWD);
}

int census_add(struct census *census, const struct hitag_tag *tag)
{
	size_t count = census->found.count;
	int r = tag_list_put(&census->found, tag);

	if (r < 0)
		return r;

	census->progress += census->found.count - count;
	request_report_progress(census->request, (unsigned int)census->found.count, 0);
	if (!census->on_found || !tag->identified || tag->emission == EMISSION_UNKNOWN ||
	    !(tag_family(tag) & census->families))
		return 0;

	return census->on_found(census->userdata, tag);
}

struct candidate census_candidate(const struct census *census, const struct search *search,
				  uint64_t uid, double expected_tags)
{
	struct candidate candidate = { .manner = census->link->talker_near ? MANNER_THOROUGH :
									     MANNER_QUICK };
	const struct hitag_tag *known;

	uid = search_turn_uid(search, uid);
	known = tag_list_find(&census->found, search->families, uid);
	if (!known)
		known = tag_list_find(census->known, search->families, uid);

	tag_init(&candidate.tag, search->type, uid);
	if (known)
		candidate.tag = *known;

	candidate.known = known != NULL;
	candidate.wants_detail = !candidate.tag.identified &&
				 census_wants_detail(census, expected_tags) &&
				 census->families & (known ? tag_family(known) : search->families);
	return candidate;
}

static int add_lead(struct census *census, const struct hitag_tag *tag, bool was_heard)
{
	struct hitag_tag lead = *tag;
	const struct hitag_tag *before = tag_list_find(&census->leads, tag_family(tag), tag->uid);
	int r;

	lead.quality = was_heard || (before && lead_was_heard(before));
	r = tag_list_put(&census->leads, &lead);
	if (r != -EFBIG)
		return r;

	census->found.doubts |= HITAG_DOUBT_UNREADABLE;
	return 0;
}

int census_prove(struct census *census, const struct search *search, struct candidate *candidate)
{
	const struct hitag_tag asked = candidate->tag;
	size_t silenced = census->silenced.count;
	int r = search->prove(census->link, candidate);

	census->touched_tags = true;
	if (is_fatal(r))
		return r;

	if (r < 0 || candidate->proof != PROOF_GIVEN) {
		bool was_heard = r >= 0 && candidate->proof == PROOF_DOUBTFUL;
		int added =
			candidate->silenced || was_heard ? add_lead(census, &asked, was_heard) : 0;

		return added < 0 ? added : r;
	}

	r = census_add(census, &candidate->tag);
	/* A tag that misses this is only found once more. */
	if (r >= 0 && !candidate->silenced && search->silence)
		r = search->silence(census->link, candidate);
	if (is_air_trouble(r))
		r = 0;
	if (r >= 0 && candidate->silenced)
		r = tag_list_put(&census->silenced, &candidate->tag);

	census->has_stayers |= candidate->stays;
	census->progress += census->silenced.count - silenced;
	return r;
}
