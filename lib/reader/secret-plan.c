// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/secret-plan.h"

#include "base/error.h"
#include "reader/login.h"

/* A secret before and after the change. */
struct values {
	uint64_t former, new;
	bool has_former, all_written;
};

unsigned int count_open_pages(enum hitag_type type, uint32_t config)
{
	unsigned int count = 0;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		count +=
			(hitag_page_access(type, config, page) &
			 (HITAG_ACCESS_WRITE | HITAG_ACCESS_WRITE_NEEDS_KEY)) == HITAG_ACCESS_WRITE;

	return count;
}

int secret_asked_for(const struct session *session, uint32_t config)
{
	const struct memory_model *memory = session->family->memory;

	return memory->secret_in_force ? memory->secret_in_force(config) : -ENOENT;
}

static bool writes_secret(const struct change *change, const struct secret_layout *layout)
{
	for (size_t i = 0; i < ARRAY_SIZE(layout->parts) && layout->parts[i].mask; i++) {
		const struct page *page = &change->outcome->page[layout->parts[i].page];

		if (page_gets_its_value(page) &&
		    (!page->has_former || (page->value ^ page->former) & layout->parts[i].mask))
			return true;
	}
	return false;
}

static int learn_values(struct change *change, const struct secret_layout *layout,
			struct values *ret_values)
{
	struct values values = { .has_former = true, .all_written = true };

	for (size_t i = 0; i < ARRAY_SIZE(layout->parts) && layout->parts[i].mask; i++) {
		unsigned int number = layout->parts[i].page;
		struct page page = change->outcome->page[number];

		if (!page_gets_its_value(&page)) {
			int r = change_peek(change, number, layout->parts[i].mask, &page.value);

			if (r < 0)
				return r;

			page.former = page.value;
			page.has_former = true;
			values.all_written = false;
		}
		values.has_former &= page.has_former;
		values.former = secret_from_page(layout, values.former, number, page.former);
		values.new = secret_from_page(layout, values.new, number, page.value);
	}

	*ret_values = values;
	return 0;
}

/* Whoever gives a secret while turning protection on believes that this one will be in force. */
static int check_given(struct change *change, enum hitag_secret kind, bool is_the_tags)
{
	const struct session *session = &change->session;
	const bool *given = session->request->has_secret;
	enum hitag_secret other =
		kind == HITAG_SECRET_KEY ? HITAG_SECRET_PASSWORD : HITAG_SECRET_KEY;

	if (given[kind] && !is_the_tags)
		return error_set(
			change->error, -EKEYREJECTED,
			"the %s that was given is not the one that tag %s holds, and would "
			"not open it; store it first, or use protect",
			secret_name(kind), session->tag.id);
	if (!given[kind] && given[other] &&
	    !secret_exists(&session->family->memory->secrets[other]))
		return login_explain(session, change->error);

	return 0;
}

static int weigh(struct change *change, enum hitag_secret kind)
{
	struct session *session = &change->session;
	const struct secret_layout *layout = &session->family->memory->secrets[kind];
	const struct hitag_request *request = session->request;
	struct secret_plan *plan = &change->secret;
	struct values values;
	bool is_given;
	int r;

	r = learn_values(change, layout, &values);
	if (r == -ENOKEY || r == -EKEYREJECTED)
		return plan->comes_into_force ? check_given(change, kind, false) : 0;
	if (r < 0)
		return r == -EACCES || r == -EPERM ?
			       0 :
			       reader_explain(r, &session->tag, change->error);

	is_given = request->has_secret[kind] && request->secret[kind] == values.new;
	plan->is_known = true;
	plan->value = values.new;
	plan->is_held = values.all_written || is_given || values.new == layout->factory;
	/* With consent to be locked out, it still serves to read the change back. */
	keyring_add(&session->keyring, &(struct credential){ .kind = kind, .value = values.new });

	if (!plan->comes_into_force || values.all_written)
		return 0;

	return check_given(change, kind,
			   is_given ||
				   (values.has_former && request->secret[kind] == values.former));
}

static void state_facts(struct change *change, const struct secret_layout *layout)
{
	const struct secret_plan *plan = &change->secret;
	unsigned int *facts = &change->outcome->secret_facts[plan->kind];

	*facts |= HITAG_SECRET_IS_ASKED;
	if (plan->changes)
		*facts |= HITAG_SECRET_IS_NEW;
	if (plan->is_known && plan->value == layout->factory)
		*facts |= HITAG_SECRET_IS_FACTORY;
}

int secret_plan_make(struct change *change)
{
	const struct session *session = &change->session;
	const struct secret_layout *layouts = session->family->memory->secrets;
	struct hitag_pages *outcome = change->outcome;
	enum hitag_type type = session->tag.type;
	int config_page = hitag_type_config_page(type);
	bool configures = config_page >= 0 && page_gets_its_value(&outcome->page[config_page]);
	uint32_t config = configures ? outcome->page[config_page].value : outcome->former_config;
	int kind = secret_asked_for(session, config);
	struct secret_plan plan = { .kind = kind };
	int r;

	change->secret = (struct secret_plan){ .kind = -ENOENT };
	for (size_t i = 0; i < SECRET_KINDS; i++)
		outcome->secret_facts[i] &= HITAG_SECRET_IS_PROVED;
	if (change->named_secret >= 0 && writes_secret(change, &layouts[change->named_secret]))
		outcome->secret_facts[change->named_secret] |= HITAG_SECRET_IS_NEW;
	if (kind < 0)
		return 0;

	plan.changes = writes_secret(change, &layouts[kind]);
	plan.comes_into_force =
		configures && ((!outcome->has_former_config && !change->config_was_inferred) ||
			       kind != secret_asked_for(session, outcome->former_config));
	if (!plan.changes && !plan.comes_into_force && kind != change->named_secret &&
	    count_open_pages(type, config) >= count_open_pages(type, outcome->former_config))
		return 0;

	change->secret = plan;
	r = weigh(change, (enum hitag_secret)kind);
	if (r >= 0)
		state_facts(change, &layouts[kind]);

	return r;
}

int secret_plan_prove(struct change *change)
{
	struct session *session = &change->session;
	const struct secret_plan *plan = &change->secret;
	struct credential credential;
	int r;

	/* A page may have turned out to be locked. */
	r = secret_plan_make(change);
	if (r < 0 || !plan->is_known)
		return r;

	credential =
		(struct credential){ .kind = (enum hitag_secret)plan->kind, .value = plan->value };
	r = session_try_credential(session, &credential);
	if (r < 0)
		return reader_explain(r, &session->tag, change->error);
	if (r == 0)
		return error_set(change->error, -EIO, "tag %s holds the %s, but does not accept it",
				 session->tag.id, secret_name(credential.kind));

	if (!session->login_is_assumed)
		change->outcome->secret_facts[plan->kind] |= HITAG_SECRET_IS_PROVED;
	return 0;
}
