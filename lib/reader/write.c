// SPDX-License-Identifier: LGPL-2.1-or-later
/* Carrying out a plan: each page is written, then read back. */
#include "base/error.h"
#include "reader/advice.h"
#include "reader/secret-plan.h"

#define WRITE_TRIES   5
#define MOST_REFUSALS 2
#define MOST_SILENCES 3

enum turn {
	TURN_DATA,
	TURN_SECRETS,
	TURN_CONFIG,
	TURN_COUNT,
};

enum holding {
	HOLDS_NEW,
	HOLDS_FORMER,
	HOLDS_OTHER,
};

static bool is_config(const struct change *change, unsigned int page)
{
	return (int)page == hitag_type_config_page(change->session.tag.type);
}

static enum turn turn_of(const struct change *change, unsigned int page)
{
	if (is_config(change, page))
		return TURN_CONFIG;

	return change->outcome->page[page].secret ? TURN_SECRETS : TURN_DATA;
}

static int compare(const struct page *page, uint32_t value)
{
	if (value == page->value)
		return HOLDS_NEW;

	return page->has_former && value == page->former ? HOLDS_FORMER : HOLDS_OTHER;
}

/* A page that cannot be read shows what it holds by letting that log in. -ENOENT for others. */
static int lets_in(struct change *change, unsigned int number, uint32_t value)
{
	struct session *session = &change->session;
	struct credential witness;
	int r = -ENOENT;

	if (session->family->witness)
		r = session->family->witness(session, number, value, session_read, &witness);

	return r < 0 ? r : session_try_credential(session, &witness);
}

static int read_back(struct change *change, unsigned int number)
{
	struct session *session = &change->session;
	const struct page *page = &change->outcome->page[number];
	uint32_t value;
	int r;

	r = lets_in(change, number, page->value);
	if (r > 0 && change->named_secret >= 0)
		change->outcome->secret_facts[change->named_secret] |= HITAG_SECRET_IS_PROVED;
	if (r > 0)
		return HOLDS_NEW;
	if (r == 0 && page->has_former)
		r = lets_in(change, number, page->former);
	if (r >= 0)
		return r > 0 ? HOLDS_FORMER : HOLDS_OTHER;
	if (r != -ENOENT)
		return r;

	r = session_read(session, number, 1, &value);
	/* Until a reset, the tag may still mask the page by its former configuration. */
	if (r >= 0 && value != page->value && is_config(change, number)) {
		session_close(session);
		r = session_read(session, number, 1, &value);
	}

	/* A chip that may not be read shows a page only in answer to a write, so that is sent
	 * again. */
	if (session->login_is_assumed && (r == -EPERM || r == -ENOKEY))
		return HOLDS_OTHER;

	return r < 0 ? r : compare(page, value);
}

/* The plan has been judged as a whole, with more knowledge than a single command has. */
static int send_page(struct change *change, unsigned int number)
{
	struct session *session = &change->session;
	bool consent = session->link->consent;
	int r;

	change->reader->changes++;
	session->link->consent = true;
	r = session->family->write(session, number, change->outcome->page[number].value);
	session->link->consent = consent;
	return r;
}

static int write_page(struct change *change, unsigned int number)
{
	struct session *session = &change->session;
	struct page *page = &change->outcome->page[number];
	unsigned int refusals = 0;
	unsigned int silences = 0;

	for (int i = 0; i < WRITE_TRIES; i++) {
		enum hitag_page_state before = page->state;
		int r = session_open_for_writing(session, number);
		bool was_silent;

		if (r < 0)
			return r;

		page->state = HITAG_PAGE_UNKNOWN;
		r = send_page(change, number);
		if (r == -EREMOTEIO && answer_is_sure(session->link)) {
			/* The tag may also have lost its login, so it gets a fresh one. */
			page->state = before;
			session_note_refusal(session);
			if (++refusals == MOST_REFUSALS)
				return session_blame_refusal(session);
			continue;
		}

		if (r == -ENOKEY || r == -EKEYREJECTED)
			page->state = before;

		was_silent = r == -ENODATA && session->family->refuses_in_silence;
		/* Only reading tells: an acknowledgement can get lost, and can also be wrong. */
		if (r < 0)
			r = session_recover(session, r);
		if (r >= 0)
			r = read_back(change, number);
		if (r < 0)
			return r;
		if (r != HOLDS_OTHER)
			page->state = r == HOLDS_NEW ? HITAG_PAGE_WRITTEN : HITAG_PAGE_NOT_WRITTEN;
		if (r == HOLDS_NEW)
			return 0;
		if (r != HOLDS_FORMER || !was_silent)
			continue;

		session_note_refusal(session);
		if (++silences == MOST_SILENCES)
			return session_blame_refusal(session);
	}

	return -EUCLEAN;
}

