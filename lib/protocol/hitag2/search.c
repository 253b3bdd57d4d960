// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding a HITAG 2. It has no anticollision and no CRC, and cannot be silenced without a login. */
#include "link/consensus.h"
#include "protocol/emitted/listen.h"
#include "protocol/hitag1s/air.h"
#include "protocol/hitag2/hitag2.h"

#define UID_READINGS 8
/* Noise that is read as a bit has less than this, on average. */
#define NOISE_MARGIN 35

uint32_t hitag2_doubted_bits(const struct hitag_link *link)
{
	const struct answer *answer = &link->answer;
	uint32_t doubted = 0;

	for (size_t i = 0; i < HITAG2_PAGE_BITS; i++)
		doubted = doubted << 1 | (i >= answer->bits.count || !bit_is_sure(answer, i));

	return doubted;
}

bool hitag2_may_be_unsettled(const struct hitag_link *link)
{
	return __builtin_popcount(hitag2_doubted_bits(link)) > HITAG2_PAGE_BITS / 4;
}

int hitag2_ask_uid(struct hitag_link *link, uint32_t *ret_uid)
{
	bool may_be_in_session = link->frames_since_reset > 0 && !link->reset_pending &&
				 link->frames_since_reset <= hitag2_state(link)->start_frame + 1;
	int r = hitag1s_hide_stayer(link);

	if (r < 0)
		return r;

	may_be_in_session &= !hitag1s_stayers(link)->any;
	r = hitag2_start_auth(link, ret_uid);
	/* A tag that has just answered START_AUTH takes another for the end of its session. */
	if (r == -ENODATA && may_be_in_session)
		r = hitag2_start_auth(link, ret_uid);

	hitag2_state(link)->start_frame = link->frames_since_reset - 1;
	return r;
}

/* Ends a HITAG 2's session. -EBADMSG if it is answered: then a HITAG S has come in. */
static int check_for_hitag_s(struct hitag_link *link)
{
	struct hitag_collision heard;
	int r = hitag1s_stayers(link)->any ? -ENODATA :
					     hitag_s_uid_request(link, HITAG_MODE_STANDARD, &heard);

	return r == -ENODATA ? 0 : r >= 0 ? -EBADMSG : r;
}

struct readings {
	struct consensus votes;
	unsigned int collisions;
	int ends;	  /* above 0 if the readings end with the UID */
	uint32_t doubted; /* in the last one */
};

/* An answer that comes a bit late reads as another UID, and only its last bit gives that away. */
static bool is_believed(struct readings *readings, const struct hitag_link *link)
{
	readings->ends += NOISE_MARGIN - hitag2_margin_behind_uid(link);
	return consensus_add(&readings->votes, link) && readings->ends > 0;
}

/* Noise spoils other bits each time; a second tag spoils those in which its UID differs. */
static void count_collision(struct readings *readings, const struct hitag_link *link, int result)
{
	uint32_t doubted = link->answer.runs_on ? 0 : hitag2_doubted_bits(link);
	uint32_t again = doubted & readings->doubted;

	readings->doubted = doubted == UINT32_MAX ? 0 : doubted;
	readings->collisions +=
		result == -ENOTUNIQ ||
		(again && 2 * __builtin_popcount(again) > __builtin_popcount(doubted));
}

static int call(struct hitag_link *link, struct reply *ret_reply)
{
	struct readings readings = { 0 };
	bool is_unsettled = false;
	int silences = 0;
	int none = hitag1s_stayers(link)->any ? hitag1s_only_stayers_answer(link) : false;

	*ret_reply = (struct reply){ .kind = REPLY_GARBLED };
	if (none)
		return reply_take_result(ret_reply, none < 0 ? none : -ENODATA);

	/* With no CRC, nothing tells its answer from a talker's stream. */
	for (int i = 0; i < UID_READINGS && !link->talker_near; i++) {
		uint32_t uid;
		int r = i > 0 && !is_unsettled ? check_for_hitag_s(link) : 0;

		if (r < 0) {
			ret_reply->kind = REPLY_DISTURBED;
			return r == -EBADMSG ? 0 : r;
		}

		r = hitag2_ask_uid(link, &uid);
		silences = r == -ENODATA ? silences + 1 : 0;
		if (silences > (i > 0) || r == -ETIME || is_fatal(r))
			return reply_take_result(ret_reply, r);
		if (r >= 0 && is_believed(&readings, link)) {
			*ret_reply = (struct reply){ REPLY_PROVED,
						     .uid = bits_reverse(uid, HITAG2_PAGE_BITS),
						     .quality = link->answer.quality };
			return 0;
		}

		is_unsettled = r >= 0 && hitag2_may_be_unsettled(link);
		count_collision(&readings, link, r);
		r = r < 0 ? listen_hears_talker(link) : 0;
		if (r < 0)
			return r;
	}

	if (readings.collisions > UID_READINGS / 2)
		ret_reply->kind = REPLY_SEVERAL;

	return 0;
}

/* Only a call can prove it. */
static int prove(struct hitag_link *link, struct candidate *candidate)
{
	struct reply reply = { REPLY_PROVED,
			       .uid = bits_reverse(candidate->tag.uid, HITAG2_PAGE_BITS) };
	int r = candidate->just_proved ? 0 : call(link, &reply);

	candidate->tag.identified = true;
	candidate->proof = reply.kind == REPLY_SILENCE ? PROOF_SILENCE : PROOF_DOUBTFUL;
	if (reply.kind == REPLY_PROVED &&
	    reply.uid == bits_reverse(candidate->tag.uid, HITAG2_PAGE_BITS))
		candidate->proof = PROOF_GIVEN;

	return r;
}

const struct search hitag2_search = {
	.families = HITAG_FAMILY_HITAG2,
	.disturbed_by = HITAG_FAMILY_HITAG_S,
	.type = HITAG_TYPE_HITAG2,
	.uid_bits = HITAG2_PAGE_BITS,
	.call = call,
	.prove = prove,
};
