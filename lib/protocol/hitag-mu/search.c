// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding HITAG µ tags. A plain one answers READ UID, but knows neither INVENTORY nor STAY QUIET.
 */
#include "protocol/search.h"

#include "link/consensus.h"
#include "protocol/hitag-mu-8265/hitag-mu-8265.h"

#define UID_READINGS 3

static int note_woken_tag(struct hitag_link *link, uint64_t uid)
{
	struct hitag_mu_state *state = mu_state(link);

	if (!consensus_add(&(struct consensus){ 0 }, link))
		return 0;

	state->woken_uid = uid;
	state->woken_quality = link->answer.quality;
	state->woken_frame = link->frames_since_reset;
	return HITAG_FAMILY_HITAG_MU;
}

int mu_wake(struct hitag_link *link)
{
	uint64_t uid;
	int r = hitag_mu_read_uid(link, &uid);

	return r < 0 ? r : note_woken_tag(link, uid);
}

int mu_wake_with_type(struct hitag_link *link)
{
	uint8_t ic_reference;
	uint64_t uid;
	int r = hitag_mu_get_system_information(link, HITAG_MU_ANY, &uid, &ic_reference);

	/* Any other tag that talks first would have answered, so a plain one is left. */
	if (r == -ENODATA) {
		mu_state(link)->ignored_frame = link->frames_since_reset;
		return HITAG_FAMILY_HITAG_MU;
	}
	if (r < 0)
		return r;

	mu_state(link)->woken_has_type = true;
	mu_state(link)->woken_type = mu_type(ic_reference);
	return note_woken_tag(link, uid);
}

static bool was_just_woken(const struct hitag_link *link)
{
	return link->frames_since_reset > 0 &&
	       mu_state(link)->woken_frame == link->frames_since_reset;
}

static int call(struct hitag_link *link, struct reply *ret_reply)
{
	const struct hitag_mu_state *state = mu_state(link);
	struct consensus votes = { 0 };

	*ret_reply = (struct reply){ REPLY_PROVED, .uid = state->woken_uid,
				     .quality = state->woken_quality };
	if (was_just_woken(link))
		return 0;

	for (int i = 0; i < UID_READINGS; i++) {
		int r = hitag_mu_read_uid(link, &ret_reply->uid);

		if (r < 0)
			return reply_take_result(ret_reply, r == -ENODATA && i > 0 ? -EBADMSG : r);

		ret_reply->quality = link->answer.quality;
		if (consensus_add(&votes, link))
			return 0;
	}

	return reply_take_result(ret_reply, -EBADMSG);
}

static int take_slot(const struct hitag_link *link, int result, const struct hitag_collision *heard,
		     struct reply *ret_reply)
{
	int r;

	*ret_reply = (struct reply){
		.uid = heard->uid,
		.doubtful = heard->doubtful,
		.collided = heard->collided,
		.quality = link->answer.quality,
	};
	r = reply_take_result(ret_reply, result == 0 && link->answer.runs_on ? -EBADMSG : result);
	if (result > 0)
		ret_reply->kind = REPLY_PROVED;

	return r;
}

static int ask(struct hitag_link *link, enum hitag_mode mode, uint64_t prefix, unsigned int length,
	       struct reply *ret_reply)
{
	struct hitag_collision heard = { 0 };
	int r = hitag_mu_inventory(link, HITAG_MU_INVENTORY_UID, 1, prefix, length, 0, 0, &heard,
				   NULL);

	(void)mode;
	return take_slot(link, r, &heard, ret_reply);
}

static int ask_slots(struct hitag_link *link, uint64_t prefix, unsigned int length,
		     struct reply ret_replies[static SEARCH_SLOTS])
{
	for (uint64_t slot = 0; slot < SEARCH_SLOTS; slot++) {
		struct reply *reply = &ret_replies[slot];
		struct hitag_collision heard = { 0 };
		int r = slot > 0 ? hitag_mu_next_slot(link, &heard, NULL) :
				   hitag_mu_inventory(link, HITAG_MU_INVENTORY_UID, HITAG_MU_SLOTS,
						      prefix, length, 0, 0, &heard, NULL);

		r = take_slot(link, r, &heard, reply);
		if (r < 0)
			return r;
		/* An answer in another slot than its UID's would be put together wrongly. */
		if (reply->kind == REPLY_PROVED && (reply->uid >> length) % SEARCH_SLOTS != slot)
			reply->kind = REPLY_GARBLED;
	}

