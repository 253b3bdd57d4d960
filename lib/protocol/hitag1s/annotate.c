// SPDX-License-Identifier: LGPL-2.1-or-later
/* Captured exchanges of HITAG 1 and HITAG S, which only the tag's answers tell apart. */
#include <inttypes.h>

#include "coding/crc.h"
#include "protocol/hitag-s-82xx/hitag-s-82xx.h"
#include "protocol/hitag1s/frames.h"
#include "protocol/transcript.h"

#define SELECT_BITS  (HITAG1S_REQUEST_BITS + HITAG1S_UID_BITS + HITAG1S_CRC_BITS)
#define COMMAND_BITS (HITAG1S_OPCODE_BITS + HITAG1S_ADDRESS_BITS + HITAG1S_CRC_BITS)
#define DATA_BITS    (HITAG1S_PAGE_BITS + HITAG1S_CRC_BITS)

/* Longer than any of these tags programs. */
#define PROGRAMMING_T0 1100

#define TRANSFER_FLAGS (HITAG1S_BLOCK | HITAG1S_ENCRYPTED)

enum step {
	STEP_READY,
	STEP_SELECTED,
	STEP_WRITING,	/* dialogue->count pages of data are to come */
	STEP_PASSWORD,	/* a clone's login has begun */
	STEP_NONCE,	/* HITAG 1's authentication has begun */
	STEP_ENCRYPTED, /* in HITAG 1's cipher, which is not public */
};

static const struct request {
	const char *name;
	enum hitag1s_request bits;
	enum hitag_mode mode;
} requests[] = {
	{ "UID REQUEST or SET_CC, standard mode", HITAG1S_REQUEST_STANDARD, HITAG_MODE_STANDARD },
	{ "UID REQUEST or SET_CCNEW, advanced mode", HITAG1S_REQUEST_ADVANCED,
	  HITAG_MODE_ADVANCED },
	{ "UID REQUEST, advanced mode", HITAG_S_REQUEST_ADVANCED, HITAG_MODE_ADVANCED },
	{ "UID REQUEST, fast advanced mode", HITAG_S_REQUEST_FAST_ADVANCED,
	  HITAG_MODE_FAST_ADVANCED },
};

static bool only_hitag_s_answers(const struct dialogue *dialogue)
{
	return dialogue->request == HITAG_S_REQUEST_ADVANCED ||
	       dialogue->request == HITAG_S_REQUEST_FAST_ADVANCED;
}

static struct sighting *tag_of(struct transcript *transcript, uint64_t uid)
{
	return sightings_get(&transcript->sightings, HITAG_FAMILY_HITAG_S, uid);
}

static void note_uid(struct transcript *transcript, const struct dialogue *dialogue, uint64_t uid,
		     enum certainty certainty)
{
	struct sighting *tag = tag_of(transcript, uid);

	if (only_hitag_s_answers(dialogue) || transcript->families == HITAG_FAMILY_HITAG_S)
		sighting_note(tag, certainty, HITAG_TYPE_S, CERTAINTY_SEEN);
	else if (transcript->families == HITAG_FAMILY_HITAG1)
		sighting_note(tag, certainty, HITAG_TYPE_HITAG1, CERTAINTY_PROVEN);
	else
		sighting_note(tag, certainty,
			      uid_looks_like_hitag_s(uid) ? HITAG_TYPE_S : HITAG_TYPE_HITAG1,
			      CERTAINTY_GUESSED);
}

static void note_config(struct sighting *tag, uint32_t config)
{
	enum hitag_type type = hitag_s_type(config);

	if (tag->type_certainty == CERTAINTY_SEEN)
		sighting_note(tag, CERTAINTY_NONE, type, CERTAINTY_PROVEN);
	else if (tag->type_certainty == CERTAINTY_GUESSED)
		tag->type = type == HITAG_TYPE_S ? HITAG_TYPE_HITAG1 : type;
}

