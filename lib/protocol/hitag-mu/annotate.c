// SPDX-License-Identifier: LGPL-2.1-or-later
/* Captured exchanges of HITAG µ. */
#include <inttypes.h>

#include "coding/crc.h"
#include "protocol/hitag-mu/frames.h"
#include "protocol/inferred.h"
#include "protocol/transcript.h"

#define HEAD_BITS      (MU_FLAG_BITS + MU_OPCODE_BITS)
#define ERROR_BITS     (1 + MU_ERROR_CODE_BITS)
#define PROGRAMMING_T0 3300

enum step {
	STEP_ANY,
	STEP_SLOTS,
};

static const struct command {
	const char *name;
	enum mu_opcode opcode;
	unsigned int parameter_bits; /* besides a UID or a mask */
	unsigned int answer_bits;    /* besides blocks that are read */
	bool programs;
} commands[] = {
	{ "INVENTORY", MU_INVENTORY, 0, 0, false },
	{ "STAY QUIET", MU_STAY_QUIET, 0, 0, false },
	{ "READ UID", MU_READ_UID, 0, MU_UID_BITS, false },
	{ "READ MULTIPLE BLOCKS", MU_READ_BLOCKS, 2 * MU_BYTE_BITS, 0, false },
	{ "WRITE SINGLE BLOCK", MU_WRITE_BLOCK, MU_BYTE_BITS + MU_BLOCK_BITS, 0, true },
	{ "LOCK BLOCK", MU_LOCK_BLOCK, MU_BYTE_BITS, 0, true },
	{ "GET SYSTEM INFORMATION", MU_GET_SYSTEM_INFORMATION, 0, MU_SYSTEM_BITS, false },
	{ "SELECT", MU_SELECT, 0, 0, false },
	{ "INVENTORY ISO 11785", MU_INVENTORY_ISO11785, 0, 0, false },
	{ "LOGIN", MU_LOGIN, MU_BYTE_BITS + MU_BLOCK_BITS, 0, false },
	{ "WRITE ISO 11785", MU_WRITE_ISO11785, FDXB_FRAME_BITS, 0, true },
	{ "WRITE ISO 11785 AND LOCK", MU_WRITE_ISO11785_LOCK, FDXB_FRAME_BITS, 0, true },
};

struct request {
	const struct command *command;
	const struct bits *bits;
	size_t offset; /* of the next field */
	unsigned int flags;
	uint64_t uid; /* with MU_FLAG_ADR */
};

static uint64_t take(struct request *request, unsigned int width)
{
	request->offset += width;
	return bits_get_lsb(request->bits, request->offset - width, width);
}

static struct sighting *prove_uid(struct transcript *transcript, struct dialogue *dialogue,
				  uint64_t uid)
{
	struct sighting *tag = sightings_get(&transcript->sightings, HITAG_FAMILY_HITAG_MU, uid);

	sighting_note(tag, CERTAINTY_PROVEN, HITAG_TYPE_MU, CERTAINTY_SEEN);
	if (dialogue) {
		dialogue->uid = uid;
		dialogue->uid_known = true;
	}

	return tag;
}

/* Cuts the answer to @count bits and any CRC. Returns whether they can be believed. */
static bool check_answer(struct transcript *transcript, unsigned int flags, size_t count)
{
	struct answer *answer = &transcript->answer;

	if (flags & MU_FLAG_CRCT)
		count += MU_CRC_BITS;
	if (answer->bits.count < count)
		return false;

	answer->bits.count = count;
	if (!(flags & MU_FLAG_CRCT))
		return answer->least_margin >= MARGIN_SAFE;

	return transcript_count_collisions(transcript) == 0 &&
	       (crc16(answer->bits.bit, count) == 0 ||
		(answer->bits.bit[0] && crc16(answer->bits.bit + INFERRED_MU_ERROR_CRC_FIRST_BIT,
					      count - INFERRED_MU_ERROR_CRC_FIRST_BIT) == 0));
}

static void describe_blocks(struct transcript *transcript, const struct dialogue *dialogue,
			    size_t offset, struct sighting *tag)
{
	const struct bits *bits = &transcript->answer.bits;

	for (size_t i = 0; i < dialogue->count; i++, offset += MU_BLOCK_BITS) {
		if (i == 0)
			annotation_add(&transcript->reply, "from block %u:", dialogue->page);
		annotation_add(&transcript->reply, " %08" PRIX64,
			       bits_get_lsb(bits, offset, MU_BLOCK_BITS));
		if (tag && dialogue->page + i < EMITTED_PAGES)
			tag->pages[dialogue->page + i] =
				(uint32_t)bits_get_msb(bits, offset, MU_BLOCK_BITS);
	}
}

