// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

/* A HITAG S that mishears SELECT_QUIET drops out as a HITAG 1 may, but not this often. */
#define STAGGER_NS	      (29 * NSEC_PER_MSEC)
#define DROP_OUTS_OF_A_HITAG1 4

/* Brings every tag to the state in which it can be selected. */
static int call_tags(struct session *session)
{
	struct hitag_collision heard;
	int r;

	r = wake_tags(session->link, session->tag.wake);
	if (r == -ETIME || is_fatal(r))
		return r;

	if (session->family->id == HITAG_FAMILY_HITAG1)
		r = hitag1_set_cc(session->link, session->mode, &heard);
	else
		r = hitag_s_uid_request(session->link, session->mode, &heard);

	if (r < 0 && (r != -EBADMSG || session->any_uid))
		return r;

	r = session_check_air(session);
	if (r < 0 || !session->any_uid)
		return r;
	if (heard.doubtful)
		return -EBADMSG;

	tag_init(&session->tag, session->tag.type, heard.uid);
	return 0;
}

int hitag1s_connect(struct session *session)
{
	uint32_t config;
	int r;

	r = call_tags(session);
	if (r >= 0)
		r = hitag1s_select(session->link, (uint32_t)session->tag.uid, &config);
	if (r < 0)
		return r;

	session->any_uid = false;
	return session_note_config(session, config);
}

int hitag1s_check_family(struct session *session)
{
	int r = (int)HITAG1S_FAMILIES;

	session->connected = false;
	for (int i = 0; i < DROP_OUTS_OF_A_HITAG1 && r == (int)HITAG1S_FAMILIES; i++) {
		/* At uneven times, or a HITAG S that fades in rhythm would drop out each time too.
		 */
		session->link->ready_ns += (uint64_t)i * STAGGER_NS;
		r = call_tags(session);
		if (r >= 0)
			r = hitag1s_tell_apart(session->link, (uint32_t)session->tag.uid);
	}
	if (r < 0)
		return r;

	if (r == (int)HITAG1S_FAMILIES)
		r = HITAG_FAMILY_HITAG1;
	if (r == (int)session->family->id)
		return 0;

	session->patience = 0;
	return -ENODATA;
}

int hitag1s_read_pages(struct session *session, unsigned int flags, unsigned int page,
		       unsigned int count, uint32_t *ret_values)
{
	unsigned int rest_of_block = HITAG1S_BLOCK_PAGES - page % HITAG1S_BLOCK_PAGES;

	if (rest_of_block > 1 && count >= rest_of_block)
		flags |= HITAG1S_BLOCK;

	return hitag1s_read(session->link, flags, page, ret_values);
}
