// SPDX-License-Identifier: LGPL-2.1-or-later
#include "publish.h"

#include <string.h>

#include "../audience.h"
#include "../families.h"
#include "../log.h"
#include "../plan.h"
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

/* sd-bus asks this for every call and listing, and so lets an object exist for only some. */
static int find(sd_bus *bus, const char *path, const char *interface, void *userdata,
		void **ret_found, sd_bus_error *error)
{
	sd_bus_message *call = sd_bus_get_current_message(bus);
	struct object *object = userdata;

	(void)interface;
	(void)error;
	*ret_found = object;
	return strcmp(path, object->path) == 0 &&
	       (object->is_in_signal || !call ||
		audience_includes(object, sd_bus_message_get_sender(call) ?: ""));
}

void object_register(struct object *object)
{
	sd_bus *bus = object->reader->manager->bus;
	sd_bus_slot **slot = object->slots;
	int r = 0;

	drop_slots(object);
	for (size_t i = 0; bus && r >= 0 && i < ARRAY_SIZE(interfaces); i++) {
		if (object->tag && interfaces[i].on_tags)
			r = sd_bus_add_fallback_vtable(bus, slot++, object->path,
						       interfaces[i].name, interfaces[i].vtable,
						       find, object);
		else if (!object->tag && interfaces[i].on_readers)
			r = sd_bus_add_object_vtable(bus, slot++, object->path, interfaces[i].name,
						     interfaces[i].vtable, object);
	}
	if (r < 0) {
		log_line(LOG_ERR, "cannot publish %s: %s", object->path, strerror(-r));
		drop_slots(object);
	}
}

static int append_interface(sd_bus_message *signal, const struct object *object, const char *name)
{
	int r = sd_bus_message_open_container(signal, 'e', "sa{sv}");

	if (r >= 0)
		r = sd_bus_message_append(signal, "s", name);
	if (r >= 0)
		r = strcmp(name, TAG_INTERFACE) == 0 ?
			    tag_interface_append(signal, object->reader, object->tag) :
			    sd_bus_message_append(signal, "a{sv}", 0);
	return r < 0 ? r : sd_bus_message_close_container(signal);
}

/* sd-bus can only broadcast these two signals. */
void object_tell_client(const struct object *object, const struct session *session, bool added)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *signal = NULL;
	int r;

	if (!object_get_bus(object) ||
	    !audience_takes_alias(plan_session_families(object->reader, session),
				  object->emitter_family, tag_family_of(object->tag)))
		return;

	r = sd_bus_message_new_signal(object_get_bus(object), &signal, ROOT_PATH,
				      "org.freedesktop.DBus.ObjectManager",
				      added ? "InterfacesAdded" : "InterfacesRemoved");
	if (r >= 0)
		r = sd_bus_message_set_destination(signal, session->client);
	if (r >= 0)
		r = sd_bus_message_append(signal, "o", object->path);
	if (r >= 0)
		r = sd_bus_message_open_container(signal, 'a', added ? "{sa{sv}}" : "s");
	for (size_t i = 0; r >= 0 && i < ARRAY_SIZE(interfaces); i++)
		if (interfaces[i].on_tags)
			r = added ? append_interface(signal, object, interfaces[i].name) :
				    sd_bus_message_append(signal, "s", interfaces[i].name);
	if (r >= 0 && sd_bus_message_close_container(signal) >= 0)
		(void)sd_bus_send(NULL, signal, NULL);
}

/* Sending fails when the connection has broken, and that has its own handler. */
static void tell_all(struct object *object, bool added)
{
	const struct reader *reader = object->reader;
	sd_bus *bus = object_get_bus(object);

	for (size_t i = 0; object->is_private && i < reader->session_count; i++)
		object_tell_client(object, &reader->sessions[i], added);
	if (!bus || object->is_private)
		return;

	object->is_in_signal = true;
	(void)(added ? sd_bus_emit_object_added : sd_bus_emit_object_removed)(bus, object->path);
	object->is_in_signal = false;
}

void object_publish(struct object *object)
{
	object_register(object);
	tell_all(object, true);
}

void object_unpublish(struct object *object)
{
	tell_all(object, false);
	drop_slots(object);
}
