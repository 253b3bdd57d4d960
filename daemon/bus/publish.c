// SPDX-License-Identifier: LGPL-2.1-or-later
#include "publish.h"

#include <string.h>

#include "../log.h"
#include "../reader.h"
#include "interfaces.h"

static const struct {
	const char *name;
	const sd_bus_vtable *vtable;
	bool on_readers;
	bool on_tags;
} interfaces[] = {
	{ READER_INTERFACE, reader_vtable, true, false },
	{ TAG_INTERFACE, tag_vtable, false, true },
	{ BUS_NAME ".Record", record_vtable, true, false },
	{ BUS_NAME ".Read", read_vtable, true, true },
	{ BUS_NAME ".Write", write_vtable, true, true },
	{ IRREVERSIBLE_INTERFACE, irreversible_vtable, true, true },
};

static void drop_slots(struct object *object)
{
	for (size_t i = 0; i < ARRAY_SIZE(object->slots); i++)
		object->slots[i] = sd_bus_slot_unref(object->slots[i]);
}

void object_publish(struct object *object)
{
	sd_bus *bus = object->reader->manager->bus;
	sd_bus_slot **slot = object->slots;
	int r = 0;

	if (!bus)
		return;

	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(interfaces); i++)
		if (object->tag ? interfaces[i].on_tags : interfaces[i].on_readers)
			r = sd_bus_add_object_vtable(bus, slot++, object->path, interfaces[i].name,
						     interfaces[i].vtable, object);
	if (r < 0) {
		log_line(LOG_ERR, "cannot publish %s: %s", object->path, strerror(-r));
		drop_slots(object);
		return;
	}

	/* Sending fails when the connection has broken, and that has its own handler. */
	(void)sd_bus_emit_object_added(bus, object->path);
}

void object_unpublish(struct object *object)
{
	if (object_get_bus(object))
		(void)sd_bus_emit_object_removed(object_get_bus(object), object->path);
	drop_slots(object);
}
