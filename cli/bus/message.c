// SPDX-License-Identifier: LGPL-2.1-or-later
#include "message.h"

#include <errno.h>
#include <string.h>

static int read_value(sd_bus_message *message, const struct message_field *field)
{
	const char *string;
	int r;

	if (field->read)
		return field->read(message, field->target);
	if (!strchr("so", field->signature[0]))
		return sd_bus_message_read(message, field->signature, field->target);

	r = sd_bus_message_read(message, field->signature, &string);
	if (r > 0)
		snprintf(field->target, field->size, "%s", string);
	return r;
}

static int read_entry(sd_bus_message *message, const struct message_field *fields, size_t count)
{
	const char *key;
	int r;

	r = sd_bus_message_read(message, "s", &key);
	if (r < 0)
		return r;

	for (size_t i = 0; i < count; i++) {
		if (strcmp(fields[i].key, key) != 0)
			continue;

		r = sd_bus_message_enter_container(message, 'v', fields[i].signature);
		if (r >= 0)
			r = read_value(message, &fields[i]);
		return r < 0 ? r : sd_bus_message_exit_container(message);
	}
	return sd_bus_message_skip(message, "v");
}

int message_read_fields(sd_bus_message *message, const struct message_field *fields, size_t count)
{
	int r = sd_bus_message_enter_container(message, 'a', "{sv}");

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sv")) > 0) {
		r = read_entry(message, fields, count);
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

int message_read_object(sd_bus_message *message, interface_fn on_interface, void *userdata)
{
	const char *path, *interface;
	int r;

	r = sd_bus_message_read(message, "o", &path);
	if (r >= 0)
		r = sd_bus_message_enter_container(message, 'a', "{sa{sv}}");
	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sa{sv}")) > 0) {
		r = sd_bus_message_read(message, "s", &interface);
		if (r >= 0)
			r = on_interface(message, path, interface, userdata);
		if (r == 0)
			r = sd_bus_message_skip(message, "a{sv}");
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

int message_read_objects(sd_bus_message *message, interface_fn on_interface, void *userdata)
{
	int r = sd_bus_message_enter_container(message, 'a', "{oa{sa{sv}}}");

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "oa{sa{sv}}")) > 0) {
		r = message_read_object(message, on_interface, userdata);
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	return r;
}
