// SPDX-License-Identifier: LGPL-2.1-or-later
/* Bringing a whole tag to a given state: a dump's, or the factory's. */
#include "base/error.h"
#include "base/objects.h"
#include "reader/secret-plan.h"

/* The UID and reserved bits, which not even a new tag lets anyone write, are no difference. */
static bool still_differs(const struct change *change, unsigned int number, uint32_t wanted)
{
	const struct memory_model *memory = change->session.family->memory;
	const struct page *page = &change->outcome->page[number];
	enum hitag_type type = change->session.tag.type;
	uint32_t differing = page->has_former ? page->former ^ wanted : UINT32_MAX;

	if (page_gets_its_value(page))
		differing = page->value ^ wanted;

	return hitag_page_access(type, memory->factory_config, number) & HITAG_ACCESS_WRITE &&
	       differing & ~memory->fixed_bits(type, memory->factory_config, number);
}

static int restore(struct change *change, const struct hitag_pages *given, bool excuses_cipher)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	uint32_t identity = change->session.family->memory->identity_pages;
	unsigned int count = 0;
	unsigned int first = 0;
	int r;

	if (!pages)
		return error_no_memory(change->error);

	*pages = *given;
	for (; identity; identity &= identity - 1)
		pages->page[__builtin_ctz(identity)] = (struct page){ 0 };

	change->skips_read_only = true;
	r = change_apply(change, pages);
	if (r < 0 || change->session.request->flags & HITAG_DRY_RUN)
		return r;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		if (!pages->page[page].has_value ||
		    (excuses_cipher &&
		     change->outcome->page[page].state == HITAG_PAGE_NEEDS_CIPHER))
			continue;
		if (still_differs(change, page, pages->page[page].value) && count++ == 0)
			first = page;
	}
	if (count == 0)
		return 0;
	if (count == 1)
		return error_set(change->error, -EROFS,
				 "page %u of tag %s is locked and still differs; the rest is done",
				 first, change->session.tag.id);

	return error_set(change->error, -EROFS,
			 "%u pages of tag %s, from page %u on, are locked and still differ; the "
			 "rest is done",
			 count, change->session.tag.id, first);
}

int hitag_restore(struct hitag_reader *reader, const struct hitag_tag *tag,
		  const struct hitag_pages *pages, const struct hitag_request *request,
		  struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	struct change change;
	int r = change_begin(&change, reader, tag, pages, request, error);

	return change_end(&change, r < 0 ? r : restore(&change, pages, false), ret_outcome);
}

static void lay_out_factory_state(const struct session *session, struct hitag_pages *pages)
{
	const struct memory_model *memory = session->family->memory;
	enum hitag_type type = session->tag.type;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		uint32_t value =
			(int)page == hitag_type_config_page(type) ? memory->factory_config : 0;

		for (size_t kind = 0; kind < SECRET_KINDS; kind++)
			value = secret_into_page(&memory->secrets[kind],
						 memory->secrets[kind].factory, page, value);
		if (hitag_page_access(type, memory->factory_config, page) & HITAG_ACCESS_WRITE)
			(void)hitag_pages_set(pages, page, value);
	}
}

static int reset(struct change *change)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	const struct hitag_tag *tag = &change->session.tag;

	if (!pages)
		return error_no_memory(change->error);
	if (hitag_type_config_page(tag->type) < 0)
		return error_set(change->error, -EOPNOTSUPP,
				 "tag %s (%s) has an ID and nothing to reset", tag->id,
				 hitag_type_name(tag->type));

	lay_out_factory_state(&change->session, pages);
	change_expect(change, pages);
	return restore(change, pages, true);
}

int hitag_reset(struct hitag_reader *reader, const struct hitag_tag *tag,
		const struct hitag_request *request, struct hitag_pages **ret_outcome,
		struct hitag_error *error)
{
	struct change change;
	int r = change_begin(&change, reader, tag, NULL, request, error);

	return change_end(&change, r < 0 ? r : reset(&change), ret_outcome);
}
