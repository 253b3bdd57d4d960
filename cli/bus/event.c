// SPDX-License-Identifier: LGPL-2.1-or-later
#include "event.h"

#include <string.h>

static int read_extra(sd_bus_message *message, void *target)
{
	struct event *event = target;

	event->has_em4100_extra = true;
	return sd_bus_message_read(message, "t", &event->em4100_extra);
}

int event_read(sd_bus_message *message, struct event *ret_event, char ret_run[EVENT_RUN_SIZE])
{
	char name[16] = "", type_name[32] = "";
	int already_present = 0, type, r;
	uint32_t quality = 0;
	const struct message_field fields[] = {
		FIELD("event", "s", name),
		FIELD("seq", "t", ret_event->seq),
		{ "run", "s", ret_run, EVENT_RUN_SIZE, NULL },
		FIELD("time", "t", ret_event->time_us),
		FIELD("monotonic", "t", ret_event->monotonic_us),
		FIELD("already-present", "b", already_present),
		FIELD("reader", "s", ret_event->reader),
		FIELD("type", "s", type_name),
		FIELD("id", "s", ret_event->id),
		FIELD("animal-id", "s", ret_event->animal_id),
		FIELD("em4100-id", "s", ret_event->em4100_id),
		FIELD("animal-code", "t", ret_event->animal_code),
		FIELD("animal-trailer", "u", ret_event->animal_trailer),
		FIELD_WITH("em4100-extra", "t", read_extra, ret_event),
		FIELD("quality", "u", quality),
	};

	*ret_event = (struct event){ 0 };
	ret_run[0] = '\0';
	r = message_read_fields(message, fields, ARRAY_SIZE(fields));
	if (r < 0)
		return r;

	type = hitag_type_from_name(type_name);
	ret_event->type = (enum hitag_type)MAX(type, 0);
	ret_event->arrived = strcmp(name, "arrived") == 0;
	ret_event->already_present = already_present;
	ret_event->quality = (uint8_t)quality;
	return type >= 0 && strcmp(name, event_name(ret_event)) == 0;
}

int event_read_position(sd_bus_message *reply, struct event_position *ret_position)
{
	int more = 0, restarted = 0, r;
	const struct message_field fields[] = {
		FIELD("run", "s", ret_position->run),
		FIELD("seq", "t", ret_position->seq),
		FIELD("more", "b", more),
		FIELD("missed", "t", ret_position->gap.missed),
		FIELD("restarted", "b", restarted),
	};

	*ret_position = (struct event_position){ 0 };
	r = sd_bus_message_skip(reply, "aa{sv}");
	if (r >= 0)
		r = message_read_fields(reply, fields, ARRAY_SIZE(fields));
	if (r >= 0)
		r = sd_bus_message_rewind(reply, true);
	ret_position->more = more;
	ret_position->gap.restarted = restarted;
	return r < 0 ? r : sd_bus_message_enter_container(reply, 'a', "a{sv}");
}

int event_read_next(sd_bus_message *reply, struct event *ret_event)
{
	char run[EVENT_RUN_SIZE];
	int r = 0;

	while (r == 0 && sd_bus_message_at_end(reply, false) == 0)
		r = event_read(reply, ret_event, run);
	return r;
}