	return 0;
}

static int identify(struct hitag_link *link, struct candidate *candidate)
{
	struct hitag_tag asked = candidate->tag;
	int r;

	if (candidate->answered_alone && was_just_woken(link) && mu_state(link)->woken_has_type) {
		asked.type = mu_state(link)->woken_type;
		asked.identified = true;
		r = mu_read_emission(link, &asked);
	} else {
		r = mu_identify(link, &asked, candidate->answered_alone ? HITAG_MU_ANY : asked.uid);
	}

	if (r >= 0)
		candidate->tag = asked;

	return r;
}

/* A selected tag takes no part in inventories, and the next SELECT quiets it. */
static int prove_by_select(struct hitag_link *link, struct candidate *candidate)
{
	int r = hitag_mu_select(link, candidate->tag.uid);

	candidate->silenced = true;
	candidate->tag.quality = link->answer.quality;
	/* This answer is all zeros, which its CRC does nothing to confirm. */
	return r >= 0 && (link->answer.least_margin < MARGIN_SAFE || link->talker_near) ? -EBADMSG :
											  r;
}

/* Unlike SELECT's, this answer holds the UID. Every variant that can be silenced gives it. */
static int ask_system_information(struct hitag_link *link, struct candidate *candidate)
{
	uint8_t ic_reference;
	uint64_t uid;
	int r = hitag_mu_get_system_information(link, candidate->tag.uid, &uid, &ic_reference);

	candidate->tag.quality = link->answer.quality;
	return r >= 0 && uid != candidate->tag.uid ? -EBADMSG : r;
}

static int check_uid(struct hitag_link *link, struct candidate *candidate)
{
	if (candidate->just_proved)
		return 0;
	if (candidate->known && candidate->wants_detail)
		return identify(link, candidate);

	return candidate->manner == MANNER_QUICK ? prove_by_select(link, candidate) :
						   ask_system_information(link, candidate);
}

/* Zeros prove nothing, as they are their own CRC and any 8265 has them. Its blocks do. */
static int prove_8265(struct hitag_link *link, struct candidate *candidate)
{
	candidate->stays = true;
	candidate->tag.quality = link->answer.quality;
	return candidate_take_result(
		candidate, mu8265_identify(link, &candidate->tag,
					   candidate->answered_alone ? HITAG_MU_ANY : MU8265_UID));
}

static int prove(struct hitag_link *link, struct candidate *candidate)
{
	int r;

	if (candidate->tag.uid == MU8265_UID)
		return prove_8265(link, candidate);

	r = check_uid(link, candidate);
	if (r < 0)
		return candidate_take_result(candidate, r);

	/* If this fails, the tag is asked again by its UID. */
	candidate->proof = PROOF_GIVEN;
	if (candidate->wants_detail && !candidate->tag.identified)
		r = identify(link, candidate);

	return is_fatal(r) ? r : 0;
}

static int silence(struct hitag_link *link, struct candidate *candidate)
{
	if (candidate->stays || (candidate->tag.identified && candidate->tag.type == HITAG_TYPE_MU))
		return 0;

	candidate->silenced = true;
	return hitag_mu_stay_quiet(link, candidate->tag.uid);
}

const struct search hitag_mu_search = {
	.families = HITAG_FAMILY_HITAG_MU,
	.type = HITAG_TYPE_MU,
	.uid_bits = MU_UID_BITS,
	.lowest_bit_first = true,
	.call = call,
	.ask = ask,
	.ask_slots = ask_slots,
	.prove = prove,
	.silence = silence,
};
