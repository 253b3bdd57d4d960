// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tags.h"

#include <string.h>

#include "base/array.h"
#include "bus/interfaces.h"
#include "bus/publish.h"
#include "log.h"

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
		log_tag(reader, reader->tags[i]->tag, "arrived");
}

static enum hitag_family family_of(const struct hitag_tag *tag)
{
	return hitag_type_family(hitag_tag_get_type(tag));
}

static void describe_tag(struct event *event, const struct hitag_tag *tag)
{
	const char *em4100_id = hitag_tag_get_em4100_id(tag);

	event->type = hitag_tag_get_type(tag);
	event->quality = (uint8_t)hitag_tag_get_quality(tag);
	(void)snprintf(event->id, ID_SIZE, "%s", hitag_tag_get_id(tag));
	(void)snprintf(event->animal_id, ID_SIZE, "%s", hitag_tag_get_animal_id(tag) ?: "");
	(void)snprintf(event->em4100_id, ID_SIZE, "%s",
		       em4100_id && event->type != HITAG_TYPE_EM4100 ? em4100_id : "");
}

static void announce(const struct object *object, struct event *event)
{
	const struct reader *reader = object->reader;
	struct manager *manager = reader->manager;

	describe_tag(event, object->tag);
	memcpy(event->reader, reader->name, sizeof(event->reader));
	history_add(&manager->history, event);
	if (manager->bus)
		events_interface_emit(manager->bus, event, manager->history.run);
	log_tag(reader, object->tag, event_name(event));
}

static void add_tag(struct reader *reader, struct hitag_tag *tag, bool already_present)
{
	struct manager *manager = reader->manager;
	struct object *object = calloc(1, sizeof(*object));
	/* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers */
	int r = ARRAY_RESERVE(reader->tags, reader->tag_capacity, reader->tag_count + 1);

	if (!object || r < 0) {
		log_line(LOG_ERR, "out of memory: tag %s is not shown", hitag_tag_get_id(tag));
		hitag_tag_free(tag);
		free(object);
		return;
	}

	object_init(object, reader, tag);
	reader->tags[reader->tag_count++] = object;
	reader->arrivals++;
	object_publish(object);
	indicators_tag_arrived(&manager->indicators, manager->loop);
	object->arrival = (struct event){ .arrived = true, .already_present = already_present };
	announce(object, &object->arrival);
}

static void remove_tag(struct reader *reader, size_t index)
{
	struct object *object = reader->tags[index];

	reader->tags[index] = reader->tags[--reader->tag_count];
	object_unpublish(object);
	indicators_tag_left(&reader->manager->indicators);
	announce(object, &(struct event){ .arrived = false });
	hitag_tag_free(object->tag);
	free(object);
}

void tags_follow_event(struct reader *reader, const struct tag_event *event)
{
	const char *id = hitag_tag_get_id(event->tag);
	size_t i = 0;

	while (i < reader->tag_count && strcmp(hitag_tag_get_id(reader->tags[i]->tag), id) != 0)
		i++;

	if (i < reader->tag_count && family_of(reader->tags[i]->tag) != family_of(event->tag)) {
		/* Tags of two families can share an ID, but not a path: the first keeps it. */
		hitag_tag_free(event->tag);
	} else if (event->event == HITAG_EVENT_LEFT || reader->retired) {
		if (i < reader->tag_count)
			remove_tag(reader, i);
		hitag_tag_free(event->tag);
	} else if (i < reader->tag_count) {
		hitag_tag_free(reader->tags[i]->tag);
		reader->tags[i]->tag = event->tag;
		describe_tag(&reader->tags[i]->arrival, event->tag);
		tag_interface_changed(reader->tags[i]);
	} else {
		add_tag(reader, event->tag, event->already_present);
	}
}

void tags_remove_all(struct reader *reader)
{
	while (reader->tag_count)
		remove_tag(reader, reader->tag_count - 1);
}
