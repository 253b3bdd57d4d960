/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An entry of an a{sv} whose value takes more than one call to append. */
#pragma once

#include <systemd/sd-bus.h>

static inline int entry_open(sd_bus_message *message, const char *key, const char *signature)
{
	int r = sd_bus_message_open_container(message, 'e', "sv");

	if (r >= 0)
		r = sd_bus_message_append(message, "s", key);
	return r < 0 ? r : sd_bus_message_open_container(message, 'v', signature);
}

static inline int entry_close(sd_bus_message *message)
{
	int r = sd_bus_message_close_container(message);

	return r < 0 ? r : sd_bus_message_close_container(message);
}
