/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <hitag.h>

struct session;

struct page {
	enum hitag_page_state state;
	uint32_t value, former;
	bool has_value, has_former;
	bool secret;
};

struct hitag_pages {
	struct page page[HITAG_PAGE_LIMIT];
	bool has_config;
	uint32_t config;
	const char *hazard;
};

/* Adds the configuration and which pages are secret, and hides those if asked. */
void pages_finish(struct hitag_pages *pages, const struct session *session);
