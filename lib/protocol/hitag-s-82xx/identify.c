// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Telling these chips from NXP's. Without authentication, two of their read-only pages show it.
 * With it, they acknowledge the start of their login, where NXP's chip waits for a challenge.
 */
#include "protocol/hitag-s-82xx/hitag-s-82xx.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

#define MARK_PAGE      S82XX_FIRST_FIXED_PAGE
#define MARK	       0x00002000U
#define SIGNATURE_PAGE 43
#define SIGNATURE_8211 0x680639e0U
#define SIGNATURE_8268 0x680439e0U

#define MOST_STREAM_PAGES 8

static uint32_t con0_as_sold(uint32_t config)
{
	return config & HITAG_S_CON0 & ~(S82XX_LONGER_STREAM | S82XX_FSK);
}

static bool is_certain(uint32_t config)
{
	return con0_as_sold(config) == con0_as_sold(S8268_CONFIG);
}

bool s82xx_is_suspected(uint32_t config)
{
	return is_certain(config) ||
	       (con0_as_sold(config) == con0_as_sold(S8211_CONFIG) && !(config & HITAG_S_PWDH0));
}

static enum hitag_type type_by_config(uint32_t config, bool is_clone)
{
	if (is_certain(config))
		return HITAG_TYPE_S_8268;

	return is_clone ? HITAG_TYPE_S_8211 : hitag_s_type(config);
}

static bool take_signature(uint32_t signature, enum hitag_type *type)
{
	if (signature != SIGNATURE_8211 && signature != SIGNATURE_8268)
		return false;

	*type = signature == SIGNATURE_8211 ? HITAG_TYPE_S_8211 : HITAG_TYPE_S_8268;
	return true;
}

int s82xx_read_signature(struct hitag_link *link, enum hitag_type *ret_type)
{
	static const uint32_t signatures[] = { SIGNATURE_8211, SIGNATURE_8268 }, mark = MARK;
	int which = hitag1s_page_matches(link, SIGNATURE_PAGE, signatures, ARRAY_SIZE(signatures));
	int r = which > 0 ? hitag1s_page_matches(link, MARK_PAGE, &mark, 1) : which;

	return r > 0 ? take_signature(signatures[which - 1], ret_type) : r;
}

int s82xx_guess_type(struct hitag_link *link, enum ignored_command ignored,
		     enum hitag_type *ret_type)
{
	uint32_t config = hitag1s_state(link)->config;

	*ret_type = type_by_config(config, ignored != IGNORED_NONE);
	if (config & HITAG_S_AUT || (ignored == IGNORED_NONE && !s82xx_is_suspected(config)))
		return 0;

	*ret_type = type_by_config(config, ignored == IGNORED_READ);
	return s82xx_read_signature(link, ret_type);
}

int s82xx_open_login(struct hitag_link *link)
{
	struct bits frame;

	hitag1s_build_command(HITAG1S_WRITE, S82XX_LOGIN_PAGE, &frame);
	return hitag1s_exchange_ack(link, &frame, HITAG1S_ANSWER_ANY_TIME);
}

/* The session's next step starts from a reset, as the tag may wait for a password. */
static int try_login(struct session *session, enum hitag_type *ret_type)
{
	int r = s82xx_open_login(session->link);

	session->connected = false;
	if (r >= 0 && !consensus_add(&session->chip_votes, session->link))
		return -EAGAIN;

	*ret_type = type_by_config(session->config, r >= 0);
	return r;
}

/* Other tools write one CON0 to all of these chips, so it does not tell them apart. */
static int read_type_after_login(struct session *session, page_reader_fn read_page,
				 enum hitag_type *type)
{
	uint32_t signature;
	int r = read_page(session, SIGNATURE_PAGE, 1, &signature);

	if (r >= 0)
		(void)take_signature(signature, type);

	return r == -ENOKEY || r == -EKEYREJECTED ? 0 : MIN(r, 0);
}

static bool has_reason_to_ask(const struct session *session)
{
	return s82xx_is_type(session->tag.type) || s82xx_is_suspected(session->config) ||
	       (session->config & HITAG_S_AUT &&
		session->request->has_secret[HITAG_SECRET_PASSWORD]);
}

/*
 * How often NXP's chip must keep silent, or 0 if it would have answered. Once will do where a
 * mistake costs nothing: a clone answers no challenge, and so takes no write.
 */
static unsigned int silences_of_nxp(const struct session *session)
{
	if (session->config & HITAG_S_AUT)
		return has_reason_to_ask(session) ? TELLING_SILENCES : 1;

	return hitag_s_type(session->config) == HITAG_TYPE_S2048 ? 0 : TELLING_SILENCES;
}

int s82xx_tell_chip(struct session *session, page_reader_fn read_page)
{
	struct hitag_tag *tag = &session->tag;
	bool is_guarded = session->config & HITAG_S_AUT;
	enum hitag_type type = type_by_config(session->config, false);
	int r = 0;

	if (!session->wants_chip && !has_reason_to_ask(session))
		return 0;

	/* A receiver can lose the whole of an acknowledgement in the fast mode. */
	if (is_guarded && has_reason_to_ask(session) &&
	    session->mode.now == HITAG_MODE_FAST_ADVANCED) {
		session->mode.now = session->mode.first = HITAG_MODE_ADVANCED;
		session->connected = false;
		return -EAGAIN;
	}

	if (!is_guarded)
		r = s82xx_read_signature(session->link, &type);
	else if (!is_certain(session->config))
		r = try_login(session, &type);
	if (r == -ENODATA && silences_of_nxp(session) > 0) {
		session->connected = false;
		r = ++session->chip_silences < silences_of_nxp(session) ? -EAGAIN : 0;
	}
	if (r >= 0 && is_guarded && s82xx_is_type(type) && s82xx_is_type(tag->type))
		r = read_type_after_login(session, read_page, &type);
	if (r < 0)
		return r;

	/* Only the clones' own row can log in, so it has the last word on a guarded one. */
	tag->is_no_clone = !s82xx_is_type(type);
	if (s82xx_is_type(type) && (!is_guarded || s82xx_is_type(tag->type)))
		tag->chip = hitag_type_name(type);
	if (s82xx_is_type(type) || s82xx_is_type(tag->type))
		tag->type = type;

	return 0;
}

int s82xx_read_emission(struct hitag_link *link, struct hitag_tag *tag)
{
	static const unsigned int pages_by_ttfm[2][4] = { { 0, 2, 4, 1 },
							  { 0, 3, 5, MOST_STREAM_PAGES } };
	uint32_t config = hitag1s_state(link)->config;
	unsigned int count = pages_by_ttfm[!!(config & S82XX_LONGER_STREAM)]
					  [(config & HITAG_S_TTFM) >> __builtin_ctz(HITAG_S_TTFM)];
	struct bits repeated = { 0 };

	/* Either kind of ID takes an even number of pages. */
	tag->emission =
		count == 0 || count % 2 || config & S82XX_FSK ? EMISSION_NONE : EMISSION_UNKNOWN;
	if (tag->emission == EMISSION_NONE || config & HITAG_S_AUT || count == MOST_STREAM_PAGES)
		return 0;

	for (unsigned int i = 0; i < count; i++) {
		uint32_t value;
		int r = hitag1s_read_surely(link, 0, HITAG_S_TALK_FIRST_PAGE + i, &value);

		if (r < 0)
			return r;

		bits_put_msb(&repeated, value, HITAG1S_PAGE_BITS);
	}

	tag_set_emitted_bits(tag, &repeated);
	tag->emitted.bit_t0 = hitag_s_talk_first_bit_t0(config);
	return 0;
}
