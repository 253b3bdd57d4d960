// SPDX-License-Identifier: LGPL-2.1-or-later
/* HITAG S in a session. */
#include "protocol/hitag-s-82xx/hitag-s-82xx.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"
#include "protocol/transcript.h"

#define PWDH0_SHIFT 16

unsigned int hitag_s_talk_first_bit_t0(uint32_t config)
{
	static const unsigned int by_ttfdr[] = { 32, 16, 64, 64 };

	return by_ttfdr[(config & HITAG_S_TTFDR) >> __builtin_ctz(HITAG_S_TTFDR)];
}

int hitag_s_read_emission(struct hitag_link *link, struct hitag_tag *tag)
{
	static const unsigned int pages_by_ttfm[] = { 0, 2, 4, 1 };
	uint32_t config = hitag1s_state(link)->config;
	unsigned int count = pages_by_ttfm[(config & HITAG_S_TTFM) >> __builtin_ctz(HITAG_S_TTFM)];
	uint32_t pages[HITAG1S_BLOCK_PAGES];
	struct bits repeated = { 0 };
	int r;

	/* One page is too short for either kind of ID. */
	tag->emission = count < 2 || tag->type == HITAG_TYPE_S32 ? EMISSION_NONE : EMISSION_UNKNOWN;
	if (tag->emission == EMISSION_NONE || config & HITAG_S_AUT)
		return 0;

	r = hitag1s_read_surely(link, HITAG1S_BLOCK, HITAG_S_TALK_FIRST_PAGE, pages);
	if (r < 0)
		return r;

	for (size_t page = 0; page < count; page++)
		bits_put_msb(&repeated, pages[page], HITAG1S_PAGE_BITS);
	tag_set_emitted_bits(tag, &repeated);
	tag->emitted.bit_t0 = hitag_s_talk_first_bit_t0(config);
	return 0;
}

static int identify(struct session *session)
{
	struct hitag_tag *tag = &session->tag;
	int r;

	tag->type = hitag_s_type(session->config);
	r = hitag_s_read_emission(session->link, tag);
	/* Some tags do not give their first pages in any mode. */
	if (r == -ENODATA && tag->type == HITAG_TYPE_S) {
		session->connected = false;
		r = 0;
	}
	/* The one request that a HITAG 1 answers too. */
	if (r >= 0 && session->mode.now == HITAG_MODE_STANDARD)
		r = hitag1s_check_family(session);

	tag->identified = r >= 0;
	return r;
}

int hitag_s_is_alone(struct session *session)
{
	struct hitag_collision heard;
	int r;

	/* A tag that is not ready for QUIET answers the request too, which only costs time. */
	r = hitag1s_halt(session->link);
	session->connected = false;
	if (!is_fatal(r))
		r = hitag_s_uid_request(session->link, HITAG_MODE_STANDARD, &heard);

	return is_fatal(r) ? r : r == -ENODATA;
}

static int log_in(struct session *session, const struct credential *credential)
{
	uint32_t tag_password;
	int r = hitag_s_challenge(session->link, credential->value, &tag_password);

	return r < 0 ? r : session_note_tag_password(session, tag_password);
}

static int read_pages(struct session *session, unsigned int page, unsigned int count, bool again,
		      uint32_t *ret_values)
{
	int r = hitag1s_read_pages(session, 0, page, count, ret_values);
	bool has_config = page <= HITAG1S_CONFIG_PAGE && (int)(HITAG1S_CONFIG_PAGE - page) < r;

	(void)again;
	/* The tag may send FFh for PWDH0, but its answer to the challenge had the real one. */
	if (has_config && session->logged_in) {
		uint32_t *config = &ret_values[HITAG1S_CONFIG_PAGE - page];

		if ((*config & HITAG_S_PWDH0) == HITAG_S_PWDH0)
			*config = (*config & ~HITAG_S_PWDH0) | session->tag_password >> PWDH0_SHIFT;
	}

	return r;
}

static int write_page(struct session *session, unsigned int page, uint32_t value)
{
	return hitag1s_write(session->link, 0, page, &value);
}

const struct family hitag_s_family = {
	.id = HITAG_FAMILY_HITAG_S,
	.unidentified_type = HITAG_TYPE_S,
	.memory = &hitag_s_memory,
	.search = &hitag1s_search,
	.fastest_mode = HITAG_MODE_FAST_ADVANCED,
	.tell_chip = s82xx_tell_chip,
	.identify = identify,
	.is_alone = hitag_s_is_alone,
	.connect = hitag1s_connect,
	.log_in = log_in,
	.read = read_pages,
	.write = write_page,
	.annotate = hitag1s_annotate,
};
