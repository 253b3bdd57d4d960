// SPDX-License-Identifier: LGPL-2.1-or-later
#include "discovery.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <sys/random.h>

#include "health.h"
#include "scans.h"

/* Time for Home Assistant to subscribe, and a spread so that not all devices answer at once. */
#define BIRTH_DELAY_MS	500
#define BIRTH_SPREAD_MS 1000

static int add_array_of(struct json_object *object, const char *key, const char *text)
{
	_cleanup_json_ struct json_object *array = json_object_new_array();
	_cleanup_json_ struct json_object *string = json_object_new_string(text);

	if (!array || !string || json_object_array_add(array, string) < 0)
		return -ENOMEM;

	string = NULL;
	return json_add(object, key, TAKE_PTR(array));
}

/* What the scanner and the sensor share. */
static struct json_object *describe_reader(const struct discovery *discovery,
					   const struct reader *reader)
{
	_cleanup_json_ struct json_object *config = json_object_new_object();
	_cleanup_json_ struct json_object *device = json_object_new_object();
	_cleanup_json_ struct json_object *origin = json_object_new_object();
	char id[TOPIC_SIZE], name[TOPIC_SIZE];

	(void)snprintf(id, sizeof(id), "%s_%s", discovery->node, reader->name);
	(void)snprintf(name, sizeof(name), "%s %s", discovery->settings->topic, reader->name);
	if (add_array_of(device, "identifiers", id) < 0 ||
	    json_add_string(device, "name", name) < 0 ||
	    (reader->frontend[0] && json_add_string(device, "model", reader->frontend) < 0) ||
	    json_add_string(origin, "name", "hitag-mqtt") < 0 ||
	    json_add_string(origin, "sw_version", HITAG_VERSION) < 0 ||
	    json_add(config, "device", TAKE_PTR(device)) < 0 ||
	    json_add(config, "origin", TAKE_PTR(origin)) < 0)
		return NULL;

	return TAKE_PTR(config);
}

static int announce(const struct discovery *discovery, const struct reader *reader,
		    const char *component, const char *const (*pairs)[2], size_t count)
{
	_cleanup_json_ struct json_object *config = describe_reader(discovery, reader);
	char topic[TOPIC_SIZE];

	for (size_t i = 0; i < count; i++)
		if (json_add_string(config, pairs[i][0], pairs[i][1]) < 0)
			return -ENOMEM;

	(void)snprintf(topic, sizeof(topic), "%s/%s/%s/%s/config",
		       discovery->settings->discovery_prefix, component, discovery->node,
		       reader->name);
	return broker_publish(discovery->broker, topic, json_to_line(config), SEND_AT_LEAST_ONCE);
}

static int announce_reader(const struct discovery *discovery, const struct reader *reader)
{
	char scans[TOPIC_SIZE], health[TOPIC_SIZE], id[TOPIC_SIZE];
	const char *const scanner[][2] = { { "topic", scans } };
	const char *const sensor[][2] = {
		{ "name", "Health" },
		{ "unique_id", id },
		{ "device_class", "problem" },
		{ "entity_category", "diagnostic" },
		{ "state_topic", health },
		{ "value_template", "{{ 'OFF' if value_json.health == 'ok' else 'ON' }}" },
		{ "json_attributes_topic", health },
		{ "availability_topic", broker_status_topic(discovery->broker) },
	};
	int r;

	scan_topic(discovery->settings->topic, reader->name, scans);
	health_topic(discovery->settings->topic, reader->name, health);
	(void)snprintf(id, sizeof(id), "%s_%s_health", discovery->node, reader->name);
	r = announce(discovery, reader, "tag", scanner, ARRAY_SIZE(scanner));
	return r < 0 ? r : announce(discovery, reader, "binary_sensor", sensor, ARRAY_SIZE(sensor));
}

void discovery_settle(struct discovery *discovery)
{
	FOR_EACH_READER(reader, discovery->readers) {
		const char *health = reader_health(discovery->readers, reader);

		if (!reader->is_announced && broker_is_online(discovery->broker) && health &&
		    strcmp(health, HEALTH_REMOVED) != 0)
			reader->is_announced = announce_reader(discovery, reader) >= 0;
	}
}

static void announce_anew(void *userdata)
{
	struct discovery *discovery = userdata;

	FOR_EACH_READER(reader, discovery->readers)
		reader->is_announced = false;
}

void discovery_go_online(struct discovery *discovery)
{
	broker_subscribe(discovery->broker, discovery->birth_topic);
	announce_anew(discovery);
}

void discovery_take_message(struct discovery *discovery, const char *topic, const char *payload)
{
	unsigned int random = 0;

	if (strcmp(topic, discovery->birth_topic) != 0 || strcmp(payload, "online") != 0 ||
	    alarm_is_set(&discovery->after_birth))
		return;

	if (getrandom(&random, sizeof(random), GRND_NONBLOCK) < 0)
		random = 0;
	alarm_set(&discovery->after_birth, BIRTH_DELAY_MS + random % BIRTH_SPREAD_MS);
}

int discovery_init(struct discovery *discovery, sd_event *loop, struct broker *broker,
		   struct readers *readers, const struct settings *settings)
{
	*discovery = (struct discovery){ broker, readers, .settings = settings };
	for (size_t i = 0; settings->topic[i]; i++) {
		char c = settings->topic[i];

		discovery->node[i] = (char)(isalnum((unsigned char)c) || c == '-' ? c : '_');
	}
	(void)snprintf(discovery->birth_topic, TOPIC_SIZE, "%s/status", settings->discovery_prefix);
	return alarm_init(&discovery->after_birth, loop, announce_anew, discovery);
}

void discovery_done(struct discovery *discovery)
{
	alarm_done(&discovery->after_birth);
}
