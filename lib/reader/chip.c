// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/chip.h"

#include <string.h>

#include "base/error.h"
#include "discovery/chip.h"
#include "discovery/inventory.h"

#define FRESH_NS     (50 * NSEC_PER_MSEC)
#define REVIVE_TRIES 4

bool chip_is_fresh(const struct hitag_link *link, const struct hitag_tag *tag)
{
	return tag->recognised_ns && link_now_ns(link) - tag->recognised_ns < FRESH_NS;
}

int chip_explain(int failure, const struct hitag_tag *tag, struct hitag_error *error)
{
	if (failure != -ENOTUNIQ)
		return reader_explain(failure, tag, error);

	return error_set(error, failure,
			 "another tag is heard beside %s%s, which has no address; take all but one "
			 "away",
			 tag ? "tag " : "a chip", tag ? tag->id : "");
}

static int refuse(const struct hitag_tag *tag, struct hitag_error *error)
{
	if (tag->chip && strcmp(tag->chip, CHIP_READ_ONLY) != 0)
		return error_set(error, -EOPNOTSUPP,
				 "tag %s is a %s, whose pages this reader neither reads nor writes",
				 tag->id, tag->chip);

	return error_set(error, -EOPNOTSUPP, "tag %s (%s) has an ID and no pages%s", tag->id,
			 hitag_type_name(tag->type), tag->chip ? ": it is read-only" : "");
}

static int take_census(struct hitag_reader *reader, struct census *ret_census)
{
	int r = census_init(ret_census, &reader->link, 0, NULL, NULL);

	return r < 0 ? r : inventory_run(ret_census, &(struct inventory_plan){ 0 });
}

/* A search finds some chips without an address, and a list shows those as their ID too. */
static const struct hitag_tag *searched_chip(const struct census *census,
					     const struct emitted_id *id)
{
	const struct hitag_tag *found = census->found.tags;

	return census->found.count == 1 && type_has_no_address(found->type) &&
			       tag_emits(found, id) ?
		       found :
		       NULL;
}

int chip_find_behind(struct hitag_reader *reader, const struct hitag_request *request,
		     struct hitag_tag *tag, struct hitag_error *error)
{
	_cleanup_(census_done) struct census census = { 0 };
	const struct hitag_tag *searched;
	struct hitag_tag chip;
	int r;

	if (tag->chip || tag->only_listened)
		return refuse(tag, error);

	r = take_census(reader, &census);
	if (r < 0)
		return chip_explain(r, tag, error);

	searched = searched_chip(&census, &tag->emitted);
	if (searched) {
		*tag = *searched;
		return 0;
	}
	if (!chip_seems_alone(&census, tag))
		return chip_explain(-ENOTUNIQ, tag, error);

	r = chip_recognise(&reader->link, family_chip_set(), false, request, &chip);
	if (r > 0 && !tag_emits(&chip, &tag->emitted))
		r = -ENODATA;
	if (r < 0)
		return chip_explain(r, tag, error);

	tag->chip = chip.chip;
	if (r == 0)
		return refuse(tag, error);

	*tag = chip;
	tag->was_alone = true;
	return 0;
}

int chip_check_alone(struct hitag_reader *reader, const struct hitag_tag *tag,
		     struct hitag_error *error)
{
	_cleanup_(census_done) struct census census = { 0 };
	int r;

	if (tag && tag->was_alone && chip_is_fresh(&reader->link, tag))
		return 0;

	r = take_census(reader, &census);
	if (r >= 0 && !chip_seems_alone(&census, tag))
		r = -ENOTUNIQ;

	return r < 0 ? chip_explain(r, tag, error) : 0;
}

/* 1 if a chip of the family answers, 0 if nothing that can be read does. */
static int look_for(struct hitag_reader *reader, const struct family *family,
		    const struct hitag_request *request, struct hitag_error *error)
{
	struct hitag_tag tag;
	int r = chip_recognise(&reader->link, family->id, true, request, &tag);

	if (r == 0)
		return error_set(error, -ENODATA, "the tag in the field is no %s",
				 hitag_family_name(family->id));
	if (r == -ENODATA || r == -EBADMSG)
		return 0;

	return r < 0 ? chip_explain(r, NULL, error) : 1;
}

int hitag_revive(struct hitag_reader *reader, enum hitag_family family,
		 const struct hitag_request *request, struct hitag_error *error)
{
	const struct family *row = family_by_id(family);
	uint32_t password;
	int r;

	request = request_or_default(request);
	if (!row || !row->revive)
		return error_set(error, -EOPNOTSUPP,
				 "only a chip without an address can be revived");
	if ((request->flags & (HITAG_IRREVERSIBLE | HITAG_DRY_RUN)) != HITAG_IRREVERSIBLE)
		return error_set(error, -EPERM,
				 "writing to a chip that cannot be read needs consent, and has no "
				 "dry run");

	password = (uint32_t)(request->has_secret[HITAG_SECRET_PASSWORD] ?
				      request->secret[HITAG_SECRET_PASSWORD] :
				      row->memory->secrets[HITAG_SECRET_PASSWORD].factory);
	r = chip_check_alone(reader, NULL, error) ?: look_for(reader, row, request, error);
	/* Without the password first, as a part of a frame with one can be another write. */
	for (int i = 0; r == 0 && i < REVIVE_TRIES; i++) {
		reader->changes++;
		r = row->revive(&reader->link, i < REVIVE_TRIES / 2 ? NULL : &password);
		r = is_fatal(r) ? chip_explain(r, NULL, error) :
				  look_for(reader, row, request, error);
	}
	if (r != 0)
		return MIN(r, 0);

	return error_set(error, -ENODATA,
			 "no %s answers, even after it was sent the factory's configuration",
			 hitag_family_name(family));
}
