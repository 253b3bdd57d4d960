// SPDX-License-Identifier: LGPL-2.1-or-later
/* The beginning and the end of every change, and the words for what goes wrong in between. */
#include "reader/change.h"

#include <string.h>

#include "base/error.h"
#include "reader/chip.h"
#include "reader/login.h"

/* What an EEPROM page most often holds when its tag was pulled away while programming. */
#define ERASED_PAGE UINT32_MAX

/* A new configuration may ask for another kind of secret than the caller gave. */
static void expect_whole_secret(struct session *session, const struct hitag_pages *pages,
				enum hitag_secret kind)
{
	const struct secret_layout *layout = &session->family->memory->secrets[kind];
	struct credential credential = { .kind = kind };

	for (size_t i = 0; i < ARRAY_SIZE(layout->parts) && layout->parts[i].mask; i++) {
		unsigned int page = layout->parts[i].page;

		if (!pages->page[page].has_value)
			return;

		credential.value =
			secret_from_page(layout, credential.value, page, pages->page[page].value);
	}

	if (secret_exists(layout))
		keyring_add(&session->keyring, &credential);
}

void change_expect(struct change *change, const struct hitag_pages *pages)
{
	struct session *session = &change->session;

	if (session->login_error)
		session_close(session);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (pages->page[page].has_value)
			keyring_expect(&session->keyring, session->family, page,
				       pages->page[page].value);

	expect_whole_secret(session, pages, HITAG_SECRET_KEY);
	expect_whole_secret(session, pages, HITAG_SECRET_PASSWORD);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (pages->page[page].has_value)
			keyring_expect(&session->keyring, session->family, page, ERASED_PAGE);
}

int change_begin(struct change *ret_change, struct hitag_reader *reader,
		 const struct hitag_tag *tag, const struct hitag_pages *pages,
		 const struct hitag_request *request, struct hitag_error *error)
{
	struct session *session = &ret_change->session;
	int r;

	*ret_change = (struct change){
		.reader = reader,
		.error = error,
		.skips_read_only = request_or_default(request)->flags & HITAG_SKIP_READ_ONLY,
		.named_secret = -ENOENT,
		.secret.kind = -ENOENT,
	};
	r = begin_session(session, reader, tag, request, error);
	if (r < 0)
		return r;

	r = session->family->has_no_address ? chip_check_alone(reader, &session->tag, error) : 0;
	if (r < 0)
		return r;

	session->will_write = session->wants_chip = true;
	ret_change->outcome = hitag_pages_new();
	if (!ret_change->outcome)
		return error_no_memory(error);

	if (pages)
		change_expect(ret_change, pages);

	r = session_identify(session);
	/* A chip that has turned out to be another keeps its secrets elsewhere. */
	if (r >= 0 && pages && session->family != family_of_type(tag->type))
		change_expect(ret_change, pages);

	return r < 0 ? reader_explain(r, tag, error) : 0;
}

int change_end(struct change *change, int result, struct hitag_pages **ret_outcome)
{
	*ret_outcome = NULL;
	if (change->planned) {
		pages_finish(change->outcome, &change->session);
		*ret_outcome = TAKE_PTR(change->outcome);
	}

	hitag_pages_free(change->outcome);
	session_done(&change->session);
	explicit_bzero(&change->secret, sizeof(change->secret));
	return MIN(result, 0);
}

int change_explain(struct change *change, unsigned int page, int failure)
{
	const struct session *session = &change->session;
	const char *id = session->tag.id;

	if (failure == -EACCES)
		return error_set(change->error, -EROFS, "page %u of tag %s is read-only", page, id);
	if (failure == -ENOKEY && session_access(session, page) & HITAG_ACCESS_NEEDS_CIPHER)
		return error_set(change->error, failure,
				 "page %u of tag %s needs the HITAG 1 cipher, which is not public",
				 page, id);
	if (failure == -ENOKEY || failure == -EKEYREJECTED)
		return login_explain(session, change->error);
	if (failure == -EPERM) {
		change->planned = true;
		change->outcome->hazard = "it must first be read with its password, which would "
					  "write to a chip that has none";
		return error_set(change->error, failure, "this change to tag %s needs consent: %s",
				 id, change->outcome->hazard);
	}
	if (failure == -EUCLEAN && change->outcome->page[page].state == HITAG_PAGE_UNKNOWN)
		return error_set(change->error, -EIO,
				 "page %u of tag %s was written, but does not show its new value",
				 page, id);
	if (failure == -EUCLEAN)
		return error_set(change->error, -EIO,
				 "page %u of tag %s did not take its new value", page, id);

	return reader_explain(failure, &session->tag, change->error);
}

int change_read(struct change *change, unsigned int page, uint32_t *ret_value)
{
	int r = session_read(&change->session, page, 1, ret_value);

	return r < 0 ? change_explain(change, page, r) : 0;
}

int change_peek(struct change *change, unsigned int page, uint32_t mask, uint32_t *ret_value)
{
	int r = session_read(&change->session, page, 1, ret_value);

	return r == -EACCES && login_shows(&change->session, page, mask, ret_value) ? 0 : MIN(r, 0);
}

int change_read_config(struct change *change, unsigned int *ret_page, uint32_t *ret_config)
{
	return change_read_config_bits(change, UINT32_MAX, ret_page, ret_config);
}

int change_read_config_bits(struct change *change, uint32_t bits, unsigned int *ret_page,
			    uint32_t *ret_config)
{
	const struct session *session = &change->session;
	const struct hitag_tag *tag = &session->tag;
	int page = hitag_type_config_page(tag->type);

	if (page < 0)
		return error_set(change->error, page, "tag %s (%s) has an ID and nothing to change",
				 tag->id, hitag_type_name(tag->type));

	*ret_page = (unsigned int)page;
	*ret_config = session->config;
	if (session->inferred_config_bits && !(bits & ~session->inferred_config_bits) &&
	    !(session->request->flags & HITAG_IRREVERSIBLE))
		return 0;

	return change_read(change, *ret_page, ret_config);
}
