// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding HITAG µ tags, and telling their variants apart. */
#include "discovery/census.h"
#include "discovery/walk.h"
#include "link/consensus.h"
#include "protocol/emitted/listen.h"
#include "protocol/hitag-mu/hitag-mu.h"

#define READINGS 5
/* A plain µ may not know GET SYSTEM INFORMATION, and shows that by silence alone. */
#define SILENCES_OF_A_PLAIN_TAG 2
#define MOST_FRUITLESS_ROUNDS	6

#define NO_UID UINT64_MAX

static int read_type(struct hitag_link *link, struct hitag_tag *tag, uint64_t address)
{
	struct consensus votes = { 0 };
	unsigned int silences = 0;
	bool heard = false;

	for (int i = 0; i < READINGS; i++) {
		uint8_t ic_reference;
		uint64_t uid;
		int r = hitag_mu_get_system_information(link, address, &uid, &ic_reference);

		if (is_fatal(r))
			return r;
		if (r >= 0 && address == HITAG_MU_ANY && uid != tag->uid)
			return -ENOTUNIQ;
		if (r >= 0 && consensus_add(&votes, link)) {
			tag->type = mu_type(ic_reference);
			return 0;
		}

		heard |= r >= 0 || r == -EBADMSG;
		silences += r == -ENODATA || r == -EREMOTEIO;
		if (silences >= SILENCES_OF_A_PLAIN_TAG + (heard ? 1U : 0U)) {
			tag->type = HITAG_TYPE_MU;
			return 0;
		}
	}

	return -EBADMSG;
}

static int read_emission(struct hitag_link *link, struct hitag_tag *tag, uint64_t address)
{
	uint32_t blocks[MU_TALK_FIRST_BLOCKS];
	struct consensus votes = { 0 };
	struct bits repeated = { 0 };

	for (int i = 0; i < READINGS; i++) {
		int r = hitag_mu_read_blocks(link, address, 0, MU_TALK_FIRST_BLOCKS, blocks);

		if (r == -ENODATA || is_fatal(r))
			return r;
		if (r < 0 || !consensus_add(&votes, link))
			continue;

		for (size_t block = 0; block < MU_TALK_FIRST_BLOCKS; block++)
			bits_put_lsb(&repeated, blocks[block], MU_BLOCK_BITS);
		tag_set_emitted_bits(tag, &repeated);
		return 0;
	}

	return -EBADMSG;
}

int mu_identify(struct hitag_link *link, struct hitag_tag *tag)
{
	int r = read_type(link, tag, tag->uid);

	/* Last, since it also shows that a tag which kept silent before had not just left. */
	tag->emission = EMISSION_NONE;
	if (r >= 0 && tag->type != HITAG_TYPE_MU_ISO18000)
		r = read_emission(link, tag, tag->uid);

	tag->identified = r >= 0;
	return r;
}

/* Sends no UIDs. The blocks are this tag's, as it is heard alone both before and behind them. */
static int identify_lone_tag(struct hitag_link *link, struct hitag_tag *tag)
{
	uint64_t uid = tag->uid;
	int r = read_emission(link, tag, HITAG_MU_ANY);

	if (r >= 0)
		r = read_type(link, tag, HITAG_MU_ANY);
	if (r >= 0 && tag->type == HITAG_TYPE_MU)
		r = hitag_mu_read_uid(link, &uid);
	if (r < 0 || uid != tag->uid)
		return is_fatal(r) ? r : mu_identify(link, tag);

	if (tag->type == HITAG_TYPE_MU_ISO18000)
		tag->emission = EMISSION_NONE;

	tag->identified = true;
	return 0;
}

static int add_tag(struct census *census, uint64_t uid, uint8_t quality, double expected_tags,
		   bool alone)
{
	const struct hitag_tag *known = census_recall(census, HITAG_FAMILY_HITAG_MU, uid);
	struct hitag_tag tag;

	tag_init(&tag, HITAG_TYPE_MU, uid);
	if (known) {
		tag = *known;
	} else if (census_wants_detail(census, expected_tags)) {
		struct hitag_tag asked = tag;
		int r = alone ? identify_lone_tag(census->link, &asked) :
				mu_identify(census->link, &asked);

		if (is_fatal(r))
			return r;
		if (r >= 0)
			tag = asked;
	}

	tag.quality = quality;
	return census_add(census, &tag);
}

/* A tag that misses this is only found once more. */
static int stay_quiet(struct hitag_link *link, uint64_t uid)
{
	int r = hitag_mu_stay_quiet(link, uid);

	return is_fatal(r) ? r : 0;
}

