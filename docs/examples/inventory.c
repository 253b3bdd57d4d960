// SPDX-License-Identifier: LGPL-2.1-or-later
/* Prints the type and the ID of every tag at reader0. */
#include <stdio.h>
#include <string.h>
#include <systemd/sd-bus.h>

static int print_property(sd_bus_message *reply)
{
	const char *name, *value;
	int r = sd_bus_message_read(reply, "s", &name);

	if (r < 0)
		return r;
	if (strcmp(name, "Type") != 0 && strcmp(name, "Id") != 0)
		return sd_bus_message_skip(reply, "v");

	r = sd_bus_message_read(reply, "v", "s", &value);
	if (r >= 0)
		printf("%s=%s ", name, value);
	return r;
}

static int print_tag(sd_bus_message *reply)
{
	int r;

	while ((r = sd_bus_message_enter_container(reply, 'e', "sv")) > 0) {
		r = print_property(reply);
		if (r >= 0)
			r = sd_bus_message_exit_container(reply);
		if (r < 0)
			return r;
	}

	putchar('\n');
	return r < 0 ? r : sd_bus_message_exit_container(reply);
}

int main(void)
{
	sd_bus_error error = SD_BUS_ERROR_NULL;
	sd_bus_message *reply = NULL;
	sd_bus *bus = NULL;
	int r;

	r = sd_bus_open_system(&bus);
	if (r >= 0)
		r = sd_bus_call_method(bus, "io.hitagd1", "/io/hitagd1/reader0",
				       "io.hitagd1.Reader", "Inventory", &error, &reply, "a{sv}",
				       0);
	if (r >= 0)
		r = sd_bus_message_enter_container(reply, 'a', "a{sv}");
	while (r >= 0 && (r = sd_bus_message_enter_container(reply, 'a', "{sv}")) > 0)
		r = print_tag(reply);
	if (r < 0)
		fprintf(stderr, "%s\n", error.message ? error.message : strerror(-r));

	sd_bus_error_free(&error);
	sd_bus_message_unref(reply);
	sd_bus_flush_close_unref(bus);
	return r < 0;
}