/* A capture that starts behind the UID request does not show the mode, so each is tried. */
static bool hear(struct transcript *transcript, struct dialogue *dialogue, enum hitag1s_answer kind,
		 unsigned int bits, bool with_crc)
{
	for (int i = HITAG_MODE_FAST_ADVANCED; i >= HITAG_MODE_STANDARD; i--) {
		enum hitag_mode mode = (enum hitag_mode)i;
		bool crc = with_crc && mode != HITAG_MODE_STANDARD;
		struct answer_shape shape =
			hitag1s_shape(mode, kind, bits + (crc ? HITAG1S_CRC_BITS : 0));

		if ((!dialogue->mode_known || mode == dialogue->mode) &&
		    transcript_hear(transcript, &shape, 0,
				    kind == HITAG1S_ANSWER_PROGRAMMED ? PROGRAMMING_T0 : 0))
			return true;
	}

	return false;
}

static bool hear_ack(struct transcript *transcript, struct dialogue *dialogue,
		     enum hitag1s_answer kind)
{
	if (!hear(transcript, dialogue, kind, HITAG1S_ACK_BITS, false) ||
	    bits_get_msb(&transcript->answer.bits, 0, HITAG1S_ACK_BITS) != HITAG1S_ACK)
		return false;

	annotation_add(&transcript->reply, "ACK");
	return true;
}

/* Returns whether the pages can be believed. */
static bool describe_pages(struct transcript *transcript, unsigned int first, unsigned int count)
{
	const struct bits *bits = &transcript->answer.bits;
	bool crc_right = crc8(bits->bit, bits->count) == 0;

	for (size_t i = 0; i < count; i++)
		annotation_add(&transcript->reply, "%spage %zu = %08" PRIX64, i ? ", " : "",
			       first + i,
			       bits_get_msb(bits, i * HITAG1S_PAGE_BITS, HITAG1S_PAGE_BITS));
	if (bits->count == (size_t)count * HITAG1S_PAGE_BITS)
		return transcript->answer.least_margin >= MARGIN_SAFE;

	annotation_add(&transcript->reply, crc_right ? ", CRC right" : ", CRC WRONG");
	return crc_right;
}

static enum claim hear_uid(struct transcript *transcript, struct dialogue *dialogue, uint64_t known,
			   unsigned int known_bits)
{
	unsigned int count = HITAG1S_UID_BITS - known_bits;
	size_t collisions, first = 0;
	uint64_t uid;

	if (!hear(transcript, dialogue, HITAG1S_ANSWER_UID, count, false))
		return CLAIM_UNHEARD;

	uid = known << count | bits_get_msb(&transcript->answer.bits, 0, count);
	collisions = transcript_count_collisions(transcript);
	if (collisions == 0) {
		annotation_add(&transcript->reply, "UID %08" PRIX64, uid);
		note_uid(transcript, dialogue, uid, transcript_uid_certainty(transcript));
		return CLAIM_COMPLETE;
	}

	while (!transcript->answer.collided[first])
		first++;
	annotation_add(&transcript->reply, "several UIDs, which first differ in bit %zu",
		       known_bits + first + 1);
	transcript->sightings.collided_kins |= HITAG_FAMILY_HITAG_S;
	return CLAIM_COMPLETE;
}

static enum claim annotate_request(struct transcript *transcript, struct dialogue *dialogue)
{
	uint64_t bits = bits_get_msb(transcript->turn->command, 0, HITAG1S_REQUEST_BITS);
	enum claim claim;

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		if (requests[i].bits != bits)
			continue;

		*dialogue = (struct dialogue){ .request = requests[i].bits,
					       .mode = requests[i].mode,
					       .mode_known = true };
		if (transcript->turn->bits_only && bits == HITAG_S_REQUEST_ADVANCED &&
		    hear(transcript, dialogue, HITAG1S_ANSWER_UID, HITAG1S_UID_BITS, false) &&
		    transcript_is_start_auth(transcript))
			return CLAIM_NONE;

