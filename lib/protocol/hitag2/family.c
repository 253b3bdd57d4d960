// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG 2 in a session. */
#include "protocol/emitted/listen.h"
#include "protocol/hitag2/hitag2.h"
#include "protocol/session-state.h"
#include "protocol/transcript.h"

#define CONFIG_READINGS	     4
#define SENDER_READINGS	     3
#define SETTLING_UIDS	     3
#define CLEAN_UIDS	     3
#define MOST_REPEATED_DOUBTS 2

static int check_alone(struct session *session)
{
	uint32_t doubted = hitag2_doubted_bits(session->link);

	session->repeated_doubts += (doubted & session->doubted_uid_bits) != 0;
	session->doubted_uid_bits = doubted ? doubted : session->doubted_uid_bits;
	if (session->repeated_doubts >= MOST_REPEATED_DOUBTS)
		return -ENOTUNIQ;
	if (doubted)
		return -EBADMSG;

	return ++session->clean_uids >= CLEAN_UIDS ? 0 : -EAGAIN;
}

static int ask_uid_until_settled(struct hitag_link *link, uint32_t *ret_uid)
{
	int r = hitag2_ask_uid(link, ret_uid);

	for (int i = 1; i < SETTLING_UIDS && r >= 0 && hitag2_may_be_unsettled(link); i++)
		r = hitag2_ask_uid(link, ret_uid);

	return r >= 0 && count_sure_bits(&link->answer) == 0 ? -EBADMSG : r;
}

static int connect(struct session *session)
{
	uint32_t uid;
	int r = ask_uid_until_settled(session->link, &uid);

	if (r == -ENOTUNIQ && session->will_write)
		session->repeated_doubts++;
	if (r < 0)
		return r;
	if (uid != session->tag.uid && answer_is_sure(session->link))
		return -ENODATA;

	r = session->will_write ? check_alone(session) : 0;
	if (r < 0)
		return r;
	if (uid != session->tag.uid)
		return -EBADMSG;

	r = listen_hears_talker(session->link);
	return MIN(r, 0);
}

static int log_in(struct session *session, const struct credential *credential)
{
	struct hitag_link *link = session->link;
	uint32_t config;
	int r;

	r = credential->kind == HITAG_SECRET_KEY ?
		    hitag2_authenticate(link, credential->value, &config) :
		    hitag2_send_password(link, (uint32_t)credential->value, &config);
	if (r < 0)
		return r;

	for (int i = 0; i < CONFIG_READINGS; i++) {
		int believed = session_note_config(session, config);

		r = session_note_tag_password(session, config & HITAG2_TAG_PASSWORD);
		if (r != -EAGAIN && believed != -EAGAIN)
			return r;
		/* Silence from here on is no refusal of the secret. */
		r = hitag2_read_page(link, HITAG2_CONFIG_PAGE, i % 2 == 0, &config);
		if (r < 0)
			return r == -ENODATA ? -EBADMSG : r;
	}

	return -EAGAIN;
}

/* An inverted second reading shows a receiver that gets a pattern wrong the same way each time. */
static int read_page(struct session *session, unsigned int page, unsigned int count, bool again,
		     uint32_t *ret_values)
{
	int r = hitag2_read_page(session->link, page, again, ret_values);

	(void)count;
	return r < 0 ? r : 1;
}

/* A second tag with the same password has logged in too, and takes over if ours leaves. */
static int check_sender(struct session *session)
{
	struct hitag_link *link = session->link;
	uint32_t doubted = UINT32_MAX;

	for (int i = 0; i < SENDER_READINGS && doubted && !hitag2_state(link)->encrypted; i++) {
		uint32_t uid;
		int r = hitag2_read_page(link, 0, i % 2, &uid);

		if (r < 0)
			return r;
		if ((uid ^ session->tag.uid) & ~hitag2_doubted_bits(link))
			return -EBADMSG;

		doubted &= hitag2_doubted_bits(link);
	}

	return doubted && !hitag2_state(link)->encrypted ? -EBADMSG : 0;
}

static int write_page(struct session *session, unsigned int page, uint32_t value)
{
	return hitag2_write_page(session->link, page, value);
}

const struct family hitag2_family = {
	.id = HITAG_FAMILY_HITAG2,
	.unidentified_type = HITAG_TYPE_HITAG2,
	.memory = &hitag2_memory,
	.search = &hitag2_search,
	.connect = connect,
	.config_needs_login = true,
	.log_in = log_in,
	.read = read_page,
	.check_sender = check_sender,
	.write = write_page,
	.annotate = hitag2_annotate,
};
