// SPDX-License-Identifier: LGPL-2.1-or-later
/* Captured commands to an EM4205 or EM4305. */
#include <inttypes.h>

#include "protocol/transcript.h"

/* The 0 that opens every command, and its code. */
#define HEAD_BITS    5
#define WORD_BITS    4
#define ADDRESS_BITS 7
#define ROWS	     4
#define ROW_BITS     9
#define DATA_BITS    ((ROWS + 1) * ROW_BITS)

static const struct command {
	const char *name;
	unsigned int code;
	bool has_address;
	const char *data; /* the words before it, or NULL if there is none */
} commands[] = {
	{ "LOGIN", 0x3, false, " with password" },
	{ "WRITE", 0x5, true, ":" },
	{ "READ", 0x9, true, NULL },
	{ "PROTECT", 0xc, false, ":" },
	{ "DISABLE", 0xa, false, ":" },
};

/* Returns whether all parities hold. */
static bool take_data(const struct bits *bits, size_t offset, uint32_t *ret_value)
{
	uint64_t columns = 0;
	bool right = true;

	*ret_value = 0;
	for (size_t i = 0; i < ROWS; i++, offset += ROW_BITS) {
		uint64_t row = bits_get_lsb(bits, offset, ROW_BITS);

		right &= !__builtin_parityll(row);
		columns ^= row & UINT8_MAX;
		*ret_value |= (uint32_t)(row & UINT8_MAX) << (8 * i);
	}

	return right && columns == bits_get_lsb(bits, offset, ROW_BITS);
}

static enum claim annotate_command(struct transcript *transcript, const struct command *command)
{
	struct bits *bits = transcript->turn->command;
	size_t data_offset = HEAD_BITS + (command->has_address ? ADDRESS_BITS : 0);
	uint64_t address = bits_get_lsb(bits, HEAD_BITS, ADDRESS_BITS);
	size_t missing = 0;
	bool right = true;
	uint32_t value;

	/* A 1 has no gap, so those that end an address cannot be seen. */
	if (!command->data && bits->count + 1 == data_offset)
		missing = 1;
	if (bits->count + missing != data_offset + (command->data ? DATA_BITS : 0))
		return CLAIM_NONE;

	bits_put_lsb(bits, 1, (unsigned int)missing);
	annotation_add(&transcript->command, "EM4x05 %s", command->name);
	if (command->has_address) {
		annotation_add(&transcript->command, " word %" PRIu64,
			       bits_get_lsb(bits, HEAD_BITS, WORD_BITS));
		right = (size_t)__builtin_parityll(address) == missing;
	}
	if (command->data) {
		right &= take_data(bits, data_offset, &value);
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