static enum claim hear_slot(struct transcript *transcript, const struct dialogue *dialogue)
{
	unsigned int uid_bits = INFERRED_MU_INVENTORY_BITS(dialogue->mask_bits);
	unsigned int data_bits = dialogue->count * MU_BLOCK_BITS;
	struct answer_shape shape = {
		MU_START_BITS,
		{ { CODING_MANCHESTER, MU_BIT_T0, 1 },
		  { CODING_DUAL_PATTERN, MU_DUAL_BIT_T0, uid_bits },
		  { CODING_MANCHESTER, MU_BIT_T0,
		    data_bits + (dialogue->request & MU_FLAG_CRCT ? MU_CRC_BITS : 0) } },
	};
	uint64_t uid;

	if (!transcript_hear(transcript, &shape, 1 + uid_bits, 0))
		return CLAIM_UNHEARD;

	uid = dialogue->uid | bits_get_lsb(&transcript->answer.bits, 1, uid_bits)
				      << dialogue->mask_bits;
	if (transcript_count_collisions(transcript) > 0) {
		annotation_add(&transcript->reply, "several UIDs at once");
	} else if (!check_answer(transcript, dialogue->request, 1 + uid_bits + data_bits)) {
		annotation_add(&transcript->reply, "a UID that fails its check");
	} else {
		annotation_add(&transcript->reply, "UID %012" PRIX64 "%s", uid,
			       dialogue->count ? ", " : "");
		describe_blocks(transcript, dialogue, 1 + uid_bits,
				prove_uid(transcript, NULL, uid));
	}

	return CLAIM_COMPLETE;
}

static void take_block_range(struct transcript *transcript, struct dialogue *dialogue,
			     struct request *request)
{
	unsigned int count;

	dialogue->page = (unsigned int)take(request, MU_BYTE_BITS);
	count = (unsigned int)take(request, MU_BYTE_BITS) + 1;
	annotation_add(&transcript->command, " %u to %u", dialogue->page,
		       dialogue->page + count - 1);
	/* No tag has more, so it answers a longer request with an error. */
	dialogue->count = MIN(count, HITAG_MU_MAX_READ_BLOCKS);
}

static enum claim annotate_inventory(struct transcript *transcript, struct dialogue *dialogue,
				     struct request *request)
{
	bool slots = !(request->flags & MU_FLAG_NOS);

	*dialogue = (struct dialogue){ .request = request->flags };
	dialogue->mask_bits = (unsigned int)take(request, MU_MASK_LENGTH_BITS);
	if (dialogue->mask_bits > MU_UID_BITS)
		return CLAIM_NONE;

	dialogue->step = slots ? STEP_SLOTS : STEP_ANY;
	dialogue->uid = take(request, dialogue->mask_bits);
	if (request->command->opcode == MU_READ_BLOCKS)
		take_block_range(transcript, dialogue, request);
	if (request->command->opcode == MU_INVENTORY_ISO11785)
		dialogue->count = 64 / MU_BLOCK_BITS;

	annotation_add(&transcript->command, ", %s", slots ? "slot 0 of 16" : "one slot");
	if (dialogue->mask_bits > 0)
		annotation_add(&transcript->command, ", UIDs that end with %u bits of %" PRIX64,
			       dialogue->mask_bits, dialogue->uid);

	return hear_slot(transcript, dialogue);
}

static void describe_parameters(struct transcript *transcript, struct dialogue *dialogue,
				struct request *request)
{
	struct annotation *command = &transcript->command;
	enum mu_opcode opcode = request->command->opcode;
	size_t bare_login =
		HEAD_BITS + MU_BLOCK_BITS + (request->flags & MU_FLAG_ADR ? MU_UID_BITS : 0);

	/* Clones leave out the manufacturer's code. */
	if (opcode == MU_LOGIN && request->bits->count != bare_login &&
	    request->bits->count != bare_login + MU_CRC_BITS)
		request->offset += MU_BYTE_BITS;
	if (request->flags & MU_FLAG_ADR)
		request->uid = take(request, MU_UID_BITS);

	dialogue->count = 0;
	if (opcode == MU_READ_BLOCKS)
		take_block_range(transcript, dialogue, request);
	if (opcode == MU_WRITE_BLOCK || opcode == MU_LOCK_BLOCK)
		annotation_add(command, " %" PRIu64, take(request, MU_BYTE_BITS));
	if (opcode == MU_WRITE_BLOCK || opcode == MU_LOGIN)
		annotation_add(command, opcode == MU_LOGIN ? " with password" : ":");
	for (size_t i = 0; i < request->command->parameter_bits / MU_BLOCK_BITS; i++)
		annotation_add(command, " %08" PRIX64, take(request, MU_BLOCK_BITS));

	if (request->flags & MU_FLAG_ADR)
		annotation_add(command, ", to %012" PRIX64, request->uid);
	else if (request->flags & MU_FLAG_SEL)
		annotation_add(command, ", to the selected tag");
}

