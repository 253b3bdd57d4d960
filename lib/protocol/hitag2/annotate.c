// SPDX-License-Identifier: LGPL-2.1-or-later
/* Captured exchanges of HITAG 2, deciphered where the key is known. */
#include <inttypes.h>

#include "protocol/hitag2/hitag2.h"
#include "protocol/transcript.h"

#define ECHO_BITS	    (2 * HITAG2_COMMAND_BITS)
#define AUTHENTICATION_BITS 64

enum step {
	STEP_ANY,
	STEP_LOGIN,
	STEP_DATA,
};

static struct sighting *tag_of(struct transcript *transcript, const struct dialogue *dialogue)
{
	return sightings_get(&transcript->sightings, HITAG_FAMILY_HITAG2, dialogue->uid);
}

/* Leaves the answer's plain bits, if they can be known, in *ret_value. */
static bool hear(struct transcript *transcript, struct dialogue *dialogue, unsigned int count,
		 uint32_t *ret_value)
{
	struct answer_shape shape = {
		HITAG2_START_BITS,
		{ { dialogue->biphase ? CODING_BIPHASE : CODING_MANCHESTER, HITAG2_BIT_T0,
		    count } },
	};
	const struct bits *bits = &transcript->answer.bits;

	if (!transcript_hear(transcript, &shape, 0, 0))
		return false;

	if (dialogue->key_known) {
		annotation_decipher(&transcript->reply, bits, &dialogue->cipher);
		bits = &transcript->reply.plain;
	}

	*ret_value = (uint32_t)bits_get_msb(bits, 0, count);
	return true;
}

static bool is_opaque(const struct dialogue *dialogue)
{
	return dialogue->encrypted && !dialogue->key_known;
}

static enum claim annotate_start_auth(struct transcript *transcript, struct dialogue *dialogue)
{
	for (int biphase = 0; biphase <= 1; biphase++) {
		uint32_t uid;

		*dialogue = (struct dialogue){ .biphase = biphase };
		/* A stream that goes on is a talk-first tag's, or a HITAG S's slower answer. */
		if (!hear(transcript, dialogue, HITAG2_PAGE_BITS, &uid) ||
		    transcript->answer.runs_on)
			continue;

		if (transcript->turn->bits_only && !transcript_is_start_auth(transcript))
			break;

		annotation_add(&transcript->command, "START_AUTH");
		if (transcript_count_collisions(transcript) > 0) {
			annotation_add(&transcript->reply, "several UIDs at once");
			return CLAIM_COMPLETE;
		}

		annotation_add(&transcript->reply, "UID %08" PRIX32, uid);
		dialogue->step = STEP_LOGIN;
		dialogue->uid = uid;
		dialogue->uid_known = true;
		sighting_note(tag_of(transcript, dialogue), transcript_uid_certainty(transcript),
			      HITAG_TYPE_HITAG2, CERTAINTY_PROVEN);
		return CLAIM_COMPLETE;
	}

	*dialogue = (struct dialogue){ 0 };
	annotation_add(&transcript->command, "UID REQUEST, START_AUTH or SWITCH");
	return CLAIM_UNHEARD;
}

static enum claim annotate_login(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *command = transcript->turn->command;
	uint32_t config;

	dialogue->step = STEP_ANY;
	dialogue->encrypted = command->count == AUTHENTICATION_BITS;
	if (dialogue->encrypted)
		transcript_find_key(transcript, dialogue,
				    hitag2_memory.secrets[HITAG_SECRET_KEY].factory);
	else
		annotation_add(&transcript->command, "password %08" PRIX64,
			       bits_get_msb(command, 0, HITAG2_PAGE_BITS));

	/* The authenticator depends on every bit of the UID. */
	if (dialogue->key_known)
		tag_of(transcript, dialogue)->id_certainty = CERTAINTY_PROVEN;
	if (!hear(transcript, dialogue, HITAG2_PAGE_BITS, &config))
		return CLAIM_UNHEARD;

	if (is_opaque(dialogue))
		annotation_add(&transcript->reply, "enciphered page %d", HITAG2_CONFIG_PAGE);
	else
		annotation_add(&transcript->reply, "page %d = %08" PRIX32, HITAG2_CONFIG_PAGE,
			       config);

	return CLAIM_COMPLETE;
}

