// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a change would do to each page, and whether it may. Nothing is written here. */
#include "base/error.h"
#include "base/objects.h"
#include "protocol/hazard.h"
#include "reader/lift.h"
#include "reader/login.h"
#include "reader/secret-plan.h"

static int refuse_fixed_bits(struct change *change, unsigned int number, uint32_t bits)
{
	uint32_t secret_bits = secret_bits_of_page(change->session.family->memory, number);

	/* Which of a secret's bits differ would give it away, and errors are logged. */
	if (bits & secret_bits)
		bits |= secret_bits;
	return error_set(
		change->error, -EROFS,
		"bits %08X of page %u of tag %s are reserved or locked, and must keep their value",
		bits, number, change->session.tag.id);
}

/* A refusal still leaves the page with its state, so that the outcome tells the whole story. */
static int plan_page(struct change *change, unsigned int number, const struct page *present)
{
	struct session *session = &change->session;
	struct page *page = &change->outcome->page[number];
	uint32_t fixed = session->family->memory->fixed_bits(
		session->tag.type, change->lifts_locks ? change->lifted_config : session->config,
		number);
	uint32_t stuck = present->has_value ? (page->value ^ present->value) & fixed : fixed;
	int r;

	page->has_former = present->has_value;
	page->former = present->value;
	if (page->has_former && page->value == page->former) {
		page->state = HITAG_PAGE_UNCHANGED;
		return 0;
	}

	r = lift_opens(change, number) ? 0 : session_open_for_writing(session, number);
	if (r == -ENOKEY || r == -EKEYREJECTED)
		page->state = present->state == HITAG_PAGE_NEEDS_CIPHER ? HITAG_PAGE_NEEDS_CIPHER :
									  HITAG_PAGE_NEEDS_KEY;
	if (r == -EACCES || (r >= 0 && stuck))
		page->state = HITAG_PAGE_READ_ONLY;

	if (r < 0 && change->skips_read_only &&
	    (page->state == HITAG_PAGE_READ_ONLY || page->state == HITAG_PAGE_NEEDS_CIPHER))
		return 0;
	if (r < 0)
		return change_explain(change, number, r);
	if (stuck && (!change->skips_read_only || !page->has_former))
		return refuse_fixed_bits(change, number, stuck);

	page->value ^= stuck;
	if (!page->has_former || page->value != page->former)
		page->state = HITAG_PAGE_PLANNED;

	return 0;
}

/* A page may only become a secret through the new configuration, or stop being one. */
static void mark_secrets(struct change *change)
{
	struct session *session = &change->session;
	int config_page = hitag_type_config_page(session->tag.type);
	struct page *pages = change->outcome->page;
	uint32_t new_config = session->config;

	if (config_page >= 0 && pages[config_page].has_value)
		new_config = pages[config_page].value;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		pages[page].secret = pages[page].has_value &&
				     (session_access(session, page) |
				      hitag_page_access(session->tag.type, new_config, page)) &
					     HITAG_ACCESS_SECRET;
}

static void give_up_plan(struct change *change)
{
	for (size_t i = 0; i < HITAG_PAGE_LIMIT; i++)
		if (change->outcome->page[i].state == HITAG_PAGE_PLANNED)
			change->outcome->page[i].state = HITAG_PAGE_NOT_WRITTEN;
}

/* A page that the tag gives to nobody is known all the same if it has just served to log in. */
static int read_present(struct session *session, struct hitag_pages *present)
{
	int r = read_pages(session, present, false);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT && r >= 0; page++) {
		uint32_t value;

		if (present->page[page].state == HITAG_PAGE_PROTECTED &&
		    login_shows(session, page, UINT32_MAX, &value))
			(void)hitag_pages_set(present, page, value);
	}
	return r;
}

static int check_value(struct change *change, unsigned int page, uint32_t value)
{
	const struct session *session = &change->session;
	const struct memory_model *memory = session->family->memory;
	const char *reason = memory->never_written ? memory->never_written(page, value) : NULL;

	if (!reason)
		return 0;

	return error_set(change->error, -EROFS, "%08X is never written to page %u of tag %s: %s",
			 value, page, session->tag.id, reason);
}

int change_plan(struct change *change, const struct hitag_pages *pages)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *present = hitag_pages_new();
	struct session *session = &change->session;
	int config_page = hitag_type_config_page(session->tag.type);
	int r = 0;

	if (!present)
		return error_no_memory(change->error);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		if (!pages->page[page].has_value)
			continue;

		r = check_page(&session->tag, page, change->error);
		if (r >= 0)
			r = check_value(change, page, pages->page[page].value);
		if (r < 0)
			return r;

		present->page[page].state = HITAG_PAGE_NO_ANSWER;
		(void)hitag_pages_set(change->outcome, page, pages->page[page].value);
		change->outcome->page[page].state = HITAG_PAGE_NOT_WRITTEN;
	}

	change->planned = true;
	mark_secrets(change);
	r = read_present(session, present);
	if (r < 0 || session->gone)
		return reader_explain(r < 0 ? r : -ENODATA, &session->tag, change->error);

	change->outcome->has_former_config = session->config_known;
	change->outcome->former_config = session->config;
	change->config_was_inferred = session->inferred_config_bits != 0;
	lift_plan(change, present);
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT && r >= 0; page++)
		if (pages->page[page].has_value)
			r = plan_page(change, page, &present->page[page]);
	if (r < 0)
		give_up_plan(change);

	if (config_page >= 0 && change->outcome->page[config_page].state == HITAG_PAGE_PLANNED) {
		change->outcome->has_new_config = true;
		change->outcome->new_config = change->outcome->page[config_page].value;
	}
	return r;
}

int change_ask_consent(struct change *change, const char *hazard)
{
	unsigned int flags = change->session.request->flags;

	change->outcome->hazard = hazard;
	if (flags & HITAG_DRY_RUN)
		return 0;
	if (hazard && !(flags & HITAG_IRREVERSIBLE))
		return error_set(change->error, -EPERM, "this change to tag %s needs consent: %s",
				 change->session.tag.id, hazard);

	return 1;
}

int change_judge(struct change *change)
{
	const struct session *session = &change->session;
	int config_page = hitag_type_config_page(session->tag.type);
	const struct page *page = &change->outcome->page[MAX(config_page, 0)];
	bool configures = config_page >= 0 && page->state == HITAG_PAGE_PLANNED;
	struct proposal proposal = {
		.family = session->family->id,
		.memory = session->family->memory,
		.config_unknown = configures && !page->has_former && !session->inferred_config_bits,
		.config = configures && page->has_former ? page->former : session->config,
		.new_config = configures ? page->value : session->config,
	};
	int r = secret_plan_make(change);

	if (r < 0) {
		give_up_plan(change);
		return r;
	}

	proposal.holds_secret = change->secret.is_held;
	proposal.changes_secret = change->secret.changes;
	return change_ask_consent(
		change, configures || proposal.changes_secret ? hazard_of(&proposal) : NULL);
}
