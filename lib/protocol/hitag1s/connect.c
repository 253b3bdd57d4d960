// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/patience.h"
#include "protocol/emitted/listen.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

/* Some compatible chips know no READ BLOCK. */
#define MOST_BLOCK_SILENCES 2

/*
 * After several tags have answered, a receiver's baseline can hide the next answer. Tags wait only
 * so long for a command, so the longer wait of a later try is broken by a harmless question.
 */
static int wait_for_receiver(struct session *session)
{
	struct hitag_collision heard;
	int r = 0;

	link_pause(session->link, RECOVERY_T0);
	if (session->failed_connections > 0) {
		r = hitag1s_anticollision(session->link, (uint32_t)session->tag.uid,
					  HITAG1S_UID_BITS - 1, &heard);
		link_pause(session->link, RECOVERY_T0);
	}

	return r == -ETIME || is_fatal(r) ? r : 0;
}

/* Brings every tag to the state in which it can be selected. */
static int call_tags(struct session *session)
{
	struct hitag_collision heard;
	bool waits;
	int r;

	/* Some clones ignore the advanced request that only HITAG S has. */
	if (session->family->id == HITAG_FAMILY_HITAG1 || session->family->types)
		r = hitag1_set_cc(session->link, session->mode.now, &heard);
	else
		r = hitag_s_uid_request(session->link, session->mode.now, &heard);

	if (r < 0 && (r != -EBADMSG || session->any_uid))
		return r;

	waits = r < 0 || heard.collided || (heard.uid ^ session->tag.uid) & ~heard.doubtful;
	r = listen_hears_talker(session->link);
	if (r < 0)
		return r;
	/* Behind a slow high-pass a rest costs the first start bit, so the tries take turns. */
	waits |= session->failed_connections > 1 && session->failed_connections % 2 == 0;
	if (!session->any_uid)
		return waits ? wait_for_receiver(session) : 0;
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
	enum hitag_family family;
	int r;

	session->connected = false;
	r = hitag1s_deselect(session->link);
	if (r >= 0)
		r = hitag1s_tell_apart(session->link, (uint32_t)session->tag.uid, &session->config,
				       &family);
	if (r < 0 || family == session->family->id)
		return r;

	session->patience = 0;
	return -ENODATA;
}

int hitag1s_read_pages(struct session *session, unsigned int flags, unsigned int page,
		       unsigned int count, uint32_t *ret_values)
{
	unsigned int rest_of_block = HITAG1S_BLOCK_PAGES - page % HITAG1S_BLOCK_PAGES;
	int r;

	if (rest_of_block == 1 || count < rest_of_block ||
	    session->block_silences >= MOST_BLOCK_SILENCES)
		return hitag1s_read(session->link, flags, page, ret_values);

	r = hitag1s_read(session->link, flags | HITAG1S_BLOCK, page, ret_values);
	session->block_silences = r == -ENODATA ? session->block_silences + 1 : 0;
	return r;
}
