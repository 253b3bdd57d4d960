// SPDX-License-Identifier: LGPL-2.1-or-later
/* Changes to a tag's settings and secrets. */
#include "base/error.h"
#include "base/objects.h"
#include "reader/secret-plan.h"

static int configure(struct change *change, const char *const *settings)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	unsigned int page;
	uint32_t config;
	int r;

	if (!pages)
		return error_no_memory(change->error);

	r = change_read_config(change, &page, &config);
	for (; r >= 0 && settings[0]; settings += 2) {
		if (!settings[1])
			return error_set(change->error, -EINVAL, "%s has no value", settings[0]);

		r = hitag_setting_set(change->session.tag.type, &config, settings[0], settings[1],
				      change->error);
	}
	if (r < 0)
		return r;

	(void)hitag_pages_set(pages, page, config);
	return change_apply(change, pages);
}

int hitag_configure(struct hitag_reader *reader, const struct hitag_tag *tag,
		    const char *const *settings, const struct hitag_request *request,
		    struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	struct change change;
	int r = change_begin(&change, reader, tag, NULL, request, error);

	if (r >= 0)
		r = configure(&change, settings);

	return change_end(&change, r, ret_outcome);
}

/* The pages that hold the secret. Their other bits are 0, or with @change as the tag has them. */
static int lay_out(const struct secret_layout *layout, uint64_t secret, struct change *change,
		   struct hitag_pages *pages)
{
	for (size_t i = 0; i < ARRAY_SIZE(layout->parts) && layout->parts[i].mask; i++) {
		const struct secret_part *part = &layout->parts[i];
		uint32_t value = 0;
		int r = 0;

		if (change && part->mask != UINT32_MAX)
			r = change_read(change, part->page, &value);
		if (r < 0)
			return r;

		(void)hitag_pages_set(pages, part->page,
				      secret_into_page(layout, secret, part->page, value));
	}

	return 0;
}

static int check_secret(const struct change *change, enum hitag_secret secret, uint64_t value)
{
	const struct hitag_tag *tag = &change->session.tag;
	const struct secret_layout *layouts = change->session.family->memory->secrets;
	enum hitag_secret other =
		secret == HITAG_SECRET_KEY ? HITAG_SECRET_PASSWORD : HITAG_SECRET_KEY;
	bool has_pages = hitag_type_config_page(tag->type) >= 0;

	if ((unsigned int)secret >= SECRET_KINDS)
		return error_set(change->error, -EINVAL, "no such kind of secret: %d", (int)secret);
	if (has_pages && !secret_exists(&layouts[secret]) && secret_exists(&layouts[other]))
		return error_set(change->error, -EOPNOTSUPP,
				 "tag %s (%s) has no %s; it takes a %s of %u hex digits", tag->id,
				 hitag_type_name(tag->type), secret_name(secret),
				 secret_name(other), secret_bits(other) / 4);
	if (!has_pages || !secret_exists(&layouts[secret]))
		return error_set(change->error, -EOPNOTSUPP,
				 "tag %s (%s) has no %s that can be set", tag->id,
				 hitag_type_name(tag->type), secret_name(secret));
	if (value >> secret_bits(secret))
		return error_set(change->error, -EINVAL, "a %s has %u bits", secret_name(secret),
				 secret_bits(secret));

	return 0;
}

/* Whether a step guards more pages against writing or, with @any_login, at least asks for @kind. */
static bool guards_better(const struct session *session, uint32_t from, uint32_t to,
			  enum hitag_secret kind, bool any_login)
{
	if (secret_asked_for(session, to) != (int)kind)
		return false;
	if (any_login)
		return secret_asked_for(session, from) != (int)kind;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (hitag_page_access(session->tag.type, from, page) &
		    ~hitag_page_access(session->tag.type, to, page) & HITAG_ACCESS_WRITE)
			return false;

	return count_open_pages(session->tag.type, to) < count_open_pages(session->tag.type, from);
}

/* The family's settings are tried in turn, so that its row needs to say nothing more. */
static void turn_guards_on(const struct session *session, enum hitag_secret kind, bool any_login,
			   uint32_t *config)
{
	enum hitag_type type = session->tag.type;
	const char *name, *choice;

	for (unsigned int i = 0; (name = hitag_setting_name(type, i)); i++)
		for (unsigned int j = 0; (choice = hitag_setting_choice(type, name, j)); j++) {
			uint32_t tried = *config;

			(void)hitag_setting_set(type, &tried, name, choice, NULL);
			if (guards_better(session, *config, tried, kind, any_login))
				*config = tried;
		}
}

static int lay_out_guards(struct change *change, enum hitag_secret kind, struct hitag_pages *pages)
{
	const struct session *session = &change->session;
	unsigned int page;
	uint32_t config;
	int r;

	/* What cannot be read is not written again, if it guards every page already. */
	if (session->inferred_config_bits && !count_open_pages(session->tag.type, session->config))
		return 0;

	r = change_read_config(change, &page, &config);
	if (r < 0)
		return r;

	if (session->family->memory->hide_secret)
		session->family->memory->hide_secret(&config);
	turn_guards_on(session, kind, false, &config);
	turn_guards_on(session, kind, true, &config);
	if (secret_asked_for(session, config) != (int)kind)
		return error_set(change->error, -EOPNOTSUPP,
				 "tag %s (%s) cannot be made to ask for a %s", session->tag.id,
				 hitag_type_name(session->tag.type), secret_name(kind));

	return hitag_pages_set(pages, page, config);
}

static int store_secret(struct change *change, enum hitag_secret secret, uint64_t value,
			bool protects)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	const struct secret_layout *layout;
	int r;

	r = pages ? check_secret(change, secret, value) : error_no_memory(change->error);
	if (r < 0)
		return r;

	layout = &change->session.family->memory->secrets[secret];
	change->named_secret = (int)secret;
	if (secret != HITAG_SECRET_TAG_PASSWORD) {
		(void)lay_out(layout, value, NULL, pages);
		change_expect(change, pages);
	}

	r = lay_out(layout, value, change, pages);
	if (r >= 0 && protects)
		r = lay_out_guards(change, secret, pages);
	if (r >= 0)
		r = change_apply(change, pages);

	/* Even a tag that does not ask for it yet now holds it. */
	for (size_t i = 0; i < ARRAY_SIZE(layout->parts) && layout->parts[i].mask; i++)
		change->outcome->page[layout->parts[i].page].secret = true;

	return r;
}

int hitag_set_secret(struct hitag_reader *reader, const struct hitag_tag *tag,
		     enum hitag_secret secret, uint64_t value, const struct hitag_request *request,
		     struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	struct change change;
	int r = change_begin(&change, reader, tag, NULL, request, error);

	return change_end(&change, r < 0 ? r : store_secret(&change, secret, value, false),
			  ret_outcome);
}

int hitag_protect(struct hitag_reader *reader, const struct hitag_tag *tag,
		  enum hitag_secret secret, uint64_t value, const struct hitag_request *request,
		  struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	struct change change;
	int r = change_begin(&change, reader, tag, NULL, request, error);

	return change_end(&change, r < 0 ? r : store_secret(&change, secret, value, true),
			  ret_outcome);
}