		claim = hear_uid(transcript, dialogue, 0, 0);
		annotation_add(&transcript->command, "%s",
			       claim == CLAIM_UNHEARD && bits == HITAG_S_REQUEST_ADVANCED ?
				       "UID REQUEST, START_AUTH or SWITCH" :
				       requests[i].name);
		return claim;
	}

	return CLAIM_NONE;
}

static enum claim annotate_select(struct transcript *transcript, struct dialogue *dialogue,
				  uint64_t uid)
{
	annotation_add(&transcript->command, "SELECT %08" PRIX64, uid);
	dialogue->step = STEP_READY;
	if (!hear(transcript, dialogue, HITAG1S_ANSWER_DATA, HITAG1S_PAGE_BITS, true)) {
		tag_of(transcript, uid)->ignored_call = true;
		return CLAIM_UNHEARD;
	}

	dialogue->step = STEP_SELECTED;
	dialogue->uid = uid;
	dialogue->uid_known = true;
	if (describe_pages(transcript, HITAG1S_CONFIG_PAGE, 1)) {
		note_uid(transcript, dialogue, uid, CERTAINTY_PROVEN);
		note_config(tag_of(transcript, uid),
			    (uint32_t)bits_get_msb(&transcript->answer.bits, 0, HITAG1S_PAGE_BITS));
	}

	return CLAIM_COMPLETE;
}

static enum claim annotate_select_quiet(struct transcript *transcript, struct dialogue *dialogue,
					uint64_t uid)
{
	struct sighting *tag = tag_of(transcript, uid);
	bool sure;

	annotation_add(&transcript->command, "SELECT_QUIET %08" PRIX64, uid);
	dialogue->step = STEP_READY;
	if (!hear_ack(transcript, dialogue, HITAG1S_ANSWER_DATA)) {
		tag->ignored_call = true;
		return CLAIM_UNHEARD;
	}

	/* Readers try guessed UIDs, and noise can pass for so short an answer. */
	sure = transcript->turn->alone || tag->id_certainty >= CERTAINTY_SEEN ||
	       (dialogue->mode != HITAG_MODE_STANDARD && transcript->answer.quality >= 92);
	sighting_note(tag, sure ? CERTAINTY_PROVEN : CERTAINTY_NONE, HITAG_TYPE_S, CERTAINTY_SEEN);
	return CLAIM_COMPLETE;
}

static enum claim annotate_read(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *answer = &transcript->answer.bits;

	if (!hear(transcript, dialogue, HITAG1S_ANSWER_DATA, dialogue->count * HITAG1S_PAGE_BITS,
		  true))
		return CLAIM_UNHEARD;
	if (!describe_pages(transcript, dialogue->page, dialogue->count) || !dialogue->uid_known)
		return CLAIM_COMPLETE;

	for (size_t i = 0; i < dialogue->count; i++) {
		size_t index = dialogue->page + i - HITAG_S_TALK_FIRST_PAGE;

		if (index < EMITTED_PAGES)
			tag_of(transcript, dialogue->uid)->pages[index] = (uint32_t)bits_get_msb(
				answer, i * HITAG1S_PAGE_BITS, HITAG1S_PAGE_BITS);
	}

	return CLAIM_COMPLETE;
}

static enum claim expect_ack(struct transcript *transcript, struct dialogue *dialogue,
			     enum hitag1s_answer kind, enum step next)
{
	bool heard = hear_ack(transcript, dialogue, kind);

	dialogue->step = heard || transcript->turn->one_sided ? next : STEP_READY;
	return heard ? CLAIM_COMPLETE : CLAIM_UNHEARD;
}

