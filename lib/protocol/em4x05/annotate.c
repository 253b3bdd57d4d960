// SPDX-License-Identifier: LGPL-2.1-or-later
/* Captured commands to an EM4205 or EM4305. */
#include <inttypes.h>

#include "protocol/em4x05/frames.h"
#include "protocol/transcript.h"

/* The 0 that opens every command, and its code. */
#define HEAD_BITS (1 + EM4X05_CODE_BITS)
#define WORD_BITS 4

static const struct command {
	const char *name;
	enum em4x05_code code;
	bool has_address;
	const char *data; /* the words before it, or NULL if there is none */
} commands[] = {
	{ "LOGIN", EM4X05_LOGIN, false, " with password" },
	{ "WRITE", EM4X05_WRITE, true, ":" },
	{ "READ", EM4X05_READ, true, NULL },
	{ "PROTECT", EM4X05_PROTECT, false, ":" },
	{ "DISABLE", EM4X05_DISABLE, false, ":" },
};

static enum claim annotate_command(struct transcript *transcript, const struct command *command)
{
	struct bits *bits = transcript->turn->command;
	size_t data_offset = HEAD_BITS + (command->has_address ? EM4X05_ADDRESS_BITS : 0);
	uint64_t address = bits_get_lsb(bits, HEAD_BITS, EM4X05_ADDRESS_BITS);
	size_t missing = 0;
	bool right = true;
	uint32_t value;

	/* A 1 has no gap, so those that end an address cannot be seen. */
	if (!command->data && bits->count + 1 == data_offset)
		missing = 1;
	if (bits->count + missing != data_offset + (command->data ? EM4X05_DATA_BITS : 0))
		return CLAIM_NONE;

	bits_put_lsb(bits, 1, (unsigned int)missing);
	annotation_add(&transcript->command, "EM4x05 %s", command->name);
	if (command->has_address) {
		annotation_add(&transcript->command, " word %" PRIu64,
			       bits_get_lsb(bits, HEAD_BITS, WORD_BITS));
		right = (size_t)__builtin_parityll(address) == missing;
	}
	if (command->data) {
		right &= em4x05_get_data(bits, data_offset, &value);
		annotation_add(&transcript->command, "%s %08" PRIX32, command->data, value);
	}
	if (!right)
		annotation_add(&transcript->command, ", parity WRONG");

	return CLAIM_COMPLETE;
}

enum claim em4x05_annotate(struct transcript *transcript, struct dialogue *dialogue)
{
	(void)dialogue;
	if (transcript->turn->framing != FRAMING_COUNTED_ONES)
		return CLAIM_NONE;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (commands[i].code == bits_get_msb(transcript->turn->command, 0, HEAD_BITS))
			return annotate_command(transcript, &commands[i]);

	return CLAIM_NONE;
}
