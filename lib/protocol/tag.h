/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is known of a tag, and lists of tags. */
#pragma once

#include "discovery/wake.h"
#include "protocol/emitted/talk-first.h"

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
	uint8_t quality;
	/* What reached it, as a place to start next time. */
	enum wake wake;
	enum hitag_mode mode;
};

struct hitag_tag_list {
	struct hitag_tag *tags;
	size_t count, capacity;
	bool incomplete;
};

void tag_init(struct hitag_tag *tag, enum hitag_type type, uint64_t uid);
/* A tag that is known only by the ID that it emits. */
void tag_init_talker(struct hitag_tag *tag, const struct talk_first_reading *reading);
void tag_set_emitted(struct hitag_tag *tag, const struct emitted_id *id);
/* Takes the emitted ID from the bits that the tag repeats, if they hold one. */
void tag_set_emitted_bits(struct hitag_tag *tag, const struct bits *repeated);
bool tag_emits(const struct hitag_tag *tag, const struct emitted_id *id);

static inline enum hitag_family tag_family(const struct hitag_tag *tag)
{
	return hitag_type_family(tag->type);
}

struct hitag_tag *tag_list_find(const struct hitag_tag_list *list, unsigned int families,
				uint64_t uid);
/* Replaces the entry of the same tag, or adds one. -EFBIG past HITAG_INVENTORY_LIMIT. */
int tag_list_put(struct hitag_tag_list *list, const struct hitag_tag *tag);
/* Puts the last entry in its place. */
void tag_list_remove(struct hitag_tag_list *list, size_t index);
void tag_list_done(struct hitag_tag_list *list);