static enum claim annotate_command(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *command = transcript->turn->command;
	unsigned int opcode = (unsigned int)bits_get_msb(command, 0, HITAG1S_OPCODE_BITS);
	bool reads = (opcode & ~(unsigned int)TRANSFER_FLAGS) == HITAG1S_READ;
	bool block = opcode & HITAG1S_BLOCK;

	dialogue->page =
		(unsigned int)bits_get_msb(command, HITAG1S_OPCODE_BITS, HITAG1S_ADDRESS_BITS);
	dialogue->count = block ? HITAG1S_BLOCK_PAGES - dialogue->page % HITAG1S_BLOCK_PAGES : 1;

	if (opcode == HITAG1S_HALT) {
		annotation_add(&transcript->command, "QUIET or HALT");
		return expect_ack(transcript, dialogue, HITAG1S_ANSWER_DATA, STEP_READY);
	}
	if (opcode == (HITAG1S_WRITE | HITAG1S_ENCRYPTED)) {
		annotation_add(&transcript->command, "start of authentication, key %c",
			       dialogue->page ? 'B' : 'A');
		return expect_ack(transcript, dialogue, HITAG1S_ANSWER_DATA, STEP_NONCE);
	}
	if (opcode == HITAG1S_WRITE && dialogue->page == S82XX_LOGIN_PAGE) {
		annotation_add(&transcript->command, "WRITE PAGE %u, a clone's login",
			       dialogue->page);
		return expect_ack(transcript, dialogue, HITAG1S_ANSWER_PROGRAMMED, STEP_PASSWORD);
	}
	if (opcode < HITAG1S_WRITE || (opcode & HITAG1S_ENCRYPTED))
		return CLAIM_NONE;

	annotation_add(&transcript->command, "%s %s %u", reads ? "READ" : "WRITE",
		       block ? "BLOCK from page" : "PAGE", dialogue->page);
	dialogue->step = STEP_SELECTED;
	return reads ? annotate_read(transcript, dialogue) :
		       expect_ack(transcript, dialogue, HITAG1S_ANSWER_DATA, STEP_WRITING);
}

static enum claim annotate_data(struct transcript *transcript, struct dialogue *dialogue)
{
	annotation_add(&transcript->command, "data for page %u: %08" PRIX64, dialogue->page++,
		       bits_get_msb(transcript->turn->command, 0, HITAG1S_PAGE_BITS));

	return expect_ack(transcript, dialogue, HITAG1S_ANSWER_PROGRAMMED,
			  --dialogue->count > 0 ? STEP_WRITING : STEP_SELECTED);
}

static enum claim annotate_password(struct transcript *transcript, struct dialogue *dialogue)
{
	annotation_add(&transcript->command, "password %08" PRIX64,
		       bits_get_msb(transcript->turn->command, 0, HITAG1S_PAGE_BITS));

	return expect_ack(transcript, dialogue, HITAG1S_ANSWER_PROGRAMMED, STEP_SELECTED);
}

static enum claim annotate_challenge(struct transcript *transcript, struct dialogue *dialogue)
{
	struct annotation *reply = &transcript->reply;

	annotation_add(&transcript->command, "CHALLENGE: ");
	transcript_find_key(transcript, dialogue, hitag_s_memory.secrets[HITAG_SECRET_KEY].factory);
	if (!hear(transcript, dialogue, HITAG1S_ANSWER_DATA, HITAG1S_PAGE_BITS, true))
		return CLAIM_UNHEARD;

	if (!dialogue->key_known) {
		annotation_add(reply, "enciphered CON2 and password");
		return CLAIM_COMPLETE;
	}

	annotation_decipher(reply, &transcript->answer.bits, &dialogue->cipher);
	annotation_add(reply, "CON2 %02" PRIX64 ", password %06" PRIX64,
		       bits_get_msb(&reply->plain, 0, 8), bits_get_msb(&reply->plain, 8, 24));
	return CLAIM_COMPLETE;
}

static enum claim annotate_nonce(struct transcript *transcript, struct dialogue *dialogue)
{
	annotation_add(&transcript->command, "nonce %08" PRIX64,
		       bits_get_msb(transcript->turn->command, 0, HITAG1S_PAGE_BITS));
	dialogue->step = STEP_READY;
	if (!hear(transcript, dialogue, HITAG1S_ANSWER_DATA, HITAG1S_PAGE_BITS, false))
		return CLAIM_UNHEARD;

