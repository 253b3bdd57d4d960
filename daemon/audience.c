// SPDX-License-Identifier: LGPL-2.1-or-later
#include "audience.h"

#include <string.h>

#include "families.h"
#include "plan.h"

bool audience_wants_alias(const struct reader *reader, unsigned int own, unsigned int emitted)
{
	for (size_t i = 0; i < reader->session_count; i++)
		if (audience_takes_alias(plan_session_families(reader, &reader->sessions[i]), own,
					 emitted))
			return true;

	return audience_takes_alias(plan_standing_families(reader), own, emitted);
}

static bool would_see_twice(const struct object *alias, unsigned int families)
{
	return families & alias->emitter_family && families & tag_family_of(alias->tag);
}

bool audience_minds_alias(const struct object *alias)
{
	const struct reader *reader = alias->reader;
	unsigned int standing = plan_standing_families(reader);

	if (audience_takes_alias(standing, alias->emitter_family, tag_family_of(alias->tag)))
		return false;

	for (size_t i = 0; i < reader->session_count; i++)
		if (would_see_twice(alias, plan_session_families(reader, &reader->sessions[i])))
			return true;

	return would_see_twice(alias, standing);
}

bool audience_includes(const struct object *object, const char *client)
{
	const struct reader *reader = object->reader;
	unsigned int families = 0;

	if (!object->emitter_family)
		return true;

	for (size_t i = 0; i < reader->session_count; i++)
		if (strcmp(reader->sessions[i].client, client) == 0)
			families = plan_session_families(reader, &reader->sessions[i]);
	return !would_see_twice(object, families ?: plan_standing_families(reader));
}
