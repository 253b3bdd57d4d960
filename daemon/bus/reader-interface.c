// SPDX-License-Identifier: LGPL-2.1-or-later
#include <limits.h>
#include <string.h>

#include "../clients.h"
#include "../families.h"
#include "base/error.h"
#include "base/printable.h"
#include "call.h"
#include "findings.h"
#include "interfaces.h"
#include "options.h"
#include "reply.h"

#define SEARCH_OPTIONS (OPTIONS_TIMEOUT | OPTIONS_AIR | OPTIONS_FAMILIES)

CALL_HANDLER(on_inventory, OPERATION_INVENTORY, NULL, SEARCH_OPTIONS, 0);
CALL_HANDLER(on_find, OPERATION_FIND, NULL, SEARCH_OPTIONS | OPTIONS_ID | OPTIONS_SECRETS, 0);
CALL_HANDLER(on_measure, OPERATION_MEASURE, NULL, OPTIONS_TIMEOUT, 0);
CALL_HANDLER(on_survey, OPERATION_SURVEY, NULL, OPTIONS_TIMEOUT, 0);
CALL_HANDLER(on_tune, OPERATION_TUNE, NULL, SEARCH_OPTIONS | OPTIONS_ID, 0);

static int set_polling(sd_bus_message *call, const struct object *object, bool polls,
		       unsigned int families)
{
	int r = clients_set_polling(object->reader, call_client(call), polls, families);

	return r < 0 ? r : reply_done(call);
}

static unsigned int findable(const struct reader *reader, unsigned int families)
{
	return reader->status.listen_only ? families & FAMILIES_HEARD : families;
}

static int on_start_polling(sd_bus_message *call, void *object, sd_bus_error *bus_error)
{
	struct hitag_error error = MALFORMED;
	struct job_options options = { 0 };
	int r = options_read(call, OPTIONS_FAMILIES, &options, &error);
	unsigned int wanted = options.families;

	(void)bus_error;
	if (r >= 0 && wanted && !findable(((const struct object *)object)->reader, wanted))
		r = error_listen_only(&error, "find %s tags", hitag_family_name(wanted & -wanted));
	if (r < 0)
		return reply_error(call, r, "%s", error.message);
	return set_polling(call, object, true, options.families);
}

static int on_stop_polling(sd_bus_message *call, void *object, sd_bus_error *bus_error)
{
	(void)bus_error;
	return set_polling(call, object, false, 0);
}

static int on_indicate(sd_bus_message *call, void *object, sd_bus_error *bus_error)
{
	struct manager *manager = ((const struct object *)object)->reader->manager;
	const char *verdict;
	int r = sd_bus_message_read(call, "s", &verdict);

	(void)bus_error;
	if (r < 0)
		return r;
	if (strcmp(verdict, "accept") != 0 && strcmp(verdict, "refuse") != 0)
		return reply_error(call, -EINVAL, "the verdict must be accept or refuse");

	r = indicators_show_verdict(&manager->indicators, manager->loop,
				    strcmp(verdict, "accept") == 0);
	return r < 0 ? r : reply_done(call);
}

static int append_families(sd_bus_message *message, unsigned int families)
{
	int r = sd_bus_message_open_container(message, 'a', "s");

	for (unsigned int bit = 1; r >= 0 && hitag_family_name(bit); bit <<= 1)
		if (families & bit)
			r = sd_bus_message_append(message, "s", hitag_family_name(bit));
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int append_device(sd_bus_message *message, const char *spec)
{
	char copy[PATH_MAX];

	(void)snprintf(copy, sizeof(copy), "%s", spec);
	return sd_bus_message_append(message, "s", make_printable(copy));
}

GETTER(get_property)
{
	struct reader *reader = ((const struct object *)object)->reader;

	if (strcmp(property, "Device") == 0)
		return append_device(reply, reader->spec);
	if (strcmp(property, "Frontend") == 0)
		return sd_bus_message_append(reply, "s", reader->status.frontend);
	if (strcmp(property, "ListenOnly") == 0)
		return sd_bus_message_append(reply, "b", reader->status.listen_only);
	if (strcmp(property, "Health") == 0)
		return sd_bus_message_append(reply, "s", health_name(reader->status.health));
	if (strcmp(property, "HealthDetail") == 0)
		return sd_bus_message_append(reply, "s", reader->status.fault.message);
	if (strcmp(property, "Polling") == 0)
		return sd_bus_message_append(reply, "b", reader->plan.families != 0);
	if (strcmp(property, "Families") == 0)
		return append_families(reply, findable(reader, reader->plan.families));
	if (strcmp(property, "PollIntervalMs") == 0)
		return sd_bus_message_append(reply, "u", reader->plan.interval_ms);
	if (strcmp(property, "HoldMs") == 0)
		return sd_bus_message_append(reply, "u", reader->plan.hold_ms);
	if (strcmp(property, "Timings") == 0)
		return findings_append_timings(reply, &reader->plan.timings);
	if (strcmp(property, "TimingsInUse") == 0)
		return findings_append_timings(reply, &reader->status.timings_in_use);
	return findings_append_gauges(reply, reader);
}

const sd_bus_vtable reader_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("Inventory", SD_BUS_ARGS("a{sv}", options),
				SD_BUS_RESULT("aa{sv}", tags, "a{sv}", details), on_inventory,
				BY_POLICY),
	SD_BUS_METHOD_WITH_ARGS("Find", SD_BUS_ARGS("a{sv}", options),
				SD_BUS_RESULT("a{sv}", result), on_find, BY_POLICY),
	SD_BUS_METHOD_WITH_ARGS("Measure", SD_BUS_ARGS("a{sv}", options),
				SD_BUS_RESULT("a{st}", gauges), on_measure, BY_POLICY),
	SD_BUS_METHOD_WITH_ARGS("Survey", SD_BUS_ARGS("a{sv}", options),
				SD_BUS_RESULT("a{sv}", result), on_survey, BY_POLICY),
	SD_BUS_METHOD_WITH_ARGS("Tune", SD_BUS_ARGS("a{sv}", options),
				SD_BUS_RESULT("a{sv}", result), on_tune, BY_POLICY),
	SD_BUS_METHOD_WITH_ARGS("StartPolling", SD_BUS_ARGS("a{sv}", options), SD_BUS_NO_RESULT,
				on_start_polling, BY_POLICY),
	SD_BUS_METHOD("StopPolling", "", "", on_stop_polling, BY_POLICY),
	SD_BUS_METHOD_WITH_ARGS("Indicate", SD_BUS_ARGS("s", verdict), SD_BUS_NO_RESULT,
				on_indicate, BY_POLICY),
	SD_BUS_SIGNAL_WITH_ARGS("Progress", SD_BUS_ARGS("u", serial, "u", done, "u", total), 0),
	SD_BUS_SIGNAL_WITH_ARGS("Outcome", SD_BUS_ARGS("u", serial, "a{sv}", result), 0),
	SD_BUS_PROPERTY("Device", "s", get_property, 0, CONST),
	SD_BUS_PROPERTY("Frontend", "s", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("ListenOnly", "b", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Health", "s", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("HealthDetail", "s", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Polling", "b", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Families", "as", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("PollIntervalMs", "u", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("HoldMs", "u", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Timings", "a{su}", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("TimingsInUse", "a{su}", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Gauges", "a{st}", get_property, 0, 0),
	SD_BUS_VTABLE_END,
};