	annotation_add(&transcript->reply, "enciphered logdata");
	dialogue->step = STEP_ENCRYPTED;
	if (dialogue->uid_known)
		sighting_note(tag_of(transcript, dialogue->uid), CERTAINTY_PROVEN,
			      HITAG_TYPE_HITAG1, CERTAINTY_PROVEN);

	return CLAIM_COMPLETE;
}

/* Only the lengths show what goes on. */
static enum claim annotate_encrypted(struct transcript *transcript, struct dialogue *dialogue)
{
	size_t count = transcript->turn->command->count;

	annotation_add(&transcript->command, "enciphered %s",
		       count == COMMAND_BITS ? "command" :
		       count == DATA_BITS    ? "data" :
					       "logdata");

	for (unsigned int pages = HITAG1S_BLOCK_PAGES; pages > 0 && count == COMMAND_BITS;
	     pages--) {
		if (hear(transcript, dialogue, HITAG1S_ANSWER_DATA, pages * HITAG1S_PAGE_BITS,
			 true)) {
			annotation_add(&transcript->reply, "data");
			return CLAIM_COMPLETE;
		}
	}

	return expect_ack(transcript, dialogue,
			  count == DATA_BITS ? HITAG1S_ANSWER_PROGRAMMED : HITAG1S_ANSWER_DATA,
			  STEP_ENCRYPTED);
}

static enum claim annotate_checked(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *command = transcript->turn->command;
	unsigned int head = (unsigned int)bits_get_msb(command, 0, HITAG1S_REQUEST_BITS);
	uint64_t uid = bits_get_msb(command, HITAG1S_REQUEST_BITS, HITAG1S_UID_BITS);

	if (command->count == DATA_BITS && dialogue->step == STEP_WRITING)
		return annotate_data(transcript, dialogue);
	if (command->count == DATA_BITS && dialogue->step == STEP_PASSWORD)
		return annotate_password(transcript, dialogue);
	if (command->count == SELECT_BITS && head == HITAG1S_SELECT)
		return annotate_select(transcript, dialogue, uid);
	if (command->count == SELECT_BITS + 1 && head == HITAG1S_SELECT)
		return annotate_select_quiet(transcript, dialogue, uid);

	/* With seven known bits it is as long as a command, but none of those starts like it. */
	if (head > 0 && command->count == HITAG1S_REQUEST_BITS + head + HITAG1S_CRC_BITS) {
		uid >>= HITAG1S_UID_BITS - head;
		annotation_add(&transcript->command,
			       "AC SEQUENCE or READ_ID: UIDs that start with %u bits of %08" PRIX64,
			       head, uid << (HITAG1S_UID_BITS - head));
		return hear_uid(transcript, dialogue, uid, head);
	}

	return command->count == COMMAND_BITS ? annotate_command(transcript, dialogue) : CLAIM_NONE;
}

enum claim hitag1s_annotate(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *command = transcript->turn->command;
	size_t count = command->count;

	if (transcript->turn->framing != FRAMING_PERIODS)
		return CLAIM_NONE;
	if (count == HITAG1S_REQUEST_BITS)
		return annotate_request(transcript, dialogue);
	if (count == HITAG_S_CHALLENGE_BITS && dialogue->step == STEP_SELECTED)
		return annotate_challenge(transcript, dialogue);
	if (count == HITAG1S_PAGE_BITS && dialogue->step == STEP_NONCE)
		return annotate_nonce(transcript, dialogue);
	if (count > HITAG1S_CRC_BITS && crc8(command->bit, count) == 0)
		return annotate_checked(transcript, dialogue);
	if (dialogue->step == STEP_ENCRYPTED &&
	    (count == COMMAND_BITS || count == DATA_BITS || count == HITAG1S_PAGE_BITS))
		return annotate_encrypted(transcript, dialogue);

	return CLAIM_NONE;
}
