// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/session-state.h"

unsigned int session_access(const struct session *session, unsigned int page)
{
	unsigned int access;

	if (!hitag_type_has_page(session->tag.type, page))
		return 0;

	access = session->family->memory->page_access(session->tag.type, session->config, page);
	if (page < 32 && session->locked_pages >> page & 1)
		access &= ~(unsigned int)(HITAG_ACCESS_WRITE | HITAG_ACCESS_WRITE_NEEDS_KEY);

	return access;
}

int session_note_config(struct session *session, uint32_t config)
{
	if (session->config_known && config == session->config)
		return 0;
	if (!consensus_add(&session->config_votes, session->link))
		return -EAGAIN;

	session->config = config;
	session->config_known = true;
	return 0;
}

int session_note_tag_password(struct session *session, uint32_t tag_password)
{
	const struct hitag_request *request = session->request;

	if (!consensus_add(&session->tag_password_votes, session->link))
		return -EAGAIN;

	session->tag_password = tag_password;
	session->tag_password_differs = session->checks_tag_password &&
					request->secret[HITAG_SECRET_TAG_PASSWORD] != tag_password;
	return session->tag_password_differs ? -EKEYREJECTED : 0;
}
