// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/walk.h"
#include "link/receive.h"
#include "protocol/emitted/listen.h"
#include "protocol/hitag-s/hitag-s.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

/* So that a HITAG S which missed one is not taken for a HITAG 1. */
#define SELECT_QUIET_TRIES 2

struct scan {
	struct census *census;
	struct hitag_link *link;
	enum hitag_mode mode;
};

static uint32_t on_air_order(uint64_t uid)
{
	return (uint32_t)bits_reverse(uid, HITAG1S_UID_BITS);
}

static int ask(void *userdata, uint64_t prefix, unsigned int length, struct walk_reply *ret_reply)
{
	struct scan *scan = userdata;
	struct hitag_collision heard = { 0 };
	int r;

	if (length > 0)
		r = hitag1s_anticollision(scan->link, on_air_order(prefix), length, &heard);
	else if (scan->mode == HITAG_MODE_FAST_ADVANCED)
		r = hitag_s_uid_request(scan->link, scan->mode, &heard);
	else
		r = hitag1_set_cc(scan->link, scan->mode, &heard);

	*ret_reply = (struct walk_reply){
		.status = r,
		.bits = { on_air_order(heard.uid), on_air_order(heard.collided),
			  on_air_order(heard.doubtful) },
		.runs_on = scan->link->answer.runs_on,
	};
	return is_fatal(r) ? r : 0;
}

/* A standard mode's ACK is so short that noise often passes for one. */
static bool ack_is_sure(const struct hitag_link *link)
{
	return hitag1s_state(link)->mode != HITAG_MODE_STANDARD && answer_is_sure(link);
}

/* A talker can pass for a SELECT answer that has no CRC, but not for the UID in page 0. */
static int check_page_0(struct hitag_link *link, uint32_t uid)
{
	uint32_t page;
	int r = hitag1s_read(link, 0, 0, &page);

	/* Some tags do not give their first pages. */
	if (r == -ENODATA) {
		r = listen_finds_talker(link);
		return r > 0 ? -EBADMSG : r;
	}
	if (r < 0)
		return r;

	return page == uid ? 0 : -EBADMSG;
}

/* No data sheet says that a HITAG 1 can still be selected after a frame that it does not know. */
static int select_after_new_request(struct hitag_link *link, uint32_t uid)
{
	struct hitag_collision heard;
	uint32_t config;
	int r = hitag1_set_cc(link, hitag1s_state(link)->mode, &heard);

	return r < 0 && r != -EBADMSG ? r : hitag1s_select(link, uid, &config);
}

int hitag1s_tell_apart(struct hitag_link *link, uint32_t uid)
{
	unsigned int families = HITAG_FAMILY_HITAG1;
	bool acknowledged = false;
	uint32_t config;
	int r;

	for (int i = 0; i < SELECT_QUIET_TRIES; i++) {
		r = hitag_s_select_quiet(link, uid);
		/* A talker passes for an ACK now and then, so a second try needs more proof. */
		if (r >= 0 && i == 0 && ack_is_sure(link))
			return HITAG_FAMILY_HITAG_S;
		if (r < 0 && r != -ENODATA && r != -EBADMSG)
			return r;
		if (r == -EBADMSG && link->answer.runs_on)
			return r;

		acknowledged |= r >= 0;
	}

	r = hitag1s_select(link, uid, &config);
	if (r == -ENODATA && acknowledged)
		return HITAG_FAMILY_HITAG_S;
	if (r == -ENODATA && !link_heard_edges(link)) {
		families = HITAG1S_FAMILIES;
		r = select_after_new_request(link, uid);
	}
	if (r >= 0 && hitag1s_state(link)->mode == HITAG_MODE_STANDARD &&
	    link->answer.quality < FLAWLESS_QUALITY)
		r = check_page_0(link, uid);

	return r < 0 ? r : (int)families;
}

/* 1 if neither noise nor a talker can have made the last answer. */
static int answer_proves_uid(struct hitag_link *link)
{
	enum hitag_mode mode = hitag1s_state(link)->mode;
	int r;

	if (link->answer.bits.count == 0 || !answer_is_sure(link))
		return 0;

	/* Hardly any talker is fast enough to pass for a UID in the fast mode. */
	r = mode == HITAG_MODE_FAST_ADVANCED ? 0 : listen_hears_talker(link);
	return r < 0 ? r : !r;
}

/* A tag that misses this is only found once more. */
static int halt(struct hitag_link *link)
{
	int r = hitag1s_halt(link);

	return is_fatal(r) ? r : 0;
}

static int suspect(void *userdata, uint64_t uid)
{
	struct scan *scan = userdata;
	struct hitag_tag tag;
	int r;

	tag_init(&tag, HITAG_TYPE_S, on_air_order(uid));
	tag.mode = scan->mode;
	r = census_suspect(scan->census, &tag);
	if (r < 0 || scan->mode == HITAG_MODE_FAST_ADVANCED)
		return r;

	tag.type = HITAG_TYPE_HITAG1;
	return census_suspect(scan->census, &tag);
}

static int claim_known(struct scan *scan, struct hitag_tag *tag)
{
	bool hitag1 = tag->type == HITAG_TYPE_HITAG1;
	uint32_t config;
	int r;

	r = hitag1 ? hitag1s_select(scan->link, (uint32_t)tag->uid, &config) :
		     hitag_s_select_quiet(scan->link, (uint32_t)tag->uid);
	if (r < 0)
		return r;

	tag->quality = scan->link->answer.quality;
	r = census_add(scan->census, tag);
	return r >= 0 && hitag1 ? halt(scan->link) : r;
}

