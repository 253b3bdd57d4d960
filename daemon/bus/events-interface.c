// SPDX-License-Identifier: LGPL-2.1-or-later
#include "../reader.h"
#include "base/array.h"
#include "interfaces.h"

/* So that one reply neither holds up other clients nor takes much memory. */
#define EVENTS_PER_REPLY 250

static int append_unless_empty(sd_bus_message *message, const char *key, const char *text)
{
	return *text ? sd_bus_message_append(message, "{sv}", key, "s", text) : 0;
}

static int append_event(sd_bus_message *message, const struct event *event, const char *run)
{
	int r = sd_bus_message_open_container(message, 'a', "{sv}");

	/* clang-format off */
	if (r >= 0)
		r = sd_bus_message_append(message, "{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}{sv}",
			"event", "s", event_name(event),
			"seq", "t", event->seq,
			"run", "s", run,
			"time", "t", event->time_us,
			"monotonic", "t", event->monotonic_us,
			"already-present", "b", event->already_present,
			"reader", "s", event->reader,
			"family", "s", hitag_family_name(hitag_type_family(event->type)),
			"type", "s", hitag_type_name(event->type),
			"id", "s", event->id,
			"quality", "u", (uint32_t)event->quality);
	/* clang-format on */
	if (r >= 0)
		r = append_unless_empty(message, "animal-id", event->animal_id);
	if (r >= 0)
		r = append_unless_empty(message, "em4100-id", event->em4100_id);
	if (r >= 0 && *event->animal_id)
		r = sd_bus_message_append(message, "{sv}{sv}", "animal-code", "t",
					  event->animal_code, "animal-trailer", "u",
					  event->animal_trailer);
	if (r >= 0 && event->has_em4100_extra)
		r = sd_bus_message_append(message, "{sv}", "em4100-extra", "t",
					  event->em4100_extra);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

void events_interface_emit(sd_bus *bus, const struct event *event, const char *run)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;

	/* A client that misses the signal sees that from the next number, and asks. */
	if (sd_bus_message_new_signal(bus, &signal, ROOT_PATH, EVENTS_INTERFACE, "Event") >= 0 &&
	    append_event(signal, event, run) >= 0)
		(void)sd_bus_send(NULL, signal, NULL);
}

static int begin_reply(sd_bus_message *call, sd_bus_message **ret_reply)
{
	int r = sd_bus_message_new_method_return(call, ret_reply);

	return r < 0 ? r : sd_bus_message_open_container(*ret_reply, 'a', "a{sv}");
}

static int send_reply(sd_bus_message *reply, const struct history *history, uint64_t seq,
		      struct event_gap gap)
{
	int r = sd_bus_message_close_container(reply);

	/* clang-format off */
	if (r >= 0)
		r = sd_bus_message_append(reply, "a{sv}", 5,
					  "run", "s", history->run,
					  "seq", "t", seq,
					  "more", "b", seq < history->last_seq,
					  "missed", "t", gap.missed,
					  "restarted", "b", gap.restarted);
	/* clang-format on */
	return r < 0 ? r : sd_bus_send(NULL, reply, NULL);
}

static int on_get_events(sd_bus_message *call, void *userdata, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	const struct history *history = &((const struct manager *)userdata)->history;
	struct event_gap gap;
	struct event event;
	uint64_t seq, last;
	const char *run;
	int r;

	(void)error;
	r = sd_bus_message_read(call, "st", &run, &seq);
	if (r < 0)
		return r;

	seq = history_resume(history, run, seq, &gap);
	last = MIN(history->last_seq, seq + EVENTS_PER_REPLY - 1);
	for (r = begin_reply(call, &reply); r >= 0 && seq <= last; seq++) {
		history_get(history, seq, &event);
		r = append_event(reply, &event, history->run);
	}
	return r < 0 ? r : send_reply(reply, history, last, gap);
}

static int compare_events(const void *a, const void *b)
{
	uint64_t first = ((const struct event *)a)->seq, second = ((const struct event *)b)->seq;

	return (first > second) - (first < second);
}

static int on_get_present(sd_bus_message *call, void *userdata, sd_bus_error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	_cleanup_free_ struct event *arrivals = NULL;
	const struct manager *manager = userdata;
	const struct history *history = &manager->history;
	size_t count = 0, capacity = 0;
	int r;

	(void)error;
	FOR_EACH_READER(reader, manager) {
		for (size_t i = 0; i < reader->tag_count; i++) {
			if (!reader->tags[i]->arrival.seq)
				continue;
			if (ARRAY_RESERVE(arrivals, capacity, count + 1) < 0)
				return -ENOMEM;
			arrivals[count] = reader->tags[i]->arrival;
			arrivals[count++].already_present = true;
		}
	}
	if (count)
		qsort(arrivals, count, sizeof(*arrivals), compare_events);

	r = begin_reply(call, &reply);
	for (size_t i = 0; r >= 0 && i < count; i++)
		r = append_event(reply, &arrivals[i], history->run);
	return r < 0 ? r : send_reply(reply, history, history->last_seq, (struct event_gap){ 0 });
}

const sd_bus_vtable events_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_ARGS("GetEvents", SD_BUS_ARGS("s", run, "t", since),
				SD_BUS_RESULT("aa{sv}", events, "a{sv}", position), on_get_events,
				BY_POLICY),
	SD_BUS_METHOD_WITH_ARGS("GetPresent", SD_BUS_NO_ARGS,
				SD_BUS_RESULT("aa{sv}", events, "a{sv}", position), on_get_present,
				BY_POLICY),
	SD_BUS_SIGNAL_WITH_ARGS("Event", SD_BUS_ARGS("a{sv}", event), 0),
	SD_BUS_VTABLE_END,
};
