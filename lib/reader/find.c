// SPDX-License-Identifier: LGPL-2.1-or-later
/* Which tag is meant. */
#include "reader/find.h"

#include <string.h>

#include "base/error.h"
#include "discovery/chip.h"
#include "discovery/inventory.h"
#include "format/selector.h"
#include "protocol/emitted/listen.h"
#include "reader/chip.h"

/* An inventory follows anyway if the short way fails. */
#define DIRECT_PATIENCE 3

static bool parse_uid(const char *id, enum hitag_type type, uint64_t *ret_uid)
{
	size_t digits = hitag_type_id_digits(type);

	if (strlen(id) != digits || strspn(id, "0123456789ABCDEFabcdef") != digits)
		return false;

	/* Zeros address no one tag. */
	*ret_uid = strtoull(id, NULL, 16);
	return *ret_uid != 0;
}

int find_directly(struct hitag_reader *reader, unsigned int families, const char *id,
		  const struct hitag_request *request, struct session *ret_session)
{
	const struct family *family;

	if (reader->radio->listen_only)
		return 0;

	for (size_t i = 0; (family = family_at(i)); i++) {
		struct hitag_tag tag;
		uint64_t uid = 0;
		int r;

		if (id ? !family->identify || (families && !(families & family->id)) ||
				    !parse_uid(id, family->unidentified_type, &uid) :
			 !family->is_alone || families != family->id)
			continue;

		tag_init(&tag, family->unidentified_type, uid);
		session_init(ret_session, &reader->link, &tag, request);
		ret_session->any_uid = !id;
		ret_session->patience = DIRECT_PATIENCE;

		r = session_identify(ret_session);
		if (is_fatal(r))
			return r;
		if (r >= 0) {
			ret_session->patience = SESSION_PATIENCE;
			return ret_session->tag.emission != EMISSION_UNKNOWN;
		}
	}

	return 0;
}

static bool answers_to(const struct hitag_tag *tag, const char *id)
{
	return !id || (*id && selector_matches(id, tag->id, hitag_tag_get_animal_id(tag) ?: "",
					       hitag_tag_get_em4100_id(tag) ?: ""));
}

static int pick(const struct census *census, const char *id, struct hitag_tag *ret_tag,
		struct hitag_error *error)
{
	const struct hitag_tag_list *found = &census->found;
	size_t matches = 0;

	for (size_t i = 0; i < found->count; i++)
		if (answers_to(&found->tags[i], id) && matches++ == 0)
			*ret_tag = found->tags[i];

	if (matches > 1 && id)
		return error_set(error, -ENOTUNIQ, "%zu tags have the ID %s; name one by its UID",
				 matches, id);
	if (matches > 1)
		return error_set(error, -ENOTUNIQ, "%zu tags are in the field; name one by its ID",
				 matches);
	if (found->doubts & HITAG_DOUBT_NO_ANTICOLLISION && (!id || matches == 0))
		return reader_explain(-ENOTUNIQ, NULL, error);
	if (matches == 1)
		return 0;
	if (census->link->radio->listen_only)
		return error_set(error, -ENODATA,
				 "no tag %s%sis heard; the front-end is listen-only", id ? id : "",
				 id ? " " : "");

	return error_set(error, -ENODATA, "no tag %s%sis in the field%s", id ? id : "",
			 id ? " " : "",
			 found->doubts & HITAG_DOUBT_UNREADABLE ?
				 ", but something was heard that cannot be read" :
				 "");
}

static int identify(struct hitag_reader *reader, const struct hitag_request *request,
		    struct hitag_tag *tag, struct hitag_error *error)
{
	_cleanup_(session_done) struct session session;
	int r;

	session_init(&session, &reader->link, tag, request);
	r = session_identify(&session);
	if (r < 0)
		return reader_explain(r, tag, error);

	*tag = session.tag;
	return 0;
}

/* Asks a lone stream which chip it is. @picked is what became of the inventory without that. */
static int pick_chip(const struct census *census, unsigned int families, const char *id, int picked,
		     struct hitag_tag *tag, struct hitag_error *error)
{
	bool is_named = families && !(families & ~family_chip_set());
	struct hitag_tag chip;
	int r;

	/* Also after silence: a chip that starts late or sends slowly takes a longer listen. */
	if (!chip_seems_alone(census, NULL))
		return picked;