/* A new configuration may only hold from the next reset on. */
static void adopt_config(struct session *session, uint32_t config)
{
	session_close(session);
	session->config = config;
	session->config_known = true;
}

static int lift_locks(struct change *change, unsigned int number)
{
	struct page *page = &change->outcome->page[number];
	uint32_t wanted = page->value;
	int r;

	page->value = change->lifted_config;
	r = write_page(change, number);
	page->value = wanted;
	if (r < 0)
		return change_explain(change, number, r);

	adopt_config(&change->session, change->lifted_config);
	if (wanted != change->lifted_config)
		page->state = HITAG_PAGE_PLANNED;

	return 0;
}

static int write_planned_page(struct change *change, unsigned int number)
{
	struct session *session = &change->session;
	struct page *page = &change->outcome->page[number];
	int r;

	/* A secret that turned out to be locked changes what the configuration would do. */
	r = is_config(change, number) ? change_judge(change) : 0;
	if (r < 0)
		return r;

	if (secret_bits_of_page(session->family->memory, number))
		session->checks_tag_password = false;

	r = write_page(change, number);
	if (r == -EACCES && page->state != HITAG_PAGE_UNKNOWN) {
		page->state = HITAG_PAGE_READ_ONLY;
		if (change->skips_read_only)
			return 0;
	}
	if (r >= 0 && is_config(change, number))
		adopt_config(session, page->value);

	return r < 0 ? change_explain(change, number, r) : 0;
}

static int write_in_turn(struct change *change)
{
	struct page *pages = change->outcome->page;
	unsigned int config_page = (unsigned int)hitag_type_config_page(change->session.tag.type);
	bool has_lifted = false;
	unsigned int total = 0;
	unsigned int done = 0;
	int r = 0;

	if (change->lifts_locks) {
		r = lift_locks(change, config_page);
		has_lifted = r >= 0;
	}
	for (size_t page = 0; page < HITAG_PAGE_LIMIT; page++)
		total += pages[page].state == HITAG_PAGE_PLANNED;

	for (enum turn turn = 0; turn < TURN_COUNT; turn++)
		for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
			if (pages[page].state != HITAG_PAGE_PLANNED ||
			    turn_of(change, page) != turn)
				continue;

			if (r >= 0)
				r = write_planned_page(change, page);
			if (r >= 0)
				request_report_progress(change->session.request, ++done, total);
			if (pages[page].state == HITAG_PAGE_PLANNED)
				pages[page].state = HITAG_PAGE_NOT_WRITTEN;
		}

	/* With only its locks lifted, it has neither its former value nor the new one. */
	if (has_lifted && pages[config_page].state != HITAG_PAGE_WRITTEN)
		pages[config_page].state = HITAG_PAGE_UNKNOWN;

	return r;
}

int change_apply(struct change *change, const struct hitag_pages *pages)
{
	int r = change_plan(change, pages);

	if (r >= 0)
		r = change_judge(change);
	if (r == 0 || r == -EPERM)
		advise(change, false);
	if (r <= 0)
		return r;

	r = write_in_turn(change);
	if (r >= 0)
		r = secret_plan_prove(change);
	if (r >= 0)
		advise(change, true);
	else
		advise_on_failure(change);

	return r;
}

int hitag_write(struct hitag_reader *reader, const struct hitag_tag *tag,
		const struct hitag_pages *pages, const struct hitag_request *request,
		struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	struct change change;
	int r = change_begin(&change, reader, tag, pages, request, error);

	if (r >= 0)
		r = change_apply(&change, pages);

	return change_end(&change, r, ret_outcome);
}
