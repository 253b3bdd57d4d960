/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "base/secret.h"
#include "protocol/tag.h"

struct session;

struct page {
	enum hitag_page_state state;
	uint32_t value, former;
	bool has_value, has_former;
	bool secret;
};

struct hitag_pages {
	struct page page[HITAG_PAGE_LIMIT];
	bool has_config, has_former_config, has_new_config;
	uint32_t config, former_config, new_config;
	const char *hazard;
	unsigned int secret_facts[SECRET_KINDS];
	struct hitag_error advice; /* empty if there is none */
	bool id_was_heard;
	bool had_login;
	bool has_changed_tag;
	struct hitag_tag changed_tag;
};

/* Adds the configuration and which pages are secret, and hides those if asked. */
void pages_finish(struct hitag_pages *pages, const struct session *session);
