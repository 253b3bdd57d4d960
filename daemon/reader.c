// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader.h"

#include <string.h>

#include "base/error.h"
#include "base/printable.h"
#include "bus/interfaces.h"
#include "bus/publish.h"
#include "clients.h"
#include "log.h"
#include "plan.h"
#include "tags.h"
#include "worker.h"

static void follow_status(struct reader *reader, struct worker_status *status)
{
	const struct log_fields fields = { .event = "health", .reader = reader->name };
	const struct worker_status old = reader->status;

	make_printable(status->fault.message);
	reader->status = *status;
	if (strcmp(old.frontend, status->frontend) != 0)
		object_changed(&reader->object, READER_INTERFACE, "Frontend");
	if (old.listen_only != status->listen_only)
		object_changed(&reader->object, READER_INTERFACE, "ListenOnly", "Families");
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
	tags_follow_events(reader, news.events, news.event_count);
	free(news.events);
	clients_follow_news(&news);

	if (status.ended)
		reader_free(reader);
	manager->on_reader_news(manager);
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

void reader_publish(struct reader *reader)
{
	if (reader->retired)
		return;

	object_publish(&reader->object);
	for (size_t i = 0; i < reader->tag_count; i++)
		object_publish(reader->tags[i]);
}

void reader_register(struct reader *reader)
{
	if (reader->retired)
		return;

	object_register(&reader->object);
	for (size_t i = 0; i < reader->tag_count; i++)
		object_register(reader->tags[i]);
}

void reader_unpublish(struct reader *reader)
{
	for (size_t i = 0; i < reader->tag_count; i++)
		object_unpublish(reader->tags[i]);
	object_unpublish(&reader->object);
}

static void leave_bus(struct reader *reader)
{
	tags_remove_all(reader);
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
	free(reader->sightings);
	free(reader->tags);
	free(reader->spec);
	free(reader);
}

static int start(struct reader *reader, const char *spec, struct hitag_reader **device)
{
	struct manager *manager = reader->manager;
	int r;

	reader->plan = plan_make(reader, spec);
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
		reader->index = index;
		reader->on_sessions_changed = tags_follow_plan;
		reader_name_format(index, reader->name);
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
