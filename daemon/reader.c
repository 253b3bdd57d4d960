// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader.h"

#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "base/printable.h"
#include "bus/interfaces.h"
#include "clients.h"
#include "log.h"
#include "worker.h"

const char *health_name(enum health health)
{
	static const char *const names[] = {
		[HEALTH_OK] = "ok",
		[HEALTH_ANTENNA_FAULT] = "antenna-fault",
		[HEALTH_MISTIMED] = "mistimed",
		[HEALTH_RECOVERING] = "recovering",
		[HEALTH_STUCK] = "stuck",
	};

	return names[health];
}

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

void reader_log_first_tags(const struct reader *reader)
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

/* Takes over the event's tag. */
static void follow_event(struct reader *reader, const struct tag_event *event)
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

static void follow_status(struct reader *reader, struct worker_status *status)
{
	const struct log_fields fields = { .event = "health", .reader = reader->name };
	const struct worker_status old = reader->status;

	make_printable(status->fault.message);
	reader->status = *status;
	if (strcmp(old.frontend, status->frontend) != 0)
		object_changed(&reader->object, READER_INTERFACE, "Frontend");
	if (memcmp(&old.timings_in_use, &status->timings_in_use, sizeof(struct timings)) != 0)
		object_changed(&reader->object, READER_INTERFACE, "TimingsInUse");
	if (old.health == status->health && strcmp(old.fault.message, status->fault.message) == 0)
		return;

	object_changed(&reader->object, READER_INTERFACE, "Health", "HealthDetail");
	if (status->health == HEALTH_OK)
		log_entry(LOG_NOTICE, &fields, "%s: working again", reader->name);
	else
		log_entry(LOG_WARNING, &fields, "%s: %s: %s", reader->name,
			  health_name(status->health), status->fault.message);
}

static int on_news(sd_event_source *source, int fd, uint32_t events, void *userdata)
{
	struct reader *reader = userdata;
	struct manager *manager = reader->manager;
	struct worker_status status;
	struct news news;

	(void)source;
	(void)fd;
	(void)events;
	mailbox_collect(&reader->box, &news, &status);

	/* Objects first, so that a client finds those of the tags that a reply names. */
	follow_status(reader, &status);
	for (size_t i = 0; i < news.event_count; i++)
		follow_event(reader, &news.events[i]);
	free(news.events);
	clients_follow_news(&news);

	if (status.ended)
		reader_free(reader);
	manager_review(manager);
	return 0;
}

bool reader_check_pulse(struct reader *reader, uint64_t limit_ns)
{
	bool stuck = mailbox_silence_ns(&reader->box) > limit_ns;
	struct worker_status status;

	mailbox_get_status(&reader->box, &status);
	if (stuck) {
		status.health = HEALTH_STUCK;
		error_describe(&status.fault, "%s has stopped answering", reader->spec);
		clients_give_up(reader, -ECANCELED, status.fault.message, true);
	}
	follow_status(reader, &status);
	return !stuck;
}

static struct poll_plan make_plan(const struct reader *reader, const char *spec)
{
	const struct config *config = &reader->manager->config;
	bool is_private = manager_is_private(reader->manager);
	struct poll_plan plan = {
		.families = config->on_demand || is_private ? 0 : config->families,
		.interval_ms = config->interval_ms,
		.hold_ms = config->hold_ms,
		.duty_percent = config->duty_percent,
		.simulator_speed = config->simulator_speed,
		.freeze_simulator = is_private,
		.timings = config_get_timings(config, reader->name, spec),
	};

	for (size_t i = 0; i < reader->session_count; i++)
		if (reader->sessions[i].polls)
			plan.families |= reader->sessions[i].families ?: config->families;
	return plan;
}

void reader_reconfigure(struct reader *reader)
{
	const struct poll_plan old = reader->plan;

	reader->plan = make_plan(reader, reader->spec);
	mailbox_set_plan(&reader->box, &reader->plan);
	if (old.families != reader->plan.families)
		object_changed(&reader->object, READER_INTERFACE, "Polling", "Families");
	if (old.interval_ms != reader->plan.interval_ms || old.hold_ms != reader->plan.hold_ms)
		object_changed(&reader->object, READER_INTERFACE, "PollIntervalMs", "HoldMs");
	if (memcmp(&old.timings, &reader->plan.timings, sizeof(struct timings)) != 0)
		object_changed(&reader->object, READER_INTERFACE, "Timings");
}

void reader_publish(struct reader *reader)
{
	if (reader->retired)
		return;

	object_publish(&reader->object);
	for (size_t i = 0; i < reader->tag_count; i++)
		object_publish(reader->tags[i]);
}

void reader_unpublish(struct reader *reader)
{
	for (size_t i = 0; i < reader->tag_count; i++)
		object_unpublish(reader->tags[i]);
	object_unpublish(&reader->object);
}

static void leave_bus(struct reader *reader)
{
	while (reader->tag_count)
		remove_tag(reader, reader->tag_count - 1);
	object_unpublish(&reader->object);
}

void reader_retire(struct reader *reader)
{
	const struct log_fields fields = { .event = "removed", .reader = reader->name };

	if (reader->retired)
		return;

	reader->retired = true;
	mailbox_stop(&reader->box);
	if (reader->manager->stopping) {
		clients_give_up(reader, -ESHUTDOWN, "hitagd is stopping", false);
	} else {
		clients_give_up(reader, -ENODEV, "the device was removed", false);
		log_entry(LOG_NOTICE, &fields, "%s: %s was removed", reader->name, reader->spec);
	}
	leave_bus(reader);
}

void reader_free(struct reader *reader)
{
	worker_free(reader->worker);
	clients_drop_all(reader);
	leave_bus(reader);
	TAILQ_REMOVE(&reader->manager->readers, reader, in_manager);
	sd_event_source_disable_unref(reader->news_source);
	mailbox_destroy(&reader->box);
	free(reader->tags);
	free(reader->spec);
	free(reader);
}

static int start(struct reader *reader, const char *spec, struct hitag_reader **device)
{
	struct manager *manager = reader->manager;
	int r;

	reader->plan = make_plan(reader, spec);
	r = mailbox_init(&reader->box, &reader->plan);
	if (r < 0)
		return r;

	reader->spec = strdup(spec);
	if (!reader->spec)
		return -ENOMEM;

	r = sd_event_add_io(manager->loop, &reader->news_source, reader->box.news_fd, EPOLLIN,
			    on_news, reader);
	if (r < 0)
		return r;

	return worker_start(reader->spec, TAKE_PTR(*device), &reader->box, &manager->key_store,
			    &reader->worker);
}

int reader_add(struct manager *manager, unsigned int index, const char *spec,
	       struct hitag_reader *device)
{
	struct reader *reader = calloc(1, sizeof(*reader));
	int r = -ENOMEM;

	if (reader) {
		reader->manager = manager;
		(void)snprintf(reader->name, sizeof(reader->name), "reader%u", (uint16_t)index);
		TAILQ_INIT(&reader->jobs);
		TAILQ_INSERT_TAIL(&manager->readers, reader, in_manager);
		object_init(&reader->object, reader, NULL);
		r = start(reader, spec, &device);
	}
	if (r < 0) {
		log_line(LOG_ERR, "cannot start a reader for %s: %s", spec, strerror(-r));
		hitag_reader_close(device);
		if (reader)
			reader_free(reader);
		return r;
	}

	reader_publish(reader);
	return 0;
}
