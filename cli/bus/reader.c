// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader.h"

#include <errno.h>
#include <string.h>

#include "base/array.h"

int gauges_read(sd_bus_message *message, void *ret_gauges)
{
	struct gauges *gauges = ret_gauges;
	const char *name;
	uint64_t value;
	int r;

	gauges->count = 0;
	r = sd_bus_message_enter_container(message, 'a', "{st}");
	while (r >= 0 && (r = sd_bus_message_read(message, "{st}", &name, &value)) > 0) {
		if (gauges->count == GAUGE_LIMIT)
			continue;

		snprintf(gauges->entries[gauges->count].name, sizeof(gauges->entries[0].name), "%s",
			 name);
		gauges->entries[gauges->count++].value = value;
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_families(sd_bus_message *message, void *target)
{
	struct reader *reader = target;
	const char *name;
	int r;

	r = sd_bus_message_enter_container(message, 'a', "s");
	while (r >= 0 && (r = sd_bus_message_read(message, "s", &name)) > 0) {
		size_t used = strlen(reader->families);

		snprintf(reader->families + used, sizeof(reader->families) - used, "%s%s",
			 used ? " " : "", name);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

int reader_read(sd_bus_message *message, const char *path, struct reader *ret_reader)
{
	const struct message_field fields[] = {
		FIELD("Device", "s", ret_reader->device),
		FIELD("Frontend", "s", ret_reader->frontend),
		FIELD("ListenOnly", "b", ret_reader->listen_only),
		FIELD("Health", "s", ret_reader->health),
		FIELD("HealthDetail", "s", ret_reader->health_detail),
		FIELD("Polling", "b", ret_reader->polling),
		FIELD("PollIntervalMs", "u", ret_reader->poll_interval_ms),
		FIELD("HoldMs", "u", ret_reader->hold_ms),
		FIELD_WITH("Families", "as", read_families, ret_reader),
		FIELD_WITH("Gauges", "a{st}", gauges_read, &ret_reader->gauges),
		FIELD_WITH("Timings", "a{su}", timings_read, &ret_reader->timings),
		FIELD_WITH("TimingsInUse", "a{su}", timings_read, &ret_reader->timings_in_use),
	};

	memset(ret_reader, 0, sizeof(*ret_reader));
	snprintf(ret_reader->path, sizeof(ret_reader->path), "%s", path);
	return message_read_fields(message, fields, ARRAY_SIZE(fields));
}

const char *reader_name(const char *path)
{
	return basename(path);
}

static int add_reader(sd_bus_message *message, const char *path, const char *interface,
		      void *userdata)
{
	struct reader_list *list = userdata;

	if (strcmp(interface, INTERFACE("Reader")) != 0)
		return 0;
	if (ARRAY_RESERVE(list->items, list->capacity, list->count + 1) < 0)
		return -ENOMEM;

	return reader_read(message, path, &list->items[list->count++]);
}

static int compare_readers(const void *a, const void *b)
{
	return strverscmp(((const struct reader *)a)->path, ((const struct reader *)b)->path);
}

int reader_list_read(sd_bus_message *message, const char *wanted, struct reader_list *list)
{
	int r;

	list->count = 0;
	r = message_read_objects(message, add_reader, list);

	for (size_t i = list->count; wanted && i-- > 0;)
		if (strcmp(wanted, reader_name(list->items[i].path)) != 0 &&
		    strcmp(wanted, list->items[i].device) != 0)
			list->items[i] = list->items[--list->count];
	if (list->count)
		qsort(list->items, list->count, sizeof(*list->items), compare_readers);
	return r;
}

bool reader_is_healthy(const struct reader *reader)
{
	return strcmp(reader->health, "ok") == 0;
}

uint64_t gauges_get(const struct gauges *gauges, enum hitag_gauge gauge)
{
	for (size_t i = 0; i < gauges->count; i++)
		if (strcmp(gauges->entries[i].name, hitag_gauge_name(gauge)) == 0)
			return gauges->entries[i].value;

	return 0;
}
