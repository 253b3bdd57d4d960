// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding a HITAG 2, which has no anticollision, and holding a session with it. */
#include "protocol/emitted/listen.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag2/hitag2.h"
#include "protocol/transcript.h"

#define UID_READINGS	     8
#define CONFIG_READINGS	     4
#define SENDER_READINGS	     3
#define CLEAN_UIDS	     3
#define MOST_REPEATED_DOUBTS 2
/* More than two collided bits take a UID below this quality; coming late does not. */
#define UNSPOILT_QUALITY 95

/* A tag that is in a session already only ends it. */
static int start_auth_again(struct hitag_link *link, uint32_t *ret_uid)
{
	int r = hitag2_start_auth(link, ret_uid);

	return r == -ENODATA ? hitag2_start_auth(link, ret_uid) : r;
}

/* From a reset on. HITAG S tags answer the same five bits, and are quieted if in the way. */
static int start_afresh(struct hitag_link *link, enum wake wake, uint32_t *ret_uid)
{
	int failure;
	int r;

	r = wake_tags(link, wake);
	if (r == -ETIME || is_fatal(r))
		return r;

	failure = wake == WAKE_DIRECT ? hitag2_start_auth(link, ret_uid) :
					start_auth_again(link, ret_uid);
	if (failure != -EBADMSG && failure != -ENOTUNIQ)
		return failure;

	r = hitag1s_quiet_all(link);
	if (r < 0 || r == SCAN_JAMMED)
		return r < 0 ? r : -EBADMSG;

	return start_auth_again(link, ret_uid);
}

static int add_tag(struct census *census, uint32_t uid, uint8_t quality)
{
	const struct hitag_tag *known = census_recall(census, HITAG_FAMILY_HITAG2, uid);
	struct hitag_tag tag;
	int r;

	tag_init(&tag, HITAG_TYPE_HITAG2, uid);
	if (known)
		tag = *known;

	tag.identified = true;
	tag.quality = quality;
	r = census_add(census, &tag);
	return r < 0 ? r : SCAN_CLEAR;
}

/* Whether what answered keeps silent where a HITAG 2 must, unlike a HITAG S or a talker. */
static int is_hitag2(struct hitag_link *link)
{
	struct hitag_collision heard;
	int r;

	/* Listening comes first, as a HITAG S that is still answering would miss the request. */
	r = listen_finds_talker(link);
	if (r != 0)
		return MIN(r, 0);

	r = hitag_s_uid_request(link, HITAG_MODE_STANDARD, &heard);
	return is_fatal(r) ? r : r == -ENODATA;
}

struct scan {
	struct census *census;
	bool hitag_s_is_quiet;
	struct consensus votes;
	uint32_t doubted; /* in the last UID that was not believed */
};

/* Noise spoils other bits each time; a second tag spoils those in which its UID differs. */
static uint32_t doubted_bits(const struct hitag_link *link)
{
	const struct answer *answer = &link->answer;
	uint32_t doubted = 0;

	for (size_t i = 0; i < HITAG2_PAGE_BITS; i++)
		doubted = doubted << 1 | (i >= answer->bits.count || !bit_is_sure(answer, i));

	return doubted;
}

/* Colliding bits can also pass for a flat line in the other polarity, or for an early end. */
static bool is_spoilt_as_before(struct scan *scan)
{
	const struct hitag_link *link = scan->census->link;
	uint32_t doubted = doubted_bits(link), before = scan->doubted;

	scan->doubted = doubted;
	if (doubted != before || doubted == 0 || doubted == UINT32_MAX || link->answer.runs_on)
		return false;

	return __builtin_popcount(doubted) <= 2 || link->answer.quality < UNSPOILT_QUALITY ||
	       link->answer.bits.count < HITAG2_PAGE_BITS;
}

/* 1 once the UID can be believed. */
static int read_uid(struct scan *scan, uint32_t *ret_uid, uint8_t *ret_quality)
{
	struct census *census = scan->census;
	struct hitag_link *link = census->link;
	int r;

	r = scan->hitag_s_is_quiet ? start_auth_again(link, ret_uid) :
				     start_afresh(link, census->wake, ret_uid);
	if (r < 0)
		return r;

	*ret_quality = link->answer.quality;
	if (census_recall(census, HITAG_FAMILY_HITAG2, *ret_uid))
		return 1;
	if (!consensus_add(&scan->votes, link))
		return 0;

	r = is_hitag2(link);
	if (r != 0)
		return r;

	scan->votes.readings = 0;
	scan->hitag_s_is_quiet = true;
	r = hitag1s_quiet_all(link);
	return r < 0 ? r : -EBADMSG;
}

static int scan(struct census *census)
{
	struct scan scan = { census, .hitag_s_is_quiet = census->families & HITAG1S_FAMILIES };
	unsigned int collisions = 0;
	bool heard = false;

	if (census->nothing_woke)
		return SCAN_CLEAR;

	for (int i = 0; i < UID_READINGS; i++) {
		uint8_t quality = 0;
		uint32_t uid;
		int r = read_uid(&scan, &uid, &quality);

		if (r > 0)
			return add_tag(census, uid, quality);
		if (r == -ENODATA && !heard)
			return SCAN_CLEAR;

		heard |= r == 0;
		collisions +=
			r == -ENOTUNIQ || ((r == 0 || r == -EBADMSG) && is_spoilt_as_before(&scan));
		if (r == -EBADMSG || r == -ENOTUNIQ)
			r = listen_hears_talker(census->link);
		if (r > 0 || is_fatal(r))
			return r > 0 ? SCAN_JAMMED : r;
	}

	census->tags_collide |= collisions > UID_READINGS / 2;
	return SCAN_MUDDLED;
}

static int check_alone(struct session *session)
{
	uint32_t doubted = doubted_bits(session->link);

	session->repeated_doubts += (doubted & session->doubted_uid_bits) != 0;
	session->doubted_uid_bits = doubted ? doubted : session->doubted_uid_bits;
	if (session->repeated_doubts >= MOST_REPEATED_DOUBTS)
		return -ENOTUNIQ;
	if (doubted)
		return -EBADMSG;

	return ++session->clean_uids >= CLEAN_UIDS ? 0 : -EAGAIN;
}

static int connect(struct session *session)
{
	uint32_t uid;
	int r = start_afresh(session->link, session->tag.wake, &uid);

	if (r == -ENOTUNIQ && session->will_write)
		session->repeated_doubts++;
	if (r < 0)
		return r;
	if (uid != session->tag.uid && answer_is_sure(session->link))
		return -ENODATA;

	r = session->will_write ? check_alone(session) : 0;
	if (r < 0)
		return r;

	return uid == session->tag.uid ? session_check_air(session) : -EBADMSG;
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
		if ((uid ^ session->tag.uid) & ~doubted_bits(link))
			return -EBADMSG;

		doubted &= doubted_bits(link);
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
	.stage = STAGE_FIVE_BIT_REQUESTS,
	.scan = scan,
	.connect = connect,
	.config_needs_login = true,
	.log_in = log_in,
	.read = read_page,
	.check_sender = check_sender,
	.write = write_page,
	.annotate = hitag2_annotate,
};