static int claim_with_detail(struct scan *scan, struct hitag_tag *tag)
{
	struct hitag_link *link = scan->link;
	uint32_t config;
	int r;

	r = hitag1s_select(link, (uint32_t)tag->uid, &config);
	if (r < 0)
		return r;

	tag->quality = link->answer.quality;
	if (answer_is_sure(link)) {
		tag->type = hitag_s_type(config);
		r = hitag_s_read_emission(link, tag);
		tag->identified = r >= 0;
		if (!is_fatal(r))
			r = census_add(scan->census, tag);
	} else {
		/* One garbled answer in 256 fits its CRC. */
		r = census_suspect(scan->census, tag);
	}

	/* One that waits for a challenge takes no QUIET; the next pass finds it known. */
	return r < 0 || config & HITAG_S_AUT ? r : halt(link);
}

static int claim_unknown(struct scan *scan, struct hitag_tag *tag)
{
	struct hitag_link *link = scan->link;
	bool hitag1;
	int r;

	r = scan->mode == HITAG_MODE_FAST_ADVANCED ?
		    hitag_s_select_quiet(link, (uint32_t)tag->uid) :
		    hitag1s_tell_apart(link, (uint32_t)tag->uid);
	if (r < 0)
		return r;

	if (r == (int)HITAG1S_FAMILIES) {
		r = suspect(scan, on_air_order(tag->uid));
		return r < 0 ? r : halt(link);
	}

	hitag1 = r == HITAG_FAMILY_HITAG1;
	if (hitag1) {
		tag->type = HITAG_TYPE_HITAG1;
		tag->emission = EMISSION_NONE;
	}

	tag->quality = link->answer.quality;
	r = answer_proves_uid(link);
	tag->identified = hitag1 && r > 0;
	/* A slow ACK is weak proof of a HITAG S, and one that will be identified needs none. */
	if (r > 0 && !hitag1 && scan->mode != HITAG_MODE_FAST_ADVANCED &&
	    census_wants_detail(scan->census, 1) &&
	    !tag_list_find(&scan->census->found, HITAG_FAMILY_HITAG_S, tag->uid))
		r = 0;
	if (r >= 0)
		r = r > 0 ? census_add(scan->census, tag) : census_suspect(scan->census, tag);

	return r >= 0 && hitag1 ? halt(link) : r;
}

static int claim(void *userdata, uint64_t uid, const struct walk_reply *proof, double expected_tags)
{
	struct scan *scan = userdata;
	bool fast = scan->mode == HITAG_MODE_FAST_ADVANCED;
	const struct hitag_tag *known = census_recall(
		scan->census, fast ? HITAG_FAMILY_HITAG_S : HITAG1S_FAMILIES, on_air_order(uid));
	struct hitag_tag tag;

	(void)proof;
	if (known) {
		tag = *known;
		tag.mode = MAX(tag.mode, scan->mode);
		return claim_known(scan, &tag);
	}

	tag_init(&tag, HITAG_TYPE_S, on_air_order(uid));
	tag.mode = scan->mode;
	if (fast && census_wants_detail(scan->census, expected_tags) &&
	    !tag_list_find(&scan->census->found, HITAG_FAMILY_HITAG_S, tag.uid))
		return claim_with_detail(scan, &tag);

	return claim_unknown(scan, &tag);
}

/* Every tag of both families answers the standard request, so its silence saves the others. */
static int probe(struct hitag_link *link)
{
	struct hitag_collision heard;
	int r = hitag1_set_cc(link, HITAG_MODE_STANDARD, &heard);

	if (r == -ENODATA || is_fatal(r))
		return r == -ENODATA ? SCAN_CLEAR : r;

	r = r == -EBADMSG || (r >= 0 && link->answer.runs_on && heard.doubtful) ?
		    listen_hears_talker(link) :
		    0;
	if (r != 0)
		return r < 0 ? r : SCAN_JAMMED;

	return SCAN_MUDDLED;
}

int hitag1s_scan(struct census *census)
{
	static const struct walk_ops ops = {
		.uid_bits = HITAG1S_UID_BITS,
		.ask = ask,
		.claim = claim,
		.suspect = suspect,
	};
	struct scan scan = { census, census->link, HITAG_MODE_FAST_ADVANCED };
	enum hitag_mode fastest = census->request->mode;
	int r = SCAN_CLEAR;

	if (fastest == HITAG_MODE_FAST_ADVANCED && !census->nothing_woke)
		r = walk_field(scan.link, &ops, &scan);
	if (r == SCAN_CLEAR)
		r = probe(scan.link);
	if (r != SCAN_MUDDLED)
		return r;

	/* A slower mode finds the tags that lack the faster one, or are too weak for it. */
	for (int mode = (int)MIN(fastest, HITAG_MODE_ADVANCED); mode >= HITAG_MODE_STANDARD;
	     mode--) {
		scan.mode = (enum hitag_mode)mode;
		r = walk_field(scan.link, &ops, &scan);
		if (r < 0 || r == SCAN_JAMMED)
			break;
	}

	return r;
}

int hitag1s_quiet_all(struct hitag_link *link)
{
	_cleanup_(census_done) struct census census = {
		.link = link,
		.request = request_or_default(NULL),
		.detail = DETAIL_NONE,
	};

	return hitag1s_scan(&census);
}
