// SPDX-License-Identifier: LGPL-2.1-or-later
#include "object.h"

#include "../reader.h"

void object_init(struct object *object, struct reader *reader, struct hitag_tag *tag)
{
	*object = (struct object){ .reader = reader, .tag = tag };
	(void)snprintf(object->path, sizeof(object->path), ROOT_PATH "/%s%s%s", reader->name,
		       tag ? "/tag_" : "", tag ? hitag_tag_get_id(tag) : "");
}

sd_bus *object_get_bus(const struct object *object)
{
	return object->slots[0] ? sd_bus_slot_get_bus(object->slots[0]) : NULL;
}

void object_signal_changes(const struct object *object, const char *interface,
			   const char *const *properties)
{
	if (object_get_bus(object) && !object->is_private)
		(void)sd_bus_emit_properties_changed_strv(object_get_bus(object), object->path,
							  interface, (char **)properties);
}
