// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tags.h"

#include <string.h>

#include "audience.h"
#include "base/array.h"
#include "bus/interfaces.h"
#include "bus/publish.h"
#include "families.h"
#include "log.h"
#include "plan.h"

/* A tag that the polls know of, and the objects as which it is shown. Either may be NULL. */
struct sighting {
	struct hitag_tag *tag;
	struct object *own, *alias;
};

static void log_tag(const struct reader *reader, const struct hitag_tag *tag, const char *event)
{
	const struct log_fields fields = {
		.event = event,
		.reader = reader->name,
		.tag_id = hitag_tag_get_id(tag),
		.tag_type = hitag_type_name(hitag_tag_get_type(tag)),
	};

	if (reader->manager->serving)
		log_entry(LOG_INFO, &fields, "%s: %s %s %s", reader->name, fields.tag_type,
			  fields.tag_id, event);
}

void tags_log_first(const struct reader *reader)
{
	for (size_t i = 0; i < reader->tag_count; i++)
		if (reader->tags[i]->arrival.seq)
			log_tag(reader, reader->tags[i]->tag, "arrived");
}

static void describe_tag(struct event *event, const struct hitag_tag *tag)
{
	const char *em4100_id = hitag_tag_get_em4100_id(tag);

	event->type = hitag_tag_get_type(tag);
	event->quality = (uint8_t)hitag_tag_get_quality(tag);
	(void)snprintf(event->id, ID_SIZE, "%s", hitag_tag_get_id(tag));
	(void)hitag_tag_get_animal_code(tag, &event->animal_code, &event->animal_trailer);
	event->has_em4100_extra = hitag_tag_get_em4100_extra(tag, &event->em4100_extra) >= 0;
	(void)snprintf(event->animal_id, ID_SIZE, "%s", hitag_tag_get_animal_id(tag) ?: "");
	(void)snprintf(event->em4100_id, ID_SIZE, "%s",
		       em4100_id && event->type != HITAG_TYPE_EM4100 ? em4100_id : "");
}

static void announce(const struct object *object, struct event *event)
{
	const struct reader *reader = object->reader;
	struct manager *manager = reader->manager;

	describe_tag(event, object->tag);
	history_add(&manager->history, event, reader->index);
	if (manager->bus)
		events_interface_emit(manager->bus, event, manager->history.run);
	log_tag(reader, object->tag, event_name(event));
}

/* A tag that a call has found while nobody polls is no news, and nor is a second view of one. */
static void announce_if_due(struct object *object, bool already_present)
{
	struct reader *reader = object->reader;
	struct manager *manager = reader->manager;

	if (object->arrival.seq || !reader->plan.families ||
	    (object->emitter_family && audience_minds_alias(object)))
		return;

	reader->arrivals++;
	indicators_tag_arrived(&manager->indicators, manager->loop);
	object->arrival = (struct event){ .arrived = true, .already_present = already_present };
	announce(object, &object->arrival);
}

/* Takes over @tag. */
static struct object *add_object(struct reader *reader, struct hitag_tag *tag,
				 unsigned int emitter_family)
{
	struct object *object = calloc(1, sizeof(*object));
	/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
	int r = ARRAY_RESERVE(reader->tags, reader->tag_capacity, reader->tag_count + 1);

	if (!object || r < 0) {
		log_line(LOG_ERR, "out of memory: tag %s is not shown", hitag_tag_get_id(tag));
		hitag_tag_free(tag);
		free(object);
		return NULL;
	}

	object_init(object, reader, tag);
	object->sightings = 1;
	object->emitter_family = emitter_family;
	object->is_private = emitter_family && audience_minds_alias(object);
	reader->tags[reader->tag_count++] = object;
	object_publish(object);
	return object;
}

/* Takes over @tag, which may be NULL. */
static struct object *hold_object(struct reader *reader, struct hitag_tag *tag,
				  unsigned int emitter_family)
{
	for (size_t i = 0; tag && i < reader->tag_count; i++) {
		struct object *object = reader->tags[i];
		bool is_namesake = tag_family_of(object->tag) != tag_family_of(tag);

		if (strcmp(hitag_tag_get_id(object->tag), hitag_tag_get_id(tag)) != 0)
			continue;

		hitag_tag_free(tag);
		/* Tags of two families can share an ID, but not a path: the first keeps it. */
		if (is_namesake)
			return NULL;

		object->sightings++;
		object->emitter_family = emitter_family;
		return object;
	}
	return tag ? add_object(reader, tag, emitter_family) : NULL;
}

static void release_object(struct reader *reader, struct object *object)
{
	size_t index = 0;

	if (!object || --object->sightings > 0)
		return;

	while (reader->tags[index] != object)
		index++;
	reader->tags[index] = reader->tags[--reader->tag_count];
	object_unpublish(object);
	if (object->arrival.seq) {
		indicators_tag_left(&reader->manager->indicators);
		announce(object, &(struct event){ .arrived = false });
	}
	hitag_tag_free(object->tag);
	free(object);
}

