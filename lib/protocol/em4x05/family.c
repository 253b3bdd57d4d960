// SPDX-License-Identifier: LGPL-2.1-or-later
/* The EM4205 and EM4305 in a session. A login lasts until the field drops. */
#include "protocol/em4x05/em4x05.h"
#include "protocol/session-state.h"
#include "protocol/transcript.h"

SESSION_STATE(struct em4x05_voice, voice_of)

static int recognise(struct hitag_link *link, struct talker *talker,
		     const struct hitag_request *request, struct hitag_tag *ret_tag)
{
	struct em4x05_voice voice = { 0 };
	uint32_t info, uid;
	int r;

	(void)talker;
	(void)request;
	r = em4x05_read(link, &voice, EM4X05_INFO_WORD, &info);
	if (r < 0)
		return r == -EBADMSG ? 0 : r;

	/* Two chips agree on their type, and then garble each other's UIDs. */
	r = em4x05_read(link, &voice, EM4X05_UID_WORD, &uid);
	if (r < 0)
		return r == -EBADMSG || r == -EREMOTEIO ? -ENOTUNIQ : r;

	r = em4x05_type(info);
	if (r >= 0) {
		tag_init(ret_tag, (enum hitag_type)r, uid);
		return 1;
	}

	/* Its relatives take the same commands, and give their words other meanings. */
	ret_tag->chip = "em4x69";
	return -EMEDIUMTYPE;
}

static int revive(struct hitag_link *link, const uint32_t *password)
{
	struct em4x05_command login = { EM4X05_LOGIN, .value = password ? *password : 0 };
	struct em4x05_command write = { EM4X05_WRITE, EM4X05_CONFIG_WORD,
					em4x05_memory.factory_config };
	int r = password ? em4x05_send(link, &login) : 0;

	return r < 0 ? r : em4x05_send(link, &write);
}

static int read_word(struct session *session, unsigned int word, uint32_t *ret_value)
{
	return em4x05_read(session->link, voice_of(session), word, ret_value);
}

static int read_protection(struct session *session)
{
	uint32_t value = 0;
	int r = 0;

	for (unsigned int i = 0; r >= 0 && i < 2 && !(value & EM4X05_LIVE); i++)
		r = read_word(session, EM4X05_PROTECTION_WORD + i, &value);
	if (r >= 0)
		session->locked_pages = value & ~EM4X05_LIVE & UINT16_MAX;

	return r;
}

static int read_config(struct session *session)
{
	uint32_t config;
	int r = read_word(session, EM4X05_CONFIG_WORD, &config);

	if (r >= 0)
		r = read_protection(session);
	if (r < 0)
		return r;

	session->config = config;
	session->config_known = true;
	return 0;
}

static int connect(struct session *session)
{
	struct talker talker;
	uint32_t info, uid;
	int r;

	*voice_of(session) = (struct em4x05_voice){ 0 };
	r = talker_hear(session->link, &talker);
	if (r >= 0)
		r = read_word(session, EM4X05_INFO_WORD, &info);
	if (r >= 0)
		r = read_word(session, EM4X05_UID_WORD, &uid);
	if (r < 0)
		return r == -EBADMSG && !talker.is_audible ? -ENODATA : r;
	if (uid != session->tag.uid)
		return -ENODATA;

	talker_describe(&talker, &session->tag);
	r = read_config(session);
	session->link->answer.quality = session->tag.quality;
	if (r != -EREMOTEIO)
		return r;

	session->config_known = false;
	session->config = em4x05_memory.factory_config | EM4X05_READ_LOGIN | EM4X05_WRITE_LOGIN;
	return 0;
}

static int log_in(struct session *session, const struct credential *credential)
{
	int r = em4x05_login(session->link, voice_of(session), (uint32_t)credential->value);

	return r < 0 || session->config_known ? r : read_config(session);
}

static int read_page(struct session *session, unsigned int page, unsigned int count, bool again,
		     uint32_t *ret_values)
{
	int r = read_word(session, page, ret_values);

	(void)count;
	(void)again;
	return r < 0 ? r : 1;
}

static int write_page(struct session *session, unsigned int page, uint32_t value)
{
	/* The chip answers as its new configuration says at once. */
	session->connected &= page != EM4X05_CONFIG_WORD;
	return em4x05_send(session->link, &(struct em4x05_command){ EM4X05_WRITE, page, value });
}

static int lock_page(struct session *session, unsigned int page)
{
	struct em4x05_command command = {
		EM4X05_PROTECT,
		.value = session->locked_pages | 1U << page,
	};

	return session->locked_pages >> page & 1 ? 0 : em4x05_send(session->link, &command);
}

static int is_locked(struct session *session, unsigned int page)
{
	int r = read_protection(session);

	return r < 0 ? r : (int)(session->locked_pages >> page & 1);
}

static int witness(struct session *session, unsigned int page, uint32_t value, page_reader_fn read,
		   struct credential *ret_credential)
{
	(void)session;
	(void)read;
	*ret_credential = (struct credential){ .kind = HITAG_SECRET_PASSWORD, .value = value };
	return page == EM4X05_PASSWORD_WORD ? 0 : -ENOENT;
}

const struct family em4x05_family = {
	.id = HITAG_FAMILY_EM4X05,
	.unidentified_type = HITAG_TYPE_EM4305,
	.memory = &em4x05_memory,
	.has_no_address = true,
	.recognise = recognise,
	.revive = revive,
	.connect = connect,
	.log_in = log_in,
	.read = read_page,
	.write = write_page,
	.lock = lock_page,
	.is_locked = is_locked,
	.witness = witness,
	.annotate = em4x05_annotate,
};
