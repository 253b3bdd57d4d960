// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/pages.h"

#include <string.h>

#include "reader/session.h"

struct hitag_pages *hitag_pages_new(void)
{
	return calloc(1, sizeof(struct hitag_pages));
}

void hitag_pages_free(struct hitag_pages *pages)
{
	if (pages)
		explicit_bzero(pages, sizeof(*pages));

	free(pages);
}

static const struct page *page_of(const struct hitag_pages *pages, unsigned int page)
{
	static const struct page absent;

	return page < HITAG_PAGE_LIMIT ? &pages->page[page] : &absent;
}

int hitag_pages_set(struct hitag_pages *pages, unsigned int page, uint32_t value)
{
	if (page >= HITAG_PAGE_LIMIT)
		return -ERANGE;

	pages->page[page] = (struct page){ HITAG_PAGE_KNOWN, .value = value, .has_value = true };
	return 0;
}

enum hitag_page_state hitag_pages_get_state(const struct hitag_pages *pages, unsigned int page)
{
	return page_of(pages, page)->state;
}

static int give(bool known, uint32_t value, uint32_t *ret_value)
{
	if (!known)
		return -ENODATA;

	*ret_value = value;
	return 0;
}

int hitag_pages_get(const struct hitag_pages *pages, unsigned int page, uint32_t *ret_value)
{
	return give(page_of(pages, page)->has_value, page_of(pages, page)->value, ret_value);
}

int hitag_pages_get_former(const struct hitag_pages *pages, unsigned int page, uint32_t *ret_value)
{
	return give(page_of(pages, page)->has_former, page_of(pages, page)->former, ret_value);
}

int hitag_pages_get_config(const struct hitag_pages *pages, uint32_t *ret_config)
{
	return give(pages->has_config, pages->config, ret_config);
}

int hitag_pages_get_former_config(const struct hitag_pages *pages, uint32_t *ret_config)
{
	return give(pages->has_former_config, pages->former_config, ret_config);
}

int hitag_pages_get_new_config(const struct hitag_pages *pages, uint32_t *ret_config)
{
	return give(pages->has_new_config, pages->new_config, ret_config);
}

bool hitag_pages_is_secret(const struct hitag_pages *pages, unsigned int page)
{
	return page_of(pages, page)->secret;
}

const char *hitag_pages_get_hazard(const struct hitag_pages *pages)
{
	return pages->hazard;
}

const char *hitag_pages_get_advice(const struct hitag_pages *pages)
{
	return pages->advice.message[0] ? pages->advice.message : NULL;
}

unsigned int hitag_pages_get_secret_facts(const struct hitag_pages *pages, enum hitag_secret secret)
{
	return (unsigned int)secret < SECRET_KINDS ? pages->secret_facts[secret] : 0;
}

bool hitag_pages_id_was_heard(const struct hitag_pages *pages)
{
	return pages->id_was_heard;
}

bool hitag_pages_had_login(const struct hitag_pages *pages)
{
	return pages->had_login;
}

const struct hitag_tag *hitag_pages_get_changed_tag(const struct hitag_pages *pages)
{
	return pages->has_changed_tag ? &pages->changed_tag : NULL;
}

/*
 * A secret is stored before the tag asks for it, and stays afterwards. The configuration is
 * spared while its share of one is the factory's.
 */
static bool may_hold_secret(const struct session *session, unsigned int number,
			    const struct page *page)
{
	const struct memory_model *memory = session->family->memory;
	uint32_t bits = secret_bits_of_page(memory, number);

	if ((int)number == hitag_type_config_page(session->tag.type))
		bits &= page->value ^ memory->factory_config;
	return bits != 0;
}

void pages_finish(struct hitag_pages *pages, const struct session *session)
{
	int config_page = hitag_type_config_page(session->tag.type);

	pages->had_login = session->had_login;
	pages->has_config = config_page >= 0 && session->config_known;
	if (config_page >= 0) {
		uint32_t secret_bits =
			secret_bits_of_page(session->family->memory, (unsigned int)config_page);

		pages->config = session->config & ~secret_bits;
		pages->former_config &= ~secret_bits;
		pages->new_config &= ~secret_bits;
	}

	for (unsigned int number = 0; number < HITAG_PAGE_LIMIT; number++) {
		struct page *page = &pages->page[number];

		if (page->state == HITAG_PAGE_ABSENT)
			continue;

		page->secret |= (session_access(session, number) & HITAG_ACCESS_SECRET) != 0;
		if (session->request->flags & HITAG_HIDE_SECRETS &&
		    (page->secret || may_hold_secret(session, number, page)))
			*page = (struct page){
				page->state == HITAG_PAGE_KNOWN ? HITAG_PAGE_WITHHELD : page->state,
				.secret = true,
			};
	}
}
