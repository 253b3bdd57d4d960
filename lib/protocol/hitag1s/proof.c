// SPDX-License-Identifier: LGPL-2.1-or-later
/* Proving that a HITAG 1 or HITAG S has a UID, and which of the two it is. */
#include "link/patience.h"
#include "protocol/hitag-s-82xx/hitag-s-82xx.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

#define SELECT_READINGS 3
#define BLIND_BITS	2
/* What every HITAG S has been seen to hold in the reserved bits of CON0 behind those. */
#define CON0_MARK_BITS 0x3c000000U
#define CON0_MARK      0x08000000U
#define PAGE_READINGS  4
/* A crowd answers each request, and the receiver's baseline must recover from that. */
#define AFTER_REQUEST_T0 1500
/* A HITAG S can miss SELECT_QUIET, but not this often at uneven times. */
#define QUIET_TRIES 4
#define STAGGER_T0  3600

static int request_again(struct hitag_link *link)
{
	enum hitag_mode mode = hitag1s_state(link)->mode;
	struct hitag_collision heard;
	int r = hitag1s_state(link)->family == HITAG_FAMILY_HITAG_S ?
			hitag_s_uid_request(link, mode, &heard) :
			hitag1_set_cc(link, mode, &heard);

	if (r == -EBADMSG || (r >= 0 && heard.doubtful))
		link_pause(link, AFTER_REQUEST_T0);

	return r == -ETIME || is_fatal(r) ? r : 0;
}

/* The first request only ends the tag's session. */
int hitag1s_deselect(struct hitag_link *link)
{
	int r = request_again(link);

	return r < 0 ? r : request_again(link);
}

/* A blind receiver can lose the standard mode's first bits, which tell nothing that a proof needs.
 */
static void ignore_first_bits(struct hitag_link *link)
{
	for (size_t i = 0; i < BLIND_BITS && link->check_bits == 0; i++) {
		link->answer.bits.bit[i] = 0;
		link->answer.margin[i] = MARGIN_MAX;
		link->answer.collided[i] = false;
	}
}

int hitag1s_select_surely(struct hitag_link *link, uint32_t uid, uint32_t *ret_config)
{
	struct consensus votes = { 0 };

	for (int i = 0; i < SELECT_READINGS; i++) {
		int r = i > 0 ? hitag1s_deselect(link) : 0;

		if (r >= 0)
			r = hitag1s_select(link, uid, ret_config);
		if (r < 0)
			return r == -ENODATA && i > 0 ? -EBADMSG : r;

		ignore_first_bits(link);
		if (consensus_add(&votes, link))
			return 0;
	}

	return -EBADMSG;
}

static int read_until_sure(struct hitag_link *link, unsigned int flags, unsigned int page,
			   bool needs_first_bits, uint32_t *ret_values)
{
	struct consensus votes = { 0 };

	for (int i = 0; i < PAGE_READINGS; i++) {
		int r = hitag1s_read(link, flags, page, ret_values);

		if (r >= 0 && !needs_first_bits)
			ignore_first_bits(link);
		if (r >= 0 ? consensus_add(&votes, link) : r != -EBADMSG)
			return r;
	}

	return -EBADMSG;
}

int hitag1s_read_surely(struct hitag_link *link, unsigned int flags, unsigned int page,
			uint32_t *ret_values)
{
	return read_until_sure(link, flags, page, true, ret_values);
}

int hitag1s_page_matches(struct hitag_link *link, unsigned int page, const uint32_t *values,
			 size_t count)
{
	uint32_t value;
	int r = read_until_sure(link, 0, page, false, &value);

	for (size_t i = 0; r >= 0 && i < count; i++)
		if ((value ^ values[i]) << (link->check_bits ? 0 : BLIND_BITS) == 0)
			return (int)i + 1;

	return MIN(r, 0);
}

int hitag1s_quiet_surely(struct hitag_link *link, uint32_t uid)
{
	int r = hitag_s_select_quiet(link, uid);

	/* The standard mode's acknowledgement has only three bits. */
	if (r >= 0 && (hitag1s_state(link)->mode == HITAG_MODE_STANDARD || !answer_is_sure(link)))
		return -EBADMSG;

	return r;
}

/*
 * Whether the selected tag, which has ignored SELECT_QUIET, is a clone of HITAG S. Such a one shows
 * its signature, or waits for a login, whereas a HITAG 1 gives anybody what those pages hold. It
 * is left selected.
 */
static int is_clone(struct hitag_link *link, uint32_t uid)
{
	uint32_t config = hitag1s_state(link)->config;
	enum hitag_type type;

	if (hitag_s_type(config) == HITAG_TYPE_S)
		return false;

	for (int i = 0; i < TELLING_SILENCES; i++) {
		int r = s82xx_read_signature(link, &type);

		if (r != -ENODATA)
			return r;

		r = hitag1s_deselect(link);
		if (r >= 0)
			r = hitag1s_select_surely(link, uid, &config);
		if (r < 0)
			return r == -ENODATA ? -EBADMSG : r;
	}

	return config & HITAG_S_AUT ? true : -EBADMSG;
}

/*
 * Only NXP's HITAG S knows SELECT_QUIET, so a tag that can still be selected behind it is not. No
 * data sheet says whether that takes a new request, after a frame that the tag does not know.
 */
int hitag1s_tell_apart(struct hitag_link *link, uint32_t uid, const uint32_t *selected,
		       enum hitag_family *ret_family)
{
	bool is_likely_hitag_s = selected && (*selected & CON0_MARK_BITS) == CON0_MARK;
	bool was_selected = selected != NULL;

	for (unsigned int tries = 1;; tries++) {
		int quiet = hitag1s_quiet_surely(link, uid);
		uint32_t config;
		int r;

		*ret_family = HITAG_FAMILY_HITAG_S;
		if (quiet != -ENODATA && (quiet != -EBADMSG || !was_selected))
			return quiet;

		r = hitag1s_select_surely(link, uid, &config);
		if (r >= 0 && hitag_s_type(config) == HITAG_TYPE_S && quiet == -ENODATA)
			tries = QUIET_TRIES; /* no HITAG S has this memory size */
		/* Noise can fake the acknowledgement of a HITAG 1 that has just left. */
		if (r == -ENODATA && was_selected) {
			r = request_again(link);
			if (r >= 0)
				r = hitag1s_select_surely(link, uid, &config);
			if (r == -ENODATA)
				return is_likely_hitag_s || (quiet == -EBADMSG && tries == 1) ?
					       0 :
					       -EBADMSG;
		}

		if (r >= 0 && (tries == QUIET_TRIES || s82xx_is_suspected(config)))
			r = is_clone(link, uid);
		if (r != 0)
			return MIN(r, 0);

		*ret_family = HITAG_FAMILY_HITAG1;
		if (tries == QUIET_TRIES)
			return 0;

		was_selected = true;
		link_pause(link, (tries - 1) * STAGGER_T0);
		r = hitag1s_deselect(link);
		if (r < 0)
			return r;
	}
}
