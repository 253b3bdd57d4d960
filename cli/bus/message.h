/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Taking hitagd's messages apart. These functions return a negative errno, as sd-bus does. */
#pragma once

#include <systemd/sd-bus.h>

#include "base/macros.h"

#define BUS_NAME	"io.hitagd1"
#define ROOT_PATH	"/io/hitagd1"
#define INTERFACE(name) BUS_NAME "." name
#define ERROR(name)	BUS_NAME ".Error." name
#define OBJECT_MANAGER	"org.freedesktop.DBus.ObjectManager"

#define PATH_SIZE 96

#define _cleanup_message_ _cleanup_(sd_bus_message_unrefp)

/* Where one entry of an a{sv} goes. A "b" goes to an int, and a string to an array. */
struct message_field {
	const char *key;
	const char *signature;
	void *target;
	size_t size;
	int (*read)(sd_bus_message *message, void *target); /* for a container */
};

#define FIELD(key, signature, variable)                             \
	{                                                           \
		key, signature, &(variable), sizeof(variable), NULL \
	}
#define FIELD_WITH(key, signature, read, target) \
	{                                        \
		key, signature, target, 0, read  \
	}

/* Reads an a{sv}. Entries that are not listed are skipped, and missing ones leave their target. */
int message_read_fields(sd_bus_message *message, const struct message_field *fields, size_t count);

/* Reads the properties of one interface, or returns 0 to have them skipped. */
typedef int (*interface_fn)(sd_bus_message *message, const char *path, const char *interface,
			    void *userdata);

/* The arguments of InterfacesAdded. */
int message_read_object(sd_bus_message *message, interface_fn on_interface, void *userdata);
/* The reply to GetManagedObjects. */
int message_read_objects(sd_bus_message *message, interface_fn on_interface, void *userdata);
