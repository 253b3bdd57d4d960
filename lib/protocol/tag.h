/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is known of a tag. */
#pragma once

#include "protocol/emitted/talk-first.h"

#define CHIP_READ_ONLY "read-only"

enum emission {
	EMISSION_UNKNOWN, /* its memory could not be read, so only listening can tell */
	EMISSION_NONE,
	EMISSION_KNOWN,
};

struct hitag_tag {
	enum hitag_type type;
	bool identified; /* otherwise the type only stands for its family */
	uint64_t uid;
	char id[ID_TEXT_SIZE];
	enum emission emission;
	struct emitted_id emitted;
	char emitted_text[ID_TEXT_SIZE];
	uint64_t other_codes[OTHER_FRAME_LIMIT]; /* of a chip that was heard to emit several IDs */
	size_t other_count;
	bool is_plain_card; /* a talker that was heard to send its one frame, and nothing else */
	uint8_t quality;

	const char *chip; /* as hitag_tag_get_chip() gives it */
	bool is_no_clone; /* the chips that are compatible with its type have been ruled out */

	/* Of a tag that was first known by its stream. */
	bool only_listened; /* its finder wanted no command to be sent */
	bool was_alone;	    /* in an inventory just before it was recognised */
	uint64_t recognised_ns;
};

void tag_init(struct hitag_tag *tag, enum hitag_type type, uint64_t uid);
/* A tag that is known only by the ID that it emits. */
void tag_init_talker(struct hitag_tag *tag, const struct talk_first_reading *reading);
void tag_set_emitted(struct hitag_tag *tag, const struct emitted_id *id);
/* Takes the emitted ID from the bits that the tag repeats, if they hold one. */
void tag_set_emitted_bits(struct hitag_tag *tag, const struct bits *repeated);
bool tag_emits(const struct hitag_tag *tag, const struct emitted_id *id);

static inline bool tag_chip_is_known(const struct hitag_tag *tag)
{
	return tag->chip || tag->is_no_clone;
}

static inline enum hitag_family tag_family(const struct hitag_tag *tag)
{
	return hitag_type_family(tag->type);
}
