// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery/tag-list.h"

#include <errno.h>
#include <string.h>

#include "base/macros.h"
#include "protocol/family.h"

#define FIRST_CAPACITY 4

static size_t home_of(const struct hitag_tag_list *list, uint64_t uid)
{
	return (size_t)(uid * UINT64_C(0x9e3779b97f4a7c15) >> 40) % (2 * list->capacity);
}

static size_t next_to(const struct hitag_tag_list *list, size_t slot)
{
	return (slot + 1) % (2 * list->capacity);
}

/* The first slot that holds @entry, of those that a search for the tag at @position passes. */
static size_t slot_with(const struct hitag_tag_list *list, size_t position, size_t entry)
{
	size_t slot = home_of(list, list->tags[position].uid);

	while (list->index[slot] != entry)
		slot = next_to(list, slot);

	return slot;
}

static void index_tag(struct hitag_tag_list *list, size_t position)
{
	list->index[slot_with(list, position, 0)] = (uint32_t)position + 1;
}

static void index_all(struct hitag_tag_list *list)
{
	memset(list->index, 0, 2 * list->capacity * sizeof(*list->index));
	for (size_t i = 0; i < list->count; i++)
		index_tag(list, i);
}

struct hitag_tag *tag_list_find(const struct hitag_tag_list *list, unsigned int families,
				uint64_t uid)
{
	if (!list || list->count == 0)
		return NULL;

	for (size_t slot = home_of(list, uid); list->index[slot]; slot = next_to(list, slot)) {
		struct hitag_tag *tag = &list->tags[list->index[slot] - 1];

		if (tag->uid == uid && tag_family(tag) & families)
			return tag;
	}

	return NULL;
}

static int grow(struct hitag_tag_list *list)
{
	size_t capacity = MAX(2 * list->capacity, FIRST_CAPACITY);
	_cleanup_free_ uint32_t *index = calloc(2 * capacity, sizeof(*index));
	struct hitag_tag *tags = index ? reallocarray(list->tags, capacity, sizeof(*tags)) : NULL;

	if (!tags)
		return -ENOMEM;

	free(list->index);
	list->tags = tags;
	list->index = TAKE_PTR(index);
	list->capacity = capacity;
	index_all(list);
	return 0;
}

int tag_list_put(struct hitag_tag_list *list, const struct hitag_tag *tag)
{
	struct hitag_tag *entry = tag_list_find(list, tag_family(tag), tag->uid);

	if (entry) {
		*entry = *tag;
		return 0;
	}
	if (list->count >= HITAG_INVENTORY_LIMIT)
		return -EFBIG;
	if (list->count == list->capacity && grow(list) < 0)
		return -ENOMEM;

	list->tags[list->count] = *tag;
	index_tag(list, list->count++);
	return 0;
}

void tag_list_remove(struct hitag_tag_list *list, size_t position)
{
	size_t slot = slot_with(list, position, position + 1);
	size_t last = --list->count;

	/* The entries behind the free slot could no longer be reached, so they go in anew. */
	list->index[slot] = 0;
	while (list->index[slot = next_to(list, slot)]) {
		size_t moved = list->index[slot] - 1;

		list->index[slot] = 0;
		index_tag(list, moved);
	}

	if (position != last) {
		list->index[slot_with(list, last, last + 1)] = (uint32_t)position + 1;
		list->tags[position] = list->tags[last];
	}
}

static int compare_ids(const void *a, const void *b)
{
	return strcmp(((const struct hitag_tag *)a)->id, ((const struct hitag_tag *)b)->id);
}

struct hitag_tag tag_as_listed(const struct hitag_tag *tag)
{
	struct talk_first_reading reading = { .id = tag->emitted, .quality = tag->quality };
	struct hitag_tag listed = *tag;

	if (type_has_no_address(tag->type) && tag->emission == EMISSION_KNOWN)
		tag_init_talker(&listed, &reading);

	return listed;
}

void tag_list_prepare(struct hitag_tag_list *list)
{
	if (list->count == 0)
		return;

	for (size_t i = 0; i < list->count; i++)
		list->tags[i] = tag_as_listed(&list->tags[i]);
	qsort(list->tags, list->count, sizeof(*list->tags), compare_ids);
	index_all(list);
}

void tag_list_done(struct hitag_tag_list *list)
{
	free(list->tags);
	free(list->index);
	*list = (struct hitag_tag_list){ 0 };
}

void hitag_tag_list_free(struct hitag_tag_list *list)
{
	if (list)
		tag_list_done(list);

	free(list);
}

size_t hitag_tag_list_get_count(const struct hitag_tag_list *list)
{
	return list->count;
}

bool hitag_tag_list_is_complete(const struct hitag_tag_list *list)
{
	return list->doubts == 0;
}

unsigned int hitag_tag_list_get_doubts(const struct hitag_tag_list *list)
{
	return list->doubts;
}

const struct hitag_tag *hitag_tag_list_get(const struct hitag_tag_list *list, size_t index)
{
	return index < list->count ? &list->tags[index] : NULL;
}
