// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/transcript.h"

#include <inttypes.h>
#include <string.h>

/* An answer in another family's coding stays below this. */
#define LEAST_QUALITY 66
/* So does a talk-first tag's stream, which is all that really runs on. */
#define LEAST_QUALITY_RUNNING_ON 92
/* With fewer, and no start bits, it could be any signal. */
#define LEAST_KNOWN_BITS 8

bool transcript_hear(struct transcript *transcript, const struct answer_shape *shape,
		     size_t least_bits, unsigned int programming_t0)
{
	struct answer *answer = &transcript->answer;
	size_t all_bits = 0;
	int r = transcript->turn->hear(transcript->turn, shape, programming_t0, answer);

	for (size_t i = 0; i < ANSWER_MAX_PARTS; i++)
		all_bits += shape->parts[i].bit_count;

	transcript->answered =
		r >= 0 &&
		answer->quality >= (answer->runs_on ? LEAST_QUALITY_RUNNING_ON : LEAST_QUALITY) &&
		answer->bits.count >= (least_bits ? least_bits : all_bits) &&
		(answer->unknown_bits == 0 ||
		 answer->bits.count >= answer->unknown_bits + LEAST_KNOWN_BITS);
	transcript->garbled |= r >= 0 || r == -EBADMSG;
	return transcript->answered;
}

size_t transcript_count_collisions(const struct transcript *transcript)
{
	size_t count = 0;

	for (size_t i = 0; i < transcript->answer.bits.count; i++)
		count += transcript->answer.collided[i];

	return count;
}

enum certainty transcript_uid_certainty(const struct transcript *transcript)
{
	if (transcript->answer.least_margin < MARGIN_SAFE / 2 ||
	    transcript_count_collisions(transcript) > 0)
		return CERTAINTY_NONE;

	return transcript->answer.least_margin >= MARGIN_SAFE ? CERTAINTY_SEEN : CERTAINTY_GUESSED;
}

bool transcript_is_start_auth(const struct transcript *transcript)
{
	size_t next = transcript->turn->next_command_bits;

	/* A password, or a nonce and its authenticator. */
	if (next > 0)
		return next == 32 || next == 64;

	return !uid_looks_like_hitag_s(bits_get_msb(&transcript->answer.bits, 0, 32));
}

static bool key_fits(struct dialogue *dialogue, const struct bits *command, uint64_t key)
{
	cipher_start(&dialogue->cipher, key, (uint32_t)dialogue->uid,
		     (uint32_t)bits_get_msb(command, 0, 32));

	return (uint32_t)~cipher_next(&dialogue->cipher, 32) == bits_get_msb(command, 32, 32);
}

void transcript_find_key(struct transcript *transcript, struct dialogue *dialogue,
			 uint64_t factory_key)
{
	const struct bits *command = transcript->turn->command;
	const char *which = NULL;

	if (dialogue->uid_known && transcript->has_key &&
	    key_fits(dialogue, command, transcript->key))
		which = "the given key";
	else if (dialogue->uid_known && key_fits(dialogue, command, factory_key))
		which = "the factory key";

	dialogue->key_known = which != NULL;
	if (!which)
		which = transcript->has_key ? "not the given key" : "key unknown";

	annotation_add(&transcript->command,
		       "nonce %08" PRIX64 ", authenticator %08" PRIX64 " (%s)",
		       bits_get_msb(command, 0, 32), bits_get_msb(command, 32, 32), which);
}

void transcript_reset_field(struct transcript *transcript)
{
	memset(transcript->dialogues, 0, sizeof(transcript->dialogues));
}

static enum claim ask_family(struct transcript *transcript, size_t index)
{
	const struct family *family = family_at(index);

	annotation_clear(&transcript->command);
	annotation_clear(&transcript->reply);
	transcript->answered = false;

	return family->annotate ? family->annotate(transcript, &transcript->dialogues[index]) :
				  CLAIM_NONE;
}

/* What an annotator made of an answer with unknown bits rests on guesses. */
static void describe_loss(struct transcript *transcript)
{
	size_t count = transcript->answer.unknown_bits;

	if (!transcript->answered || count == 0)
		return;

	annotation_clear(&transcript->reply);
	if (count == 1)
		annotation_add(&transcript->reply, "an answer whose first bit is lost");
	else
		annotation_add(&transcript->reply, "an answer whose first %zu bits are lost",
			       count);
}

void transcript_annotate(struct transcript *transcript, struct turn *turn)
{
	struct annotation unheard;
	size_t count = 0;

	while (count < TRANSCRIPT_FAMILIES && family_at(count))
		count++;

	transcript->turn = turn;
	transcript->understood = transcript->garbled = false;

	/* Families read the same bits differently; the last to talk goes first. */
	for (size_t i = 0; i < count; i++) {
		size_t index = (transcript->last_family + i) % count;
		enum claim claim = ask_family(transcript, index);

		if (claim == CLAIM_COMPLETE) {
			describe_loss(transcript);
			transcript->last_family = index;
			transcript->understood = true;
			return;
		}
		if (claim == CLAIM_UNHEARD && !transcript->understood) {
			unheard = transcript->command;
			transcript->understood = true;
		}
	}

	transcript->answered = false;
	if (transcript->understood) {
		transcript->command = unheard;
		if (!turn->one_sided)
			annotation_add(&transcript->command, "; no answer%s",
				       transcript->garbled ? " that can be read" : "");
	} else {
		annotation_clear(&transcript->command);
		annotation_add(&transcript->command, "unknown, or cut short");
	}
}
