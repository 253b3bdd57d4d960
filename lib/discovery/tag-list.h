/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tags, to be looked up by UID in constant time. */
#pragma once

#include "protocol/tag.h"

/* Starts empty when zeroed. */
struct hitag_tag_list {
	struct hitag_tag *tags;
	size_t count, capacity;
	unsigned int doubts; /* the enum hitag_doubt bits: why it may be short */
	/* A hash table of twice the capacity. An entry is a tag's position and 1, or 0 if free. */
	uint32_t *index;
};

/* @list may be NULL. */
struct hitag_tag *tag_list_find(const struct hitag_tag_list *list, unsigned int families,
				uint64_t uid);
/* Replaces the entry of the same tag, or adds one. -EFBIG past HITAG_INVENTORY_LIMIT. */
int tag_list_put(struct hitag_tag_list *list, const struct hitag_tag *tag);
/* Puts the last entry in its place. */
void tag_list_remove(struct hitag_tag_list *list, size_t position);
/* A chip without an address has no identity but the ID that it emits, and is listed as that. */
struct hitag_tag tag_as_listed(const struct hitag_tag *tag);
/* For a user: each tag as it is listed, in the order of their IDs. */
void tag_list_prepare(struct hitag_tag_list *list);
void tag_list_done(struct hitag_tag_list *list);
