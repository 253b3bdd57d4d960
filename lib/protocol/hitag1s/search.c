// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding HITAG 1 and HITAG S tags. Only HITAG S has the fast mode. */
#include "link/receive.h"
#include "protocol/hitag-s-82xx/hitag-s-82xx.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag1s/frames.h"

#define SLOWEST_UID_T0 2250

static uint32_t turn(uint64_t uid)
{
	return (uint32_t)bits_reverse(uid, HITAG1S_UID_BITS);
}

static int take_reply(struct hitag_link *link, int result, const struct hitag_collision *heard,
		      struct reply *ret_reply)
{
	if (result >= 0 && link->answer.runs_on)
		result = -EBADMSG;
	/* A tag that lacks this mode answers in the last one that it knows, which takes longer. */
	if (result == -EBADMSG ||
	    (result >= 0 && 2 * (size_t)__builtin_popcountll(heard->doubtful & ~heard->collided) >
				    link->answer.bits.count))
		link_wait_out(link, SLOWEST_UID_T0);

	*ret_reply = (struct reply){
		.uid = turn(heard->uid),
		.doubtful = turn(heard->doubtful),
		.collided = turn(heard->collided),
	};
	return reply_take_result(ret_reply, result);
}

static int open_tags(struct hitag_link *link, unsigned int families, enum hitag_mode mode,
		     struct reply *ret_reply)
{
	struct hitag_collision heard = { 0 };
	int r = mode == HITAG_MODE_FAST_ADVANCED || families == HITAG_FAMILY_HITAG_S ?
			hitag_s_uid_request(link, mode, &heard) :
			hitag1_set_cc(link, mode, &heard);

	return take_reply(link, r, &heard, ret_reply);
}

static int ask(struct hitag_link *link, enum hitag_mode mode, uint64_t prefix, unsigned int length,
	       struct reply *ret_reply)
{
	struct hitag_collision heard = { 0 };

	if (length == 0)
		return open_tags(link, HITAG1S_FAMILIES, mode, ret_reply);

	return take_reply(link, hitag1s_anticollision(link, turn(prefix), length, &heard), &heard,
			  ret_reply);
}

static int read_details(struct hitag_link *link, enum ignored_command ignored,
			struct hitag_tag *tag)
{
	int r = s82xx_guess_type(link, ignored, &tag->type);

	if (r < 0)
		return r;

	return s82xx_is_type(tag->type) ? s82xx_read_emission(link, tag) :
					  hitag_s_read_emission(link, tag);
}

static int identify(struct hitag_link *link, const struct candidate *candidate,
		    struct hitag_tag *tag)
{
	enum ignored_command ignored = candidate->stays ? IGNORED_QUIET : IGNORED_NONE;

	for (int silences = 1;; silences++) {
		int r = read_details(link, ignored, tag);
		uint32_t config;

		/* A clone knows no READ BLOCK, and may have left its session over it. */
		if (r != -ENODATA || tag->type == HITAG_TYPE_S || ignored == IGNORED_READ)
			return r;
		if (silences == TELLING_SILENCES)
			ignored = IGNORED_READ;

		r = hitag1s_deselect(link);
		if (r >= 0)
			r = hitag1s_select_surely(link, (uint32_t)tag->uid, &config);
		if (r < 0)
			return r;
	}
}

static void note_stayer(struct hitag_link *link, struct candidate *candidate)
{
	struct hitag1s_stayers *stayers = hitag1s_stayers(link);
	uint32_t uid = (uint32_t)candidate->tag.uid;

	*stayers = (struct hitag1s_stayers){
		true, stayers->several || (stayers->any && stayers->uid != uid), uid
	};
	candidate->silenced = false;
	candidate->stays = true;
}

/* The tag is selected, and its family known. */
static int finish_selected(struct hitag_link *link, struct candidate *candidate)
{
	struct hitag_tag *tag = &candidate->tag;
	int r;

	tag->quality = link->answer.quality;
	if (tag->type == HITAG_TYPE_HITAG1) {
		tag->emission = EMISSION_NONE;
		tag->identified = true;
		return 0;
	}

	if (!tag->identified) {
		struct hitag_tag asked = *tag;

		asked.identified = true;
		r = identify(link, candidate, &asked);
		if (is_fatal(r))
			return r;
		if (r >= 0)
			*tag = asked;
	}

	return 0;
}

