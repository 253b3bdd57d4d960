// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/lift.h"

#include "reader/secret-plan.h"

/* What keeps a page from being written whole. */
enum obstacle {
	OBSTACLE_LOCK = 1 << 0,
	OBSTACLE_CIPHER = 1 << 1,
	OBSTACLE_FIXED_BITS = 1 << 2,
};

static unsigned int obstacles(const struct session *session, uint32_t config, unsigned int page)
{
	unsigned int access = hitag_page_access(session->tag.type, config, page);
	unsigned int found = 0;

	if (!(access & HITAG_ACCESS_WRITE))
		found |= OBSTACLE_LOCK | OBSTACLE_FIXED_BITS;
	if (access & HITAG_ACCESS_NEEDS_CIPHER && !session->request->has_cipher)
		found |= OBSTACLE_CIPHER;
	if (session->family->memory->fixed_bits(session->tag.type, config, page))
		found |= OBSTACLE_FIXED_BITS;

	return found;
}

/* Whether a step clears the way for a page that is to change, and bars it for none. */
static bool helps(const struct change *change, const struct hitag_pages *present, uint32_t from,
		  uint32_t to)
{
	const struct session *session = &change->session;
	bool clears = false;

	for (unsigned int number = 0; number < HITAG_PAGE_LIMIT; number++) {
		const struct page *wanted = &change->outcome->page[number];
		const struct page *page = &present->page[number];
		unsigned int before, after;

		if (!wanted->has_value || (page->has_value && page->value == wanted->value))
			continue;

		before = obstacles(session, from, number);
		after = obstacles(session, to, number);
		if (after & ~before)
			return false;

		clears |=
			after != before && (int)number != hitag_type_config_page(session->tag.type);
	}
	return clears && secret_asked_for(session, from) == secret_asked_for(session, to);
}

void lift_plan(struct change *change, const struct hitag_pages *present)
{
	const struct session *session = &change->session;
	const struct memory_model *memory = session->family->memory;
	int number = hitag_type_config_page(session->tag.type);
	uint32_t config, changing;

	if (number < 0 || !present->page[number].has_value ||
	    !(session_access(session, (unsigned int)number) & HITAG_ACCESS_WRITE))
		return;

	config = present->page[number].value;
	changing = (config ^ change->outcome->page[number].value) &
		   ~memory->fixed_bits(session->tag.type, config, (unsigned int)number);
	for (const struct setting *setting = memory->settings; setting->name; setting++)
		if (helps(change, present, config, config ^ (changing & setting->mask)))
			config ^= changing & setting->mask;

	change->lifts_locks = config != present->page[number].value;
	change->lifted_config = config;
}

bool lift_opens(const struct change *change, unsigned int page)
{
	const struct session *session = &change->session;
	unsigned int barring = OBSTACLE_LOCK | OBSTACLE_CIPHER;

	return change->lifts_locks && obstacles(session, session->config, page) & barring &&
	       !(obstacles(session, change->lifted_config, page) & barring);
}