/* Takes over @tag, which may be NULL. */
static void update_object(struct object *object, struct hitag_tag *tag)
{
	if (object && tag) {
		hitag_tag_free(object->tag);
		object->tag = TAKE_PTR(tag);
		describe_tag(&object->arrival, object->tag);
		tag_interface_changed(object);
	}
	hitag_tag_free(tag);
}

static struct object *hold_alias(struct reader *reader, const struct hitag_tag *tag)
{
	struct hitag_tag *emitted = hitag_tag_copy_emitted(tag);

	if (emitted && !audience_wants_alias(reader, tag_family_of(tag), tag_family_of(emitted)))
		hitag_tag_free(TAKE_PTR(emitted));
	return hold_object(reader, emitted, tag_family_of(tag));
}

/* Adds before it removes, so that a tag that passes from one view to the other never leaves. */
static void show(struct reader *reader, struct sighting *sighting, bool already_present)
{
	const struct sighting before = *sighting;
	unsigned int polled = reader->plan.families;

	sighting->own = !polled || polled & tag_family_of(sighting->tag) ?
				hold_object(reader, hitag_tag_copy(sighting->tag), 0) :
				NULL;
	if (sighting->own)
		announce_if_due(sighting->own, already_present);
	sighting->alias = hold_alias(reader, sighting->tag);
	if (sighting->alias)
		announce_if_due(sighting->alias, already_present);

	release_object(reader, before.own);
	release_object(reader, before.alias);
}

static void forget(struct reader *reader, struct sighting *sighting)
{
	struct sighting gone = *sighting;

	*sighting = reader->sightings[--reader->sighting_count];
	release_object(reader, gone.own);
	release_object(reader, gone.alias);
	hitag_tag_free(gone.tag);
}

static struct sighting *find_sighting(const struct reader *reader, const struct hitag_tag *tag)
{
	for (size_t i = 0; i < reader->sighting_count; i++) {
		const struct hitag_tag *other = reader->sightings[i].tag;

		if (strcmp(hitag_tag_get_id(other), hitag_tag_get_id(tag)) == 0 &&
		    tag_family_of(other) == tag_family_of(tag))
			return &reader->sightings[i];
	}
	return NULL;
}

static void follow_event(struct reader *reader, const struct tag_event *event)
{
	struct sighting *sighting = find_sighting(reader, event->tag);

	if (event->event == HITAG_EVENT_LEFT || reader->retired) {
		if (sighting)
			forget(reader, sighting);
		hitag_tag_free(event->tag);
	} else if (sighting) {
		hitag_tag_free(sighting->tag);
		sighting->tag = event->tag;
		update_object(sighting->own, hitag_tag_copy(event->tag));
		if (reader->plan.families)
			show(reader, sighting, false);
	} else if (ARRAY_RESERVE(reader->sightings, reader->sighting_capacity,
				 reader->sighting_count + 1) < 0) {
		log_line(LOG_ERR, "out of memory: tag %s is lost", hitag_tag_get_id(event->tag));
		hitag_tag_free(event->tag);
	} else {
		sighting = &reader->sightings[reader->sighting_count++];
		*sighting = (struct sighting){ .tag = event->tag };
		show(reader, sighting, event->already_present);
	}
}

/* A talker that proves to be a HITAG leaves and arrives, but its alias must stay throughout. */
static bool is_unmasking(const struct reader *reader, const struct tag_event *first,
			 const struct tag_event *second)
{
	const char *emitted =
		hitag_tag_get_animal_id(second->tag) ?: hitag_tag_get_em4100_id(second->tag);

	return first->event == HITAG_EVENT_LEFT && second->event == HITAG_EVENT_ARRIVED &&
	       emitted && strcmp(emitted, hitag_tag_get_id(first->tag)) == 0 &&
	       audience_wants_alias(reader, tag_family_of(second->tag), tag_family_of(first->tag));
}

void tags_follow_events(struct reader *reader, const struct tag_event *events, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		bool swaps = i + 1 < count && is_unmasking(reader, &events[i], &events[i + 1]);

		if (swaps)
			follow_event(reader, &events[i + 1]);
		follow_event(reader, &events[i]);
		i += swaps;
	}
}

void tags_follow_plan(struct reader *reader, const struct session *newcomer)
{
	for (size_t i = 0; newcomer && i < reader->tag_count; i++)
		if (reader->tags[i]->is_private)
			object_tell_client(reader->tags[i], newcomer, true);

	plan_renew(reader);
	/* When polling ends, the worker has every tag leave. */
	for (size_t i = 0; reader->plan.families && i < reader->sighting_count; i++)
		show(reader, &reader->sightings[i], true);
}

void tags_remove_all(struct reader *reader)
{
	while (reader->sighting_count)
		forget(reader, &reader->sightings[reader->sighting_count - 1]);
}
