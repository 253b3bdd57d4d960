// SPDX-License-Identifier: LGPL-2.1-or-later
/* Locking pages for good: through the configuration page, or with a command. */
#include "base/error.h"
#include "base/objects.h"
#include "protocol/hazard.h"
#include "reader/change.h"

#define LOCK_TRIES 5
/* Silence can also be an answer that was lost, so it takes this many in a row. */
#define SILENT_REFUSALS 4

static bool locked_for_good(const struct memory_model *memory, uint32_t config, unsigned int page)
{
	uint32_t locking = config;

	return page == 0 || (memory->lock_in_config(&locking, page) >= 0 && locking == config);
}

/* Turns the outcome for the configuration page into one for each page that it locks. */
static void spell_out(struct change *change, const bool *asked, unsigned int config_page,
		      uint32_t config, uint32_t new_config)
{
	const struct memory_model *memory = change->session.family->memory;
	struct page *pages = change->outcome->page;
	enum hitag_page_state state = pages[config_page].state;

	pages[config_page] = (struct page){ 0 };
	for (unsigned int page = 0; hitag_type_has_page(change->session.tag.type, page); page++) {
		if (locked_for_good(memory, config, page))
			pages[page].state = asked[page] ? HITAG_PAGE_LOCKED : HITAG_PAGE_ABSENT;
		else if (locked_for_good(memory, new_config, page))
			pages[page].state = state == HITAG_PAGE_WRITTEN ? HITAG_PAGE_LOCKED : state;
	}
}

static int lock_through_config(struct change *change, const bool *asked)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	const struct session *session = &change->session;
	unsigned int config_page;
	uint32_t new_config;
	uint32_t config;
	int r;

	r = pages ? change_read_config(change, &config_page, &config) :
		    error_no_memory(change->error);
	if (r < 0)
		return r;

	new_config = config;
	for (unsigned int page = 1; page < HITAG_PAGE_LIMIT; page++)
		if (asked[page] && session->family->memory->lock_in_config(&new_config, page) < 0)
			return error_set(change->error, -EOPNOTSUPP,
					 "page %u of tag %s (%s) cannot be locked", page,
					 session->tag.id, hitag_type_name(session->tag.type));

	(void)hitag_pages_set(pages, config_page, new_config);
	r = change_apply(change, pages);
	if (r == -EROFS)
		error_describe(
			change->error,
			"the configuration of tag %s is frozen, so that cannot be locked any more",
			session->tag.id);
	if (change->planned)
		spell_out(change, asked, config_page, config, new_config);

	return r;
}

/*
 * No command tells whether a page is locked, but writing its own value back is refused if so. The
 * reading before and after each write shows that a silent tag was there.
 */
static int refuses_writes(struct change *change, unsigned int page)
{
	struct session *session = &change->session;

	if (session->family->is_locked) {
		int r = session_open(session, session->logged_in);

		return r < 0 ? r : session->family->is_locked(session, page);
	}

	for (int silences = 0;; silences++) {
		uint32_t value;
		int r = change_peek(change, page, UINT32_MAX, &value);

		if (r < 0 || silences == SILENT_REFUSALS)
			return r < 0 ? r : 1;

		r = session_open_for_writing(session, page);
		if (r >= 0)
			r = session->family->write(session, page, value);
		if (r == -EREMOTEIO)
			return answer_is_sure(session->link) ? 1 : -EBADMSG;
		if (r != -ENODATA || !session->family->refuses_in_silence)
			return MIN(r, 0);

		session_note_refusal(session);
	}
}

static int mark(struct change *change, unsigned int first, unsigned int last, int locked)
{
	for (unsigned int page = first; page <= last && locked >= 0; page++)
		change->outcome->page[page].state =
			locked ? HITAG_PAGE_LOCKED : HITAG_PAGE_NOT_WRITTEN;

	return MIN(locked, 0);
}

/* The data sheets disagree on whether a group's first page goes with the rest, so ask the tag. */
static int check_group(struct change *change, unsigned int locked_page, unsigned int first,
		       unsigned int last)
{
	bool by_first = locked_page == first;
	int r = -EBADMSG;

	(void)(by_first ? mark(change, first, first, true) : mark(change, first + 1, last, true));
	for (int i = 0; i < LOCK_TRIES && r < 0; i++) {
		r = refuses_writes(change, by_first ? last : first);
		if (r < 0 && session_recover(&change->session, r) < 0)
			return r;
	}

	return by_first ? mark(change, first + 1, last, r) : mark(change, first, first, r);
}

