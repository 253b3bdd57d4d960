// SPDX-License-Identifier: LGPL-2.1-or-later
#include "delivery.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "format/event.h"

#define PAUSE_MS 2000

void delivery_rewind(struct delivery *delivery)
{
	delivery->sent_count = 0;
	backlog_rewind(delivery->backlog);
}

static void pause_for(struct delivery *delivery, const char *cause)
{
	complain(&delivery->complaint, "cannot publish on %s, so events are kept: %s",
		 delivery->topic, cause);
	delivery_rewind(delivery);
	alarm_set(&delivery->pause, PAUSE_MS);
}

static void release_acknowledged(struct delivery *delivery)
{
	size_t count = 0;

	while (count < delivery->sent_count && !delivery->sent[count].id)
		count++;
	if (!count)
		return;

	backlog_release(delivery->backlog, delivery->sent[count - 1].end);
	delivery->sent_count -= count;
	memmove(delivery->sent, delivery->sent + count,
		delivery->sent_count * sizeof(*delivery->sent));
}

void delivery_acknowledged(struct delivery *delivery, int id, const char *refusal)
{
	size_t i = 0;

	while (i < delivery->sent_count && delivery->sent[i].id != id)
		i++;
	if (i == delivery->sent_count)
		return;
	if (refusal) {
		pause_for(delivery, refusal);
		return;
	}

	withdraw(&delivery->complaint, "the broker takes events again");
	delivery->sent[i].id = 0;
	release_acknowledged(delivery);
}

static struct json_object *describe_damage(uint64_t count)
{
	_cleanup_json_ struct json_object *gap =
		event_gap_to_json(&(const struct event_gap){ .missed = count }, "");

	log_line(LOG_ERR, "gap: %" PRIu64 " stored events cannot be read", count);
	return json_add_string(gap, "cause", "damaged") < 0 ? NULL : TAKE_PTR(gap);
}

/* Gives the message's ID, or 0 for a record that is only a position. */
static int publish(struct delivery *delivery, const struct record *record)
{
	_cleanup_json_ struct json_object *object =
		record->object ?: describe_damage(record->unreadable);
	const char *event;

	if (!object)
		return -ENOMEM;
	if (json_get_string(object, "event", &event, NULL) <= 0)
		return 0;

	/* A gap's number is only our position, and a subscriber would take it for an event's. */
	if (strcmp(event, "gap") == 0)
		json_object_object_del(object, "seq");
	return broker_publish(delivery->broker, delivery->topic, json_to_line(object),
			      SEND_AT_LEAST_ONCE);
}

void delivery_settle(struct delivery *delivery)
{
	struct record record;
	int r = 0;

	while (broker_is_online(delivery->broker) && !alarm_is_set(&delivery->pause) &&
	       delivery->sent_count < DELIVERY_WINDOW &&
	       (r = backlog_read(delivery->backlog, &record)) > 0 &&
	       (r = publish(delivery, &record)) >= 0) {
		delivery->sent[delivery->sent_count].id = r;
		delivery->sent[delivery->sent_count++].end = record.end;
		release_acknowledged(delivery);
	}
	/* A connection that has failed is told of elsewhere, and leads to a rewind. */
	if (r < 0 && r != -ENOTCONN)
		pause_for(delivery, strerror(-r));
}

static void on_pause_over(void *userdata)
{
	delivery_settle(userdata);
}

int delivery_init(struct delivery *delivery, sd_event *loop, struct backlog *backlog,
		  struct broker *broker, const char *prefix)
{
	*delivery = (struct delivery){ .backlog = backlog, .broker = broker };
	(void)snprintf(delivery->topic, sizeof(delivery->topic), "%s/events", prefix);
	return alarm_init(&delivery->pause, loop, on_pause_over, delivery);
}

void delivery_done(struct delivery *delivery)
{
	alarm_done(&delivery->pause);
}