static void describe_success(struct transcript *transcript, struct dialogue *dialogue,
			     const struct request *request)
{
	const struct bits *bits = &transcript->answer.bits;
	struct sighting *tag = NULL;

	if (request->command->answer_bits > 0)
		tag = prove_uid(transcript, dialogue, bits_get_lsb(bits, 1, MU_UID_BITS));
	else if (request->flags & MU_FLAG_ADR)
		tag = prove_uid(transcript, dialogue, request->uid);
	else if (dialogue->uid_known)
		tag = prove_uid(transcript, dialogue, dialogue->uid);

	if (request->command->answer_bits > 0)
		annotation_add(&transcript->reply, "UID %012" PRIX64, dialogue->uid);
	else if (dialogue->count > 0)
		describe_blocks(transcript, dialogue, 1, tag);
	else
		annotation_add(&transcript->reply, "done");

	if (tag && request->command->opcode == MU_GET_SYSTEM_INFORMATION) {
		uint8_t reference = (uint8_t)bits_get_lsb(bits, 1 + MU_UID_BITS, MU_BYTE_BITS);

		annotation_add(&transcript->reply, ", IC reference %02X", reference);
		sighting_note(tag, CERTAINTY_NONE, mu_type(reference), CERTAINTY_PROVEN);
	}
}

static enum claim annotate_request(struct transcript *transcript, struct dialogue *dialogue,
				   struct request *request)
{
	const struct bits *answer = &transcript->answer.bits;
	unsigned int crc_bits = request->flags & MU_FLAG_CRCT ? MU_CRC_BITS : 0, count;
	struct answer_shape shape = { MU_START_BITS, { { CODING_MANCHESTER, MU_BIT_T0, 0 } } };

	dialogue->step = STEP_ANY;
	describe_parameters(transcript, dialogue, request);
	if (request->command->opcode == MU_STAY_QUIET)
		return CLAIM_COMPLETE;

	count = 1 + request->command->answer_bits + dialogue->count * MU_BLOCK_BITS;
	shape.parts[0].bit_count = MAX(count, ERROR_BITS) + crc_bits;
	if (!transcript_hear(transcript, &shape, 1 + crc_bits,
			     request->command->programs ? PROGRAMMING_T0 : 0))
		return CLAIM_UNHEARD;

	if (!check_answer(transcript, request->flags, answer->bit[0] ? ERROR_BITS : count))
		annotation_add(&transcript->reply, "an answer that fails its check");
	else if (answer->bit[0])
		annotation_add(&transcript->reply, "error %" PRIu64,
			       bits_get_lsb(answer, 1, MU_ERROR_CODE_BITS));
	else
		describe_success(transcript, dialogue, request);

	return CLAIM_COMPLETE;
}

static const struct command *find_command(uint64_t opcode)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].opcode == opcode)
			return &commands[i];

	return NULL;
}

/* The CRC is optional, so a request without one must have just the length of its fields. */
static bool is_whole(const struct request *request)
{
	const struct bits *bits = request->bits;
	size_t length = HEAD_BITS + request->command->parameter_bits;

	if (request->flags & MU_FLAG_INV)
		length += MU_MASK_LENGTH_BITS +
			  (size_t)bits_get_lsb(bits, HEAD_BITS, MU_MASK_LENGTH_BITS);
	else if (request->flags & MU_FLAG_ADR)
		length += MU_UID_BITS;
	if (bits->count >= HEAD_BITS + MU_CRC_BITS && crc16(bits->bit, bits->count) == 0 &&
	    bits->count > length)
		return true;

	return bits->count == length ||
	       (request->command->opcode == MU_LOGIN && bits->count == length - MU_BYTE_BITS);
}

enum claim mu_annotate(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct turn *turn = transcript->turn;
	struct request request = { .bits = turn->command };
	size_t count = turn->command->count;

	if (count == 0 && turn->framing == FRAMING_PERIODS && dialogue->step == STEP_SLOTS &&
	    ++dialogue->slot < HITAG_MU_SLOTS) {
		annotation_add(&transcript->command, "slot %u", dialogue->slot);
		return hear_slot(transcript, dialogue);
	}
	if (count < HEAD_BITS || !(turn->framing == FRAMING_START_OF_FRAME || turn->bits_only))
		return CLAIM_NONE;

	request.flags = (unsigned int)take(&request, MU_FLAG_BITS);
	request.command = find_command(take(&request, MU_OPCODE_BITS));
	if (!request.command || !is_whole(&request))
		return CLAIM_NONE;

	annotation_add(&transcript->command, "%s", request.command->name);
	return request.flags & MU_FLAG_INV ? annotate_inventory(transcript, dialogue, &request) :
					     annotate_request(transcript, dialogue, &request);
}