/* A tag that refuses a lock for want of a login refuses writes too, which proves nothing. */
static int log_in_afresh(struct session *session)
{
	int r;

	session_note_refusal(session);
	r = session_open(session, true);
	return r < 0 || session->logged_in ? r : session->login_error;
}

static int lock_one(struct change *change, unsigned int page, unsigned int first, unsigned int last)
{
	struct session *session = &change->session;
	struct page *pages = change->outcome->page;
	int r = 0;

	for (int i = 0; i < LOCK_TRIES && r <= 0 && !session->gone; i++) {
		/* Any password in force guards locking as it guards the configuration. */
		r = session_open_for_writing(
			session, (unsigned int)hitag_type_config_page(session->tag.type));
		if (r == -EACCES && session->locked_pages)
			r = session_open(session, true);
		if (r < 0)
			return r;

		for (unsigned int member = first; member <= last; member++)
			pages[member].state = HITAG_PAGE_UNKNOWN;

		r = session->family->lock(session, page);
		if (r == -EREMOTEIO || (r == -ENODATA && session->family->refuses_in_silence))
			r = log_in_afresh(session);
		if (r == -ENOKEY || r == -EKEYREJECTED)
			return r;
		if (r >= 0)
			r = refuses_writes(change, page);
		if (r < 0 && session_recover(session, r) < 0)
			return r;
	}
	if (r <= 0)
		return r < 0 ? r : -EUCLEAN;

	return first == last ? mark(change, page, page, r) : check_group(change, page, first, last);
}

static void lock_group(const struct session *session, unsigned int page, unsigned int *ret_first,
		       unsigned int *ret_last)
{
	*ret_first = *ret_last = page;
	if (session->family->memory->lock_group)
		session->family->memory->lock_group(session->tag.type, page, ret_first, ret_last);
}

static int lock_by_command(struct change *change, const bool *asked)
{
	struct session *session = &change->session;
	const struct memory_model *memory = session->family->memory;
	struct proposal proposal = { .family = session->family->id, .sends_lock = true };
	struct page *pages = change->outcome->page;
	bool consent = session->link->consent;
	unsigned int first;
	unsigned int last;
	int r;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		if (asked[page] &&
		    !(hitag_page_access(session->tag.type, memory->factory_config, page) &
		      HITAG_ACCESS_WRITE))
			return error_set(change->error, -EOPNOTSUPP,
					 "page %u of tag %s (%s) cannot be locked", page,
					 session->tag.id, hitag_type_name(session->tag.type));

		lock_group(session, page, &first, &last);
		while (asked[page] && first <= last)
			pages[first++].state = HITAG_PAGE_PLANNED;
	}

	change->planned = true;
	r = change_ask_consent(change, hazard_of(&proposal));
	if (r <= 0)
		return r;

	session->link->consent = true;
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT && r >= 0; page++) {
		if (!asked[page] || pages[page].state == HITAG_PAGE_LOCKED)
			continue;

		lock_group(session, page, &first, &last);
		r = lock_one(change, page, first, last);
		if (r < 0)
			r = change_explain(change, page, r);
	}
	session->link->consent = consent;

	for (size_t page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (pages[page].state == HITAG_PAGE_PLANNED)
			pages[page].state = HITAG_PAGE_NOT_WRITTEN;

	return r;
}

int hitag_lock(struct hitag_reader *reader, const struct hitag_tag *tag, const unsigned int *pages,
	       size_t count, const struct hitag_request *request, struct hitag_pages **ret_outcome,
	       struct hitag_error *error)
{
	bool asked[HITAG_PAGE_LIMIT] = { false };
	struct change change;
	int r;

	*ret_outcome = NULL;
	if (count == 0)
		return error_set(error, -EINVAL, "no page to lock was given");

	r = change_begin(&change, reader, tag, NULL, request, error);
	for (size_t i = 0; i < count && r >= 0; i++) {
		r = check_page(&change.session.tag, pages[i], error);
		if (r >= 0)
			asked[pages[i]] = true;
	}
	if (r >= 0 && !change.session.family->lock &&
	    !change.session.family->memory->lock_in_config)
		r = error_set(error, -EOPNOTSUPP, "tag %s (%s) has no known way to lock a page",
			      change.session.tag.id, hitag_type_name(change.session.tag.type));
	if (r >= 0)
		r = change.session.family->lock ? lock_by_command(&change, asked) :
						  lock_through_config(&change, asked);

	return change_end(&change, r, ret_outcome);
}
