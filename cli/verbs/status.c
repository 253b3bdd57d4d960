// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>

#include "../bus/operations.h"
#include "verb.h"

static int add_gauges(struct json_object *object, const struct gauges *gauges)
{
	_cleanup_json_ struct json_object *values = json_object_new_object();

	for (size_t i = 0; i < gauges->count; i++)
		if (json_add_number(values, gauges->entries[i].name, gauges->entries[i].value) < 0)
			return -1;

	return json_add(object, "gauges", TAKE_PTR(values));
}

static int add_tags(struct json_object *object, const struct tag_list *list)
{
	_cleanup_json_ struct json_object *tags = json_object_new_array();

	for (size_t i = 0; tags && i < list->count; i++) {
		_cleanup_json_ struct json_object *tag = tag_to_json(&list->tags[i]);

		if (!tag || json_object_array_add(tags, tag) < 0)
			return -1;
		tag = NULL;
	}
	return json_add(object, "tags", TAKE_PTR(tags)) ?: doubts_add_json(object, list->doubts);
}

static int print_reader_json(const struct reader *reader, const struct tag_list *list)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();

	if (json_add_string(object, "reader", reader_name(reader->path)) < 0 ||
	    json_add_string(object, "device", reader->device) < 0 ||
	    json_add_string(object, "frontend", reader->frontend) < 0 ||
	    json_add_bool(object, "listen_only", reader->listen_only) < 0 ||
	    json_add_string(object, "health", reader->health) < 0 ||
	    json_add_string(object, "health_detail", reader->health_detail) < 0 ||
	    json_add_bool(object, "polling", reader->polling) < 0 ||
	    json_add(object, "timings", timings_to_json(&reader->timings)) < 0 ||
	    json_add(object, "timings_in_use", timings_to_json(&reader->timings_in_use)) < 0 ||
	    add_gauges(object, &reader->gauges) < 0 || (list && add_tags(object, list) < 0))
		return fail_no_memory();

	return print_json(object);
}

static void print_timings(const struct reader *reader)
{
	print_label("Timing");
	for (size_t i = 0; i < reader->timings_in_use.count; i++) {
		const struct timing *used = &reader->timings_in_use.entries[i];

		print_styled(STYLE_PLAIN, "%s%s %" PRIu32, i ? ", " : "", used->name, used->value);
		if (i < reader->timings.count && reader->timings.entries[i].value != used->value)
			printf(" (set to %" PRIu32 ")", reader->timings.entries[i].value);
	}
	putchar('\n');
}

static void print_reader(const struct reader *reader, const struct tag_list *list)
{
	const struct gauges *gauges = &reader->gauges;
	uint64_t carrier_hz = gauges_get(gauges, HITAG_GAUGE_CARRIER_HZ);

	print_field("Reader", "%s", reader_name(reader->path));
	print_field("Device", "%s", reader->device);
	print_field("Front-end", "%s%s", reader->frontend,
		    reader->listen_only ? ", " LISTEN_ONLY_NOTE : "");
	print_field("Health", "%s%s%s", reader->health, *reader->health_detail ? ": " : "",
		    reader->health_detail);
	if (reader->polling) {
		print_field("Polling", "every %" PRIu32 " ms; a tag has left after %" PRIu32 " ms",
			    reader->poll_interval_ms, reader->hold_ms);
		print_field("Families", "%s", reader->families);
	} else {
		print_field("Polling", "no");
	}
	if (reader->timings_in_use.count)
		print_timings(reader);
	if (carrier_hz)
		print_field("Carrier", "%.1f kHz", (double)carrier_hz / 1000);
	print_field("Exchanges", "%" PRIu64 " (%" PRIu64 " late, %" PRIu64 " garbled)",
		    gauges_get(gauges, HITAG_GAUGE_EXCHANGES),
		    gauges_get(gauges, HITAG_GAUGE_LATE_FRAMES),
		    gauges_get(gauges, HITAG_GAUGE_GARBLED_ANSWERS));

	if (!list || list->count == 0)
		print_field("Tags", list ? "none" : "unknown");
	for (size_t i = 0; list && i < list->count; i++) {
		print_label(i == 0 ? "Tags" : "");
		tag_print_in_columns(&list->tags[i], tag_list_columns(list));
		putchar('\n');
	}
	if (list && list->doubts)
		print_field("May be short", "%s", doubts_describe(list->doubts));
}

static int run(const struct options *options, struct client *client)
{
	struct failure failure = { 0 };
	int code = EXIT_DONE;

	if (client_open(client, &failure))
		return failure_report(&failure);

	for (size_t i = 0; !code && i < client->readers.count && !client->connection.call_abandoned;
	     i++) {
		_cleanup_(tag_list_clear) struct tag_list list = { 0 };
		const struct reader *reader = &client->readers.items[i];
		const struct tag_list *tags =
			take_inventory(client, reader, false, &list, &failure) ? NULL : &list;
		struct failure ignored;
		struct reader now;

		/* Without polls, that was the reader's first chance to notice a fault. */
		if (!client->connection.call_abandoned &&
		    !get_reader(client, reader, &now, &ignored))
			reader = &now;

		if (options->json) {
			code = print_reader_json(reader, tags);
			continue;
		}
		if (i > 0)
			putchar('\n');
		print_reader(reader, tags);
	}
	return failure.code ? failure_report(&failure) : code;
}

const struct verb verb_status = {
	.name = "status",
	.usage = "",
	.summary = "Show the readers and what is in their fields",
	.description = "This is the default verb. An empty field is no failure.\n",
	.examples = "status\n"
		    "status --json\n",
	.options = WITH_AIR,
	.run = run,
};
