// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/memory.h"

void mode_memory_set(struct mode_memory *memory, enum hitag_mode mode, uint64_t now_ns)
{
	*memory = (struct mode_memory){ mode, now_ns + MEMORY_TRUST_NS };
}

enum hitag_mode mode_memory_get(const struct mode_memory *memory, uint64_t now_ns)
{
	return now_ns < memory->until_ns ? memory->mode : HITAG_MODE_FAST_ADVANCED;
}

struct tag_memory *link_memory_find(struct link_memory *memory, enum hitag_family family,
				    uint64_t uid)
{
	for (size_t i = 0; i < MEMORY_TAGS; i++)
		if (memory->tags[i].family == family && memory->tags[i].uid == uid)
			return &memory->tags[i];

	return NULL;
}

struct tag_memory *link_memory_add(struct link_memory *memory, enum hitag_family family,
				   uint64_t uid)
{
	struct tag_memory *tag = link_memory_find(memory, family, uid);

	if (!tag) {
		tag = &memory->tags[memory->oldest_tag++ % MEMORY_TAGS];
		*tag = (struct tag_memory){ .family = family, .uid = uid };
	}

	return tag;
}