static enum claim annotate_read(struct transcript *transcript, struct dialogue *dialogue,
				bool inverted)
{
	unsigned int index = dialogue->page - HITAG2_TALK_FIRST_PAGE;
	uint32_t value;

	annotation_add(&transcript->command, "READ PAGE %s%u", inverted ? "INVERTED " : "",
		       dialogue->page);
	if (!hear(transcript, dialogue, HITAG2_PAGE_BITS, &value))
		return CLAIM_UNHEARD;

	value = inverted ? ~value : value;
	annotation_add(&transcript->reply, "page %u = %08" PRIX32 "%s", dialogue->page, value,
		       inverted ? ", sent inverted" : "");
	if (dialogue->uid_known && index < EMITTED_PAGES)
		tag_of(transcript, dialogue)->pages[index] = value;
	if (dialogue->uid_known && dialogue->page == 0 && value == dialogue->uid)
		tag_of(transcript, dialogue)->id_certainty = CERTAINTY_PROVEN;

	return CLAIM_COMPLETE;
}

static enum claim hear_echo(struct transcript *transcript, struct dialogue *dialogue, uint64_t word)
{
	uint32_t echo;

	if (!hear(transcript, dialogue, ECHO_BITS, &echo))
		return CLAIM_UNHEARD;

	annotation_add(&transcript->reply, is_opaque(dialogue) ? "enciphered echo" :
					   echo == word	       ? "echo" :
								 "echo, WRONG");
	return CLAIM_COMPLETE;
}

static enum claim annotate_opaque(struct transcript *transcript, struct dialogue *dialogue)
{
	uint32_t value;

	annotation_add(&transcript->command, "enciphered command");
	if (hear(transcript, dialogue, HITAG2_PAGE_BITS, &value)) {
		annotation_add(&transcript->reply, "enciphered page");
		return CLAIM_COMPLETE;
	}

	dialogue->step = STEP_DATA;
	return hear_echo(transcript, dialogue, 0);
}

static const struct bits *plain_command(struct transcript *transcript, struct dialogue *dialogue)
{
	if (!dialogue->key_known)
		return transcript->turn->command;

	annotation_decipher(&transcript->command, transcript->turn->command, &dialogue->cipher);
	return &transcript->command.plain;
}

static enum claim annotate_command(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *command = plain_command(transcript, dialogue);
	uint64_t word = bits_get_msb(command, 0, ECHO_BITS);
	uint64_t opcode = word >> (HITAG2_COMMAND_BITS + HITAG2_ADDRESS_BITS);

	/* Five bits and their inverse, as often as the reader likes. */
	for (size_t i = HITAG2_COMMAND_BITS; i < command->count; i++)
		if (command->bit[i] == command->bit[i - HITAG2_COMMAND_BITS])
			return CLAIM_NONE;

	dialogue->page = (unsigned int)(word >> HITAG2_COMMAND_BITS) % HITAG2_PAGE_COUNT;
	dialogue->step = opcode == HITAG2_WRITE ? STEP_DATA : STEP_ANY;
	if (opcode == HITAG2_READ || opcode == HITAG2_READ_INVERTED)
		return annotate_read(transcript, dialogue, opcode == HITAG2_READ_INVERTED);

	if (opcode == HITAG2_WRITE)
		annotation_add(&transcript->command, "WRITE PAGE %u", dialogue->page);
	else
		annotation_add(&transcript->command, "HALT");

	return hear_echo(transcript, dialogue, word);
}

static enum claim annotate_data(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *data = plain_command(transcript, dialogue);

	dialogue->step = STEP_ANY;
	if (is_opaque(dialogue))
		annotation_add(&transcript->command, "enciphered data");
	else
		annotation_add(&transcript->command, "data for page %u: %08" PRIX64, dialogue->page,
			       bits_get_msb(data, 0, HITAG2_PAGE_BITS));

	return CLAIM_COMPLETE;
}

enum claim hitag2_annotate(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *command = transcript->turn->command;
	size_t count = command->count;

	if (transcript->turn->framing != FRAMING_PERIODS)
		return CLAIM_NONE;
	if (count == HITAG2_COMMAND_BITS &&
	    bits_get_msb(command, 0, HITAG2_COMMAND_BITS) == HITAG2_START_AUTH)
		return annotate_start_auth(transcript, dialogue);
	if (dialogue->step == STEP_LOGIN &&
	    (count == HITAG2_PAGE_BITS || count == AUTHENTICATION_BITS))
		return annotate_login(transcript, dialogue);
	if (dialogue->step == STEP_DATA && count == HITAG2_PAGE_BITS)
		return annotate_data(transcript, dialogue);
	if (count == ECHO_BITS && is_opaque(dialogue))
		return annotate_opaque(transcript, dialogue);
	if (count >= ECHO_BITS && count % HITAG2_COMMAND_BITS == 0)
		return annotate_command(transcript, dialogue);

	return CLAIM_NONE;
}