	r = chip_recognise(census->link, families ?: family_chip_set(), is_named, census->request,
			   &chip);
	if (is_fatal(r) || (r == -ENOTUNIQ && picked < 0))
		return chip_explain(r, NULL, error);
	if (r > 0 && (answers_to(&chip, id) || (picked >= 0 && tag_emits(&chip, &tag->emitted)))) {
		/* Of several IDs, it shows the one by which it was named. */
		if (picked >= 0 && chip.other_count > 0 && tag_emits(&chip, &tag->emitted))
			tag_set_emitted(&chip, &tag->emitted);
		*tag = chip;
		tag->was_alone = !(family_set() & ~census->families);
		return 0;
	}
	if (picked >= 0 && r == 0)
		tag->chip = chip.chip;
	if (picked >= 0 && (!families || families & TALK_FIRST_FAMILIES))
		return 0;
	if (r == 0 && chip.chip && strcmp(chip.chip, CHIP_READ_ONLY) != 0 && !id &&
	    hitag_type_from_name(chip.chip) < 0)
		return error_set(
			error, -EOPNOTSUPP,
			"the tag is a %s, whose pages this reader neither reads nor writes",
			chip.chip);
	if (picked >= 0 && r < 0)
		return chip_explain(r, tag, error);

	return picked < 0 ? picked :
			    error_set(error, -ENODATA, "tag %s is not of the family that was named",
				      tag->id);
}

int find_tag(struct hitag_reader *reader, unsigned int families, const char *id,
	     const struct hitag_request *request, struct hitag_tag *ret_tag,
	     struct hitag_error *error)
{
	_cleanup_(census_done) struct census census = { 0 };
	int r;

	r = census_init(&census, &reader->link, families, request, error);
	if (r < 0)
		return r;

	r = inventory_run(&census, &(struct inventory_plan){ 0 });
	if (r < 0)
		return reader_explain(r, NULL, error);

	r = pick(&census, id, ret_tag, error);
	if (!reader->radio->listen_only && (!families || families & family_chip_set()))
		r = pick_chip(&census, families, id, r, ret_tag, error);
	else if (r >= 0)
		ret_tag->only_listened = true;
	if (r < 0 || ret_tag->identified)
		return r;

	return identify(reader, request, ret_tag, error);
}

/*
 * Gives a compatible chip its type, in @session if that is open. The tag has been found already, so
 * it stays as it is if the air fails now: a change asks again.
 */
static int tell_chip(struct hitag_reader *reader, const struct hitag_request *request,
		     struct session *session, struct hitag_tag *tag, struct hitag_error *error)
{
	const struct family *family = family_of_type(tag->type);
	int r;

	if (!family || !family->tell_chip || tag_chip_is_known(tag))
		return 0;
	if (!session->link)
		session_init(session, &reader->link, tag, request);

	session->wants_chip = true;
	session->chip_was_asked = false;
	r = session_identify(session);
	if (r >= 0)
		*tag = session->tag;

	return is_fatal(r) ? reader_explain(r, tag, error) : 0;
}

static int find_and_tell(struct hitag_reader *reader, unsigned int families, const char *id,
			 const struct hitag_request *request, struct hitag_tag *ret_tag,
			 struct hitag_error *error)
{
	_cleanup_(session_done) struct session session = { 0 };
	int r = id ? find_directly(reader, families, id, request, &session) : 0;

	if (r < 0)
		return reader_explain(r, NULL, error);

	*ret_tag = session.tag;
	if (r == 0) {
		explicit_bzero(&session, sizeof(session));
		r = find_tag(reader, families, id, request, ret_tag, error);
	}

	return r < 0 ? r : tell_chip(reader, request, &session, ret_tag, error);
}

int hitag_find(struct hitag_reader *reader, unsigned int families, const char *id,
	       const struct hitag_request *request, struct hitag_tag **ret_tag,
	       struct hitag_error *error)
{
	struct hitag_request own = *request_or_default(request);
	struct hitag_tag tag;
	int r;

	/* A caller may need the UID to choose the key, so a login is for the call that follows. */
	own.flags &= ~(unsigned int)HITAG_REQUIRE_LOGIN;
	r = find_and_tell(reader, families, id, &own, &tag, error);
	explicit_bzero(&own, sizeof(own));
	if (r < 0)
		return r;

	*ret_tag = hitag_tag_copy(&tag);
	return *ret_tag ? 0 : error_no_memory(error);
}
