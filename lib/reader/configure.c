// SPDX-License-Identifier: LGPL-2.1-or-later
/* Changes to a tag's settings and secrets. */
#include "base/error.h"
#include "base/objects.h"
#include "reader/change.h"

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

static int prove(struct change *change, enum hitag_secret secret, uint64_t value)
{
	struct session *session = &change->session;
	struct credential credential = { .kind = secret, .value = value };
	int r;

	if (session->request->flags & HITAG_DRY_RUN ||
	    session->family->memory->secret_in_force(session->config) != (int)secret)
		return 0;

	r = session_try_credential(session, &credential);
	if (r < 0)
		return reader_explain(r, &session->tag, change->error);
	if (r == 0)
		return error_set(change->error, -EIO,
				 "tag %s holds the new %s, but does not accept it", session->tag.id,
				 secret_name(secret));

	return 0;
}

static int check_secret(const struct hitag_tag *tag, enum hitag_secret secret, uint64_t value,
			struct hitag_error *error)
{
	const struct family *family = family_of_type(tag->type);

	if ((unsigned int)secret >= SECRET_KINDS)
		return error_set(error, -EINVAL, "no such kind of secret: %d", (int)secret);
	if (hitag_type_config_page(tag->type) < 0 ||
	    !secret_exists(&family->memory->secrets[secret]))
		return error_set(error, -EOPNOTSUPP, "tag %s (%s) has no %s that can be set",
				 tag->id, hitag_type_name(tag->type), secret_name(secret));
	if (value >> secret_bits(secret))
		return error_set(error, -EINVAL, "a %s has %u bits", secret_name(secret),
				 secret_bits(secret));

	return 0;
}

int hitag_set_secret(struct hitag_reader *reader, const struct hitag_tag *tag,
		     enum hitag_secret secret, uint64_t value, const struct hitag_request *request,
		     struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	const struct secret_layout *layout;
	struct change change;
	int r;

	*ret_outcome = NULL;
	r = pages ? check_secret(tag, secret, value, error) : error_no_memory(error);
	if (r < 0)
		return r;

	layout = &family_of_type(tag->type)->memory->secrets[secret];
	if (secret != HITAG_SECRET_TAG_PASSWORD)
		(void)lay_out(layout, value, NULL, pages);

	r = change_begin(&change, reader, tag, pages, request, error);
	if (r >= 0)
		r = lay_out(layout, value, &change, pages);
	if (r >= 0)
		r = change_apply(&change, pages);
	if (r >= 0)
		r = prove(&change, secret, value);

	/* Even a tag that does not ask for it yet now holds it. */
	for (size_t page = 0; change.planned && page < HITAG_PAGE_LIMIT; page++)
		change.outcome->page[page].secret = pages->page[page].has_value;

	return change_end(&change, r, ret_outcome);
}
