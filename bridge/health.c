// SPDX-License-Identifier: LGPL-2.1-or-later
#include "health.h"

#include <string.h>

void health_topic(const char *prefix, const char *reader, char ret_topic[TOPIC_SIZE])
{
	(void)snprintf(ret_topic, TOPIC_SIZE, "%s/%s/health", prefix, reader);
}

void health_go_online(struct broker *broker, const char *prefix, struct readers *readers)
{
	char pattern[TOPIC_SIZE];

	health_topic(prefix, "+", pattern);
	broker_subscribe(broker, pattern);
	FOR_EACH_READER(reader, readers)
		reader->health_is_news = true;
}

void health_take_retained(const char *prefix, struct readers *readers, const char *topic)
{
	char name[EVENT_READER_SIZE], expected[TOPIC_SIZE];
	size_t start = strlen(prefix) + 1;

	if (strlen(topic) < start)
		return;

	(void)snprintf(name, sizeof(name), "%.*s", (int)strcspn(topic + start, "/"), topic + start);
	health_topic(prefix, name, expected);
	if (strcmp(topic, expected) == 0)
		(void)readers_remember(readers, name);
}

void health_settle(struct broker *broker, const char *prefix, struct readers *readers)
{
	char topic[TOPIC_SIZE];

	FOR_EACH_READER(reader, readers) {
		_cleanup_json_ struct json_object *object = NULL;
		const char *health = reader_health(readers, reader);

		if (!reader->health_is_news || !health || !broker_is_online(broker))
			continue;

		object = json_object_new_object();
		health_topic(prefix, reader->name, topic);
		if (json_add_string(object, "health", health) >= 0 &&
		    json_add_string(object, "detail", reader->detail) >= 0 &&
		    broker_publish(broker, topic, json_to_line(object), SEND_RETAINED) >= 0)
			reader->health_is_news = false;
	}
}