static int prove_by_select(struct hitag_link *link, struct candidate *candidate)
{
	uint32_t config;
	int r = hitag1s_select_surely(link, (uint32_t)candidate->tag.uid, &config);

	return r < 0 ? r : finish_selected(link, candidate);
}

/* A tag that has proved itself, and can be selected where it ignored SELECT_QUIET, is a clone. */
static int prove_stayer(struct hitag_link *link, struct candidate *candidate)
{
	uint32_t config;
	int r = hitag1s_deselect(link);

	if (r >= 0)
		r = hitag1s_select_surely(link, (uint32_t)candidate->tag.uid, &config);
	if (r >= 0)
		note_stayer(link, candidate);

	return r;
}

static int prove_by_quiet(struct hitag_link *link, struct candidate *candidate)
{
	int r = hitag1s_quiet_surely(link, (uint32_t)candidate->tag.uid);

	candidate->silenced = true;
	candidate->tag.quality = link->answer.quality;
	if (r == -ENODATA && candidate->known)
		return prove_stayer(link, candidate);

	/* Less will do for a UID that has been proved before. */
	return r == -EBADMSG && candidate->known && !link->talker_near ? 0 : r;
}

static int prove_either_family(struct hitag_link *link, struct candidate *candidate)
{
	uint32_t uid = (uint32_t)candidate->tag.uid;
	bool thorough = candidate->manner == MANNER_THOROUGH;
	enum hitag_family family;
	uint32_t config;
	int r;

	if (thorough) {
		r = hitag1s_select_surely(link, uid, &config);
		if (r >= 0)
			r = hitag1s_deselect(link);
		if (r < 0)
			return r;
	}

	candidate->silenced = true;
	r = hitag1s_tell_apart(link, uid, thorough ? &config : NULL, &family);
	candidate->tag.quality = link->answer.quality;
	if (r < 0 || !hitag1s_state(link)->selected)
		return r;

	candidate->silenced = false;
	if (family == HITAG_FAMILY_HITAG_S)
		note_stayer(link, candidate);
	else
		candidate->tag.type = HITAG_TYPE_HITAG1;

	return finish_selected(link, candidate);
}

static int probe(struct hitag_link *link, const struct candidate *candidate)
{
	uint32_t config;
	int r = hitag1s_select(link, (uint32_t)candidate->tag.uid, &config);

	return r >= 0 ? -EBADMSG : r;
}

static int prove(struct hitag_link *link, struct candidate *candidate)
{
	const struct hitag1s_state *state = hitag1s_state(link);
	bool only_hitag_s =
		state->family == HITAG_FAMILY_HITAG_S && state->mode != HITAG_MODE_STANDARD;
	int r;

	if (candidate->manner == MANNER_PROBE)
		r = probe(link, candidate);
	else if (!candidate->known && !only_hitag_s)
		r = prove_either_family(link, candidate);
	else if (candidate->tag.type == HITAG_TYPE_HITAG1 || s82xx_is_type(candidate->tag.type) ||
		 candidate->wants_detail ||
		 (candidate->manner == MANNER_THOROUGH && !candidate->known))
		r = prove_by_select(link, candidate);
	else
		r = prove_by_quiet(link, candidate);

	return candidate_take_result(candidate, r);
}

static int silence(struct hitag_link *link, struct candidate *candidate)
{
	/* Nobody has shown a clone to know QUIET. */
	if (candidate->stays || s82xx_is_type(candidate->tag.type)) {
		note_stayer(link, candidate);
		return 0;
	}

	/* A HITAG S that waits for a challenge takes no QUIET, but SELECT_QUIET in the next walk.
	 */
	if (candidate->tag.type != HITAG_TYPE_HITAG1 && hitag1s_state(link)->config & HITAG_S_AUT)
		return 0;

	candidate->silenced = true;
	return hitag1s_halt(link);
}

const struct search hitag1s_search = {
	.families = HITAG1S_FAMILIES,
	.type = HITAG_TYPE_S,
	.uid_bits = HITAG1S_UID_BITS,
	.has_modes = true,
	.ask = ask,
	.open = open_tags,
	.prove = prove,
	.silence = silence,
};
