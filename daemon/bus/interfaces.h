/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The interfaces of io.hitagd1.xml. Their userdata is an object, or on the root the manager. */
#pragma once

#include "object.h"

#define READER_INTERFACE       BUS_NAME ".Reader"
#define TAG_INTERFACE	       BUS_NAME ".Tag"
#define IRREVERSIBLE_INTERFACE BUS_NAME ".Irreversible"
#define EVENTS_INTERFACE       BUS_NAME ".Events"
#define KEYS_INTERFACE	       BUS_NAME ".Keys"

extern const sd_bus_vtable reader_vtable[];
extern const sd_bus_vtable tag_vtable[];
extern const sd_bus_vtable record_vtable[];
extern const sd_bus_vtable read_vtable[];
extern const sd_bus_vtable write_vtable[];
extern const sd_bus_vtable irreversible_vtable[];
extern const sd_bus_vtable keys_vtable[];
extern const sd_bus_vtable events_vtable[];

void events_interface_emit(sd_bus *bus, const struct event *event, const char *run);
/* Appends the a{sv} of a tag's properties, also of one that has no object. */
int tag_interface_append(sd_bus_message *message, const struct reader *reader,
			 const struct hitag_tag *tag);
void tag_interface_changed(const struct object *object);

/* The head of a getter that needs only @property, @reply and @object. */
#define GETTER(name)                                                                           \
	static int name(                                                                       \
		sd_bus *bus __attribute__((unused)), const char *path __attribute__((unused)), \
		const char *interface __attribute__((unused)), const char *property,           \
		sd_bus_message *reply, void *object, sd_bus_error *error __attribute__((unused)))

#define CONST	SD_BUS_VTABLE_PROPERTY_CONST
#define CHANGES SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE
/* The bus policy decides who may call; without this flag, sd-bus admits only root and our user. */
#define BY_POLICY SD_BUS_VTABLE_UNPRIVILEGED
#define SECRET	  SD_BUS_VTABLE_SENSITIVE
