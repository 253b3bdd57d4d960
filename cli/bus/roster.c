// SPDX-License-Identifier: LGPL-2.1-or-later
#include "roster.h"

#include <errno.h>
#include <string.h>

#include "base/array.h"

#include "format/selector.h"

struct roster_entry {
	struct event arrival;
	bool is_wanted;
	struct event view; /* as which it is wanted, and so must leave */
};

/* hitagd may poll more families for other clients, and so know more than was asked. */
static bool view_as_wanted(const struct roster *roster, struct event *event)
{
	if (!selector_matches(roster->id, event->id, event->animal_id,
			      event->type == HITAG_TYPE_EM4100 ? event->id : event->em4100_id))
		return false;

	if (roster->family == HITAG_FAMILY_FDX_B && event->animal_id[0]) {
		event->type = HITAG_TYPE_FDX_B;
		memcpy(event->id, event->animal_id, sizeof(event->id));
	} else if (roster->family == HITAG_FAMILY_EM4100 && event->em4100_id[0]) {
		event->type = HITAG_TYPE_EM4100;
		memcpy(event->id, event->em4100_id, sizeof(event->id));
		event->em4100_id[0] = '\0';
	}
	return !roster->family || hitag_type_family(event->type) == roster->family;
}

static bool is_tag(const struct event *event, const char *reader, const char *id)
{
	return strcmp(event->id, id) == 0 && strcmp(event->reader, reader) == 0;
}

static struct roster_entry *find_entry(const struct roster *roster, const char *reader,
				       const char *id)
{
	for (size_t i = 0; i < roster->count; i++)
		if (is_tag(&roster->entries[i].arrival, reader, id))
			return &roster->entries[i];

	return NULL;
}

/* A HITAG and the ID that it emits can both be there, and are one tag to who wants only the ID. */
static void show_unless_there(const struct roster *roster, const struct event *view)
{
	for (size_t i = 0; i < roster->count; i++)
		if (roster->entries[i].is_wanted &&
		    is_tag(&roster->entries[i].view, view->reader, view->id))
			return;

	roster->show(roster->userdata, view);
}

static void leave(struct roster *roster, struct roster_entry *entry, const struct event *departure)
{
	struct roster_entry gone = *entry;

	*entry = roster->entries[--roster->count];
	gone.view.arrived = false;
	gone.view.already_present = false;
	gone.view.seq = departure->seq;
	gone.view.time_us = departure->time_us;
	gone.view.monotonic_us = departure->monotonic_us;
	if (gone.is_wanted && strcmp(gone.view.id, departure->id) == 0)
		gone.view = *departure;
	if (gone.is_wanted)
		show_unless_there(roster, &gone.view);
}

int roster_follow(struct roster *roster, const struct event *event)
{
	struct roster_entry *entry = find_entry(roster, event->reader, event->id);
	struct event view = *event;
	bool is_wanted = view_as_wanted(roster, &view);

	if (!event->arrived) {
		if (entry)
			leave(roster, entry, event);
		else if (is_wanted && roster->resumes)
			show_unless_there(roster, &view);
		return 0;
	}

	if (!entry) {
		if (ARRAY_RESERVE(roster->entries, roster->capacity, roster->count + 1) < 0)
			return -ENOMEM;
		entry = memset(&roster->entries[roster->count++], 0, sizeof(*entry));
	}
	entry->arrival = *event;
	if (is_wanted && !entry->is_wanted) {
		show_unless_there(roster, &view);
		entry->is_wanted = true;
		entry->view = view;
	}
	return 0;
}

const struct event *roster_find(const struct roster *roster, const char *reader, const char *id)
{
	const struct roster_entry *entry = find_entry(roster, reader, id);

	return entry ? &entry->arrival : NULL;
}

void roster_empty(struct roster *roster)
{
	struct event departure = { 0 };

	event_stamp(&departure);
	while (roster->count)
		leave(roster, &roster->entries[roster->count - 1], &departure);
}