static int take_reply(const struct hitag_link *link, int result, struct walk_reply *reply)
{
	reply->status = MIN(result, 0);
	reply->proven = result > 0;
	reply->runs_on = link->answer.runs_on;
	reply->quality = link->answer.quality;
	return is_fatal(result) ? result : 0;
}

static int ask_in_slots(struct hitag_link *link, unsigned int slots, uint64_t prefix,
			unsigned int length, struct walk_reply *ret_replies)
{
	bool late = false;

	for (unsigned int slot = 0; slot < slots; slot++) {
		struct walk_reply *reply = &ret_replies[slot];
		int r = -ETIME;

		/* After a late gap, nobody knows which slot the tags are in. */
		*reply = (struct walk_reply){ 0 };
		if (slot == 0)
			r = hitag_mu_inventory(link, HITAG_MU_INVENTORY_UID, slots, prefix, length,
					       0, 0, &reply->bits, NULL);
		else if (!late)
			r = hitag_mu_next_slot(link, &reply->bits, NULL);

		late = r == -ETIME;
		r = take_reply(link, r, reply);
		if (r < 0)
			return r;
	}

	return 0;
}

static int ask(void *userdata, uint64_t prefix, unsigned int length, struct walk_reply *ret_reply)
{
	const struct census *census = userdata;

	return ask_in_slots(census->link, 1, prefix, length, ret_reply);
}

static int ask_slots(void *userdata, uint64_t prefix, unsigned int length,
		     struct walk_reply *ret_replies)
{
	const struct census *census = userdata;
	int r = ask_in_slots(census->link, HITAG_MU_SLOTS, prefix, length, ret_replies);

	/* An answer in another slot than its UID's would be put together wrongly. */
	for (uint64_t slot = 0; slot < HITAG_MU_SLOTS && r >= 0; slot++)
		if ((ret_replies[slot].bits.uid >> length & (HITAG_MU_SLOTS - 1)) != slot)
			ret_replies[slot].proven = false;

	return r;
}

static int claim(void *userdata, uint64_t uid, const struct walk_reply *proof, double expected_tags)
{
	struct census *census = userdata;
	struct hitag_link *link = census->link;
	int r;

	if (proof) {
		r = add_tag(census, uid, proof->quality, expected_tags, false);
		return r < 0 ? r : stay_quiet(link, uid);
	}

	/* A selected tag takes no part in inventories, and the next SELECT quiets it. */
	r = hitag_mu_select(link, uid);
	if (r < 0)
		return r;
	/* This answer is all zeros, which its CRC does nothing to confirm. */
	if (link->answer.least_margin < MARGIN_SAFE)
		return -EBADMSG;

	return add_tag(census, uid, link->answer.quality, expected_tags, false);
}

static int suspect(void *userdata, uint64_t uid)
{
	struct hitag_tag tag;

	tag_init(&tag, HITAG_TYPE_MU, uid);
	return census_suspect(userdata, &tag);
}

static int walk(struct census *census)
{
	struct walk_ops ops = {
		.uid_bits = MU_UID_BITS,
		.ask = ask,
		.claim = claim,
		.suspect = suspect,
	};
	struct radio_status status;
	int r = census->link->radio->ops->get_status(census->link->radio, &status);

	if (r < 0)
		return r;
	/* Slots only pay where an empty one is short. */
	if (!status.listens_to_deadline)
		ops.ask_slots = ask_slots;

	return walk_field(census->link, &ops, census);
}

/* A plain µ knows neither INVENTORY nor STAY QUIET: READ UID finds it once the others are quiet. */
int mu_scan(struct census *census)
{
	struct hitag_link *link = census->link;
	struct consensus votes = { 0 };
	uint64_t last_uid = NO_UID;

	for (unsigned int round = 0; round < MOST_FRUITLESS_ROUNDS; round++) {
		size_t count = census->found.count;
		uint64_t uid = NO_UID;
		int r = hitag_mu_read_uid(link, &uid);

		if (r == -ENODATA)
			return SCAN_CLEAR;
		if (r >= 0 && uid == last_uid)
			return walk(census);

		if (r >= 0 && consensus_add(&votes, link)) {
			last_uid = uid;
			r = add_tag(census, uid, link->answer.quality, 1, true);
			if (r >= 0)
				r = stay_quiet(link, uid);
		} else if (r == -EBADMSG) {
			r = listen_hears_talker(link);
			r = r > 0 ? SCAN_JAMMED : r < 0 ? r : walk(census);
		}
		if (r > SCAN_CLEAR || is_fatal(r))
			return r;
		if (census->found.count > count)
			round = 0;
	}

	return SCAN_MUDDLED;
}
