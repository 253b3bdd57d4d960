// SPDX-License-Identifier: LGPL-2.1-or-later
/* Captured commands to a T5577. They have no check: only their lengths tell them apart. */
#include <inttypes.h>

#include "protocol/t5577/frames.h"
#include "protocol/transcript.h"

/* With a leading zero, these go between the opcode and a password. */
#define PADDING_BITS 2

#define OPCODE_RESET 0
#define OPCODE_TEST  1
#define OPCODE_PAGE  2

/* What follows the opcode. Of two that are as long, a chip without a password takes the first. */
static const struct layout {
	bool password, data, address;
} layouts[] = {
	{ false, false, false }, { false, false, true }, { false, true, true },
	{ true, false, false },	 { true, false, true },	 { true, true, true },
};

struct command {
	const struct layout *layout;
	unsigned int opcode, block;
	uint32_t password, data;
	bool lock;
};

static uint32_t take(const struct bits *bits, size_t *offset, unsigned int width)
{
	*offset += width;
	return (uint32_t)bits_get_msb(bits, *offset - width, width);
}

static bool parse(const struct bits *bits, bool leading_zero, const struct layout *layout,
		  struct command *ret_command)
{
	struct command command = { .layout = layout };
	size_t offset = 0;
	uint32_t zeros = take(bits, &offset, leading_zero);

	command.opcode = take(bits, &offset, T5577_OPCODE_BITS);
	zeros |= take(bits, &offset, layout->password && leading_zero ? PADDING_BITS : 0);
	command.password = take(bits, &offset, layout->password ? T5577_BLOCK_BITS : 0);
	command.lock = take(bits, &offset, layout->address);
	command.data = take(bits, &offset, layout->data ? T5577_BLOCK_BITS : 0);
	command.block = take(bits, &offset, layout->address ? T5577_ADDRESS_BITS : 0);

	*ret_command = command;
	if (zeros || offset != bits->count || (command.lock && !layout->data))
		return false;
	if (command.opcode == OPCODE_TEST)
		return layout->data;

	return command.opcode != OPCODE_RESET || layout == layouts;
}

static void describe(struct annotation *annotation, const struct command *command)
{
	const struct layout *layout = command->layout;
	unsigned int page = command->opcode - OPCODE_PAGE;

	if (command->opcode == OPCODE_RESET)
		annotation_add(annotation, "RESET");
	else if (command->opcode == OPCODE_TEST)
		annotation_add(annotation, "TEST MODE block %u", command->block);
	else if (layout->address)
		annotation_add(annotation, "%s page %u block %u", layout->data ? "WRITE" : "READ",
			       page, command->block);
	else if (layout->password)
		annotation_add(annotation, "WAKE");
	else
		annotation_add(annotation, "SEND page %u", page);

	if (layout->data)
		annotation_add(annotation, ": %08" PRIX32 "%s", command->data,
			       command->lock ? " and LOCK it" : "");
	if (layout->password)
		annotation_add(annotation, " with password %08" PRIX32, command->password);
}

enum claim t5577_annotate(struct transcript *transcript, struct dialogue *dialogue)
{
	const struct bits *bits = transcript->turn->command;
	/* Every command has an even number of bits, but for the leading zero. */
	bool leading_zero = bits->count % 2;
	bool found = false;

	(void)dialogue;
	if (transcript->turn->framing != FRAMING_ON_TIMES)
		return CLAIM_NONE;

	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++) {
		struct command command;

		if (!parse(bits, leading_zero, &layouts[i], &command))
			continue;

		annotation_add(&transcript->command,
			       found ? "; or, to a chip with a password, " : "T5577 ");
		describe(&transcript->command, &command);
		found = true;
	}
	if (leading_zero)
		annotation_add(&transcript->command, ", leading zero");

	return found ? CLAIM_COMPLETE : CLAIM_NONE;
}
