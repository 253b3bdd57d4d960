// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/advice.h"

#include <stdarg.h>
#include <string.h>

#include "reader/secret-plan.h"

_printf_(2, 3) static void add(struct hitag_error *text, const char *format, ...)
{
	size_t used = strlen(text->message);
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(text->message + used, sizeof(text->message) - used, format, arguments);
	va_end(arguments);
}

/* "the last 8 digits of ", or nothing if the part is all of the layout's secret. */
static void add_digits(struct hitag_error *text, const struct secret_layout *layout,
		       const struct secret_part *part)
{
	if (layout->parts[1].mask)
		add(text, "the %s %d digits of ",
		    part->page == layout->parts[0].page ? "first" : "last",
		    __builtin_popcount(part->mask) / 4);
}

static void add_part(struct change *change, enum hitag_secret kind, const struct secret_part *part)
{
	const struct secret_layout *layouts = change->session.family->memory->secrets;
	struct hitag_error *text = &change->outcome->advice;

	if (!page_gets_its_value(&change->outcome->page[part->page])) {
		add_digits(text, &layouts[kind], part);
		add(text, "the former %s", secret_name(kind));
	} else if (change->named_secret >= 0) {
		add_digits(text, &layouts[change->named_secret], part);
		add(text, "the new %s", secret_name((enum hitag_secret)change->named_secret));
	} else {
		if (part->mask != UINT32_MAX)
			add(text, "the %s %d digits of ", part->mask & 1 ? "last" : "first",
			    __builtin_popcount(part->mask) / 4);
		add(text, "the new value of page %u", part->page);
	}
}

static void add_secret(struct change *change, enum hitag_secret kind)
{
	const struct secret_layout *layout = &change->session.family->memory->secrets[kind];
	const struct secret_plan *plan = &change->secret;
	struct hitag_error *text = &change->outcome->advice;
	const char *name = secret_name(kind);

	if (change->outcome->secret_facts[kind] & HITAG_SECRET_IS_FACTORY) {
		add(text, "the factory's %s, which everybody knows", name);
	} else if ((int)kind == change->named_secret) {
		add(text, "the new %s", name);
	} else if (!plan->changes) {
		add(text, plan->is_held ? "the %s that was given" : "the %s that it holds", name);
	} else {
		add(text, "a new %s: ", name);
		for (size_t i = 0; i < ARRAY_SIZE(layout->parts) && layout->parts[i].mask; i++) {
			add(text, "%s", i > 0 ? ", followed by " : "");
			add_part(change, kind, &layout->parts[i]);
		}
	}
}

static void add_proof(struct change *change, int kind)
{
	bool proved = change->outcome->secret_facts[kind] & HITAG_SECRET_IS_PROVED;

	add(&change->outcome->advice, "; %s login has proved it", proved ? "a" : "no");
}

static void add_stored_secret(struct change *change, bool is_done)
{
	enum hitag_secret kind = (enum hitag_secret)change->named_secret;
	struct hitag_error *text = &change->outcome->advice;

	add(text, "the new %s %s stored", secret_name(kind), is_done ? "is" : "would be");
	if (kind == HITAG_SECRET_TAG_PASSWORD)
		return;

	add(text, ", but the tag is not set to ask for it");
	if (is_done)
		add_proof(change, change->named_secret);
}

void advise(struct change *change, bool is_done)
{
	const struct session *session = &change->session;
	struct hitag_pages *outcome = change->outcome;
	struct hitag_error *text = &outcome->advice;
	const struct page *config =
		&outcome->page[MAX(hitag_type_config_page(session->tag.type), 0)];
	int former = secret_asked_for(session, outcome->former_config);
	const char *asks = is_done ? "now asks" : "would then ask";
	int kind = change->secret.kind;

	if (kind >= 0) {
		add(text, "the tag %s for ", asks);
		add_secret(change, (enum hitag_secret)kind);
		if (is_done)
			add_proof(change, kind);
		if (change->named_secret >= 0 && change->named_secret != kind)
			add(text, "; it is not set to ask for the %s",
			    secret_name((enum hitag_secret)change->named_secret));
	} else if (change->named_secret >= 0) {
		add_stored_secret(change, is_done);
	} else if (former >= 0 && page_gets_its_value(config) &&
		   secret_asked_for(session, config->value) < 0) {
		add(text, "the tag %s for no %s", asks, secret_name((enum hitag_secret)former));
	}
}

void advise_on_failure(struct change *change)
{
	const struct page *pages = change->outcome->page;
	int kind = change->named_secret >= 0 ? change->named_secret : change->secret.kind;
	bool has_begun = false, has_touched_secret = false;

	for (size_t page = 0; page < HITAG_PAGE_LIMIT; page++) {
		if (pages[page].state != HITAG_PAGE_WRITTEN &&
		    pages[page].state != HITAG_PAGE_UNKNOWN)
			continue;

		has_begun = true;
		has_touched_secret |= pages[page].secret &&
				      (int)page != hitag_type_config_page(change->session.tag.type);
	}

	/* The secret may have changed on a tag that would have stopped asking for it last. */
	if (kind < 0 && has_touched_secret)
		kind = secret_asked_for(&change->session, change->outcome->former_config);

	memset(change->outcome->secret_facts, 0, sizeof(change->outcome->secret_facts));
	if (!has_begun || kind < 0)
		return;

	add(&change->outcome->advice,
	    "the %s may now be the former one, the new one or a mixture; to finish, run the same "
	    "change again with the same arguments, which tries them all",
	    secret_name((enum hitag_secret)kind));
	if (change->error)
		add(change->error, "; %s", change->outcome->advice.message);
}
