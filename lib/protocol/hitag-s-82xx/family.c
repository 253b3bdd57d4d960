// SPDX-License-Identifier: LGPL-2.1-or-later
/* An 8211 or 8268 in a session, with only the commands that they are reported to know. */
#include "link/patience.h"
#include "protocol/hitag-s-82xx/hitag-s-82xx.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

/* Whatever was heard, the field stays on until the page must be programmed. */
#define PROGRAMMING_T0 750

static int identify(struct session *session)
{
	int r = s82xx_read_emission(session->link, &session->tag);

	session->tag.identified = r >= 0;
	return r;
}

static int send_word(struct hitag_link *link, uint32_t value)
{
	struct bits frame = { 0 };

	bits_put_msb(&frame, value, HITAG1S_PAGE_BITS);
	hitag1s_put_crc(&frame);
	return hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_ANY_TIME);
}

static int log_in(struct session *session, const struct credential *credential)
{
	uint32_t held;
	int r;

	/* Nobody knows what the login's page is to a chip that asks for none. */
	session->login_is_unchecked = !(hitag1s_state(session->link)->config & HITAG_S_AUT);
	if (session->login_is_unchecked)
		return 0;

	/* Silence before the password has gone out says nothing against that. */
	r = s82xx_open_login(session->link);
	if (r < 0)
		return r == -ENODATA ? -EBADMSG : r;

	r = send_word(session->link, (uint32_t)credential->value);
	if (r != -ENODATA)
		return r;

	/* The acknowledgement may have been lost. Then the chip shows the same password. */
	r = hitag1s_read(session->link, 0, S82XX_PASSWORD_PAGE, &held);
	return r < 0 ? r : held == credential->value ? 0 : -EKEYREJECTED;
}

static int read_page(struct session *session, unsigned int page, unsigned int count, bool again,
		     uint32_t *ret_values)
{
	(void)count;
	(void)again;
	return hitag1s_read(session->link, 0, page, ret_values);
}

static int write_page(struct session *session, unsigned int page, uint32_t value)
{
	struct bits frame;
	int r;

	/* The chip loses its selection over a write. */
	session->connected = false;
	hitag1s_build_command(HITAG1S_WRITE, page, &frame);
	r = hitag1s_exchange_ack(session->link, &frame, HITAG1S_ANSWER_ANY_TIME);
	/* So short an answer is easily lost, and a chip that has refused ignores the data. */
	if (r < 0 && r != -ENODATA && r != -EBADMSG)
		return r;

	r = send_word(session->link, value);
	if (r < 0)
		link_pause(session->link, PROGRAMMING_T0);

	return r;
}

#define ROW(type, model)                                                                          \
	{                                                                                         \
		.id = HITAG_FAMILY_HITAG_S, .types = 1U << (type), .memory = (model),             \
		.search = &hitag1s_search, .fastest_mode = HITAG_MODE_ADVANCED,                   \
		.tell_chip = s82xx_tell_chip, .identify = identify, .is_alone = hitag_s_is_alone, \
		.connect = hitag1s_connect, .log_in = log_in, .read = read_page,                  \
		.write = write_page, .refuses_in_silence = true,                                  \
	}

const struct family s8211_family = ROW(HITAG_TYPE_S_8211, &s8211_memory);
const struct family s8268_family = ROW(HITAG_TYPE_S_8268, &s8268_memory);
