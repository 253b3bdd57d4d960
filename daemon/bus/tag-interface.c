// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "../reader.h"
#include "entry.h"
#include "interfaces.h"

static int append_animal(sd_bus_message *message, const struct hitag_tag *tag)
{
	uint32_t trailer;
	uint64_t code;

	if (hitag_tag_get_animal_code(tag, &code, &trailer) < 0)
		return sd_bus_message_append(message, "a{sv}", 0);

#define FIELD(name) hitag_animal_get(code, HITAG_ANIMAL_##name)
	/* clang-format off */
	return sd_bus_message_append(message, "a{sv}", 10,
				     "code", "t", code,
				     "number", "t", FIELD(NUMBER),
				     "country", "u", (uint32_t)FIELD(COUNTRY),
				     "reserved", "u", (uint32_t)FIELD(RESERVED),
				     "user-info", "u", (uint32_t)FIELD(USER_INFO),
				     "retag-count", "u", (uint32_t)FIELD(RETAG_COUNT),
				     "trailer", "u", trailer,
				     "data-block", "b", (int)FIELD(DATA_BLOCK),
				     "rudi", "b", (int)FIELD(RUDI),
				     "is-animal", "b", (int)FIELD(IS_ANIMAL));
	/* clang-format on */
#undef FIELD
}

static int append_em4100(sd_bus_message *message, const struct hitag_tag *tag)
{
	uint32_t bit_length = hitag_tag_get_em4100_bit_length(tag);
	int r = sd_bus_message_open_container(message, 'a', "{sv}");
	uint64_t extra;

	if (r >= 0 && bit_length)
		r = sd_bus_message_append(message, "{sv}", "bit-length", "u", bit_length);
	if (r >= 0 && hitag_tag_get_em4100_extra(tag, &extra) >= 0)
		r = sd_bus_message_append(message, "{sv}", "extra", "t", extra);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int append_property(sd_bus_message *message, const char *name, const struct reader *reader,
			   const struct hitag_tag *tag)
{
	enum hitag_type type = hitag_tag_get_type(tag);

	if (strcmp(name, "Type") == 0)
		return sd_bus_message_append(message, "s", hitag_type_name(type));
	if (strcmp(name, "Id") == 0)
		return sd_bus_message_append(message, "s", hitag_tag_get_id(tag));
	if (strcmp(name, "Family") == 0)
		return sd_bus_message_append(message, "s",
					     hitag_family_name(hitag_type_family(type)));
	if (strcmp(name, "Reader") == 0)
		return sd_bus_message_append(message, "o", reader->object.path);
	if (strcmp(name, "PageCount") == 0)
		return sd_bus_message_append(message, "u", hitag_type_page_count(type));
	if (strcmp(name, "Quality") == 0)
		return sd_bus_message_append(message, "u", hitag_tag_get_quality(tag));
	if (strcmp(name, "AnimalId") == 0)
		return sd_bus_message_append(message, "s", hitag_tag_get_animal_id(tag) ?: "");
	if (strcmp(name, "Em4100Id") == 0)
		return sd_bus_message_append(message, "s", hitag_tag_get_em4100_id(tag) ?: "");
	if (strcmp(name, "Chip") == 0)
		return sd_bus_message_append(message, "s", hitag_tag_get_chip(tag) ?: "");
	if (strcmp(name, "Em4100") == 0)
		return append_em4100(message, tag);
	return append_animal(message, tag);
}

GETTER(get_property)
{
	const struct object *self = object;

	return append_property(reply, property, self->reader, self->tag);
}

const sd_bus_vtable tag_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_PROPERTY("Type", "s", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Id", "s", get_property, 0, CONST),
	SD_BUS_PROPERTY("Family", "s", get_property, 0, CONST),
	SD_BUS_PROPERTY("Reader", "o", get_property, 0, CONST),
	SD_BUS_PROPERTY("PageCount", "u", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Quality", "u", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("AnimalId", "s", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Animal", "a{sv}", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Em4100Id", "s", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Chip", "s", get_property, 0, CHANGES),
	SD_BUS_PROPERTY("Em4100", "a{sv}", get_property, 0, CHANGES),
	SD_BUS_VTABLE_END,
};

int tag_interface_append(sd_bus_message *message, const struct reader *reader,
			 const struct hitag_tag *tag)
{
	int r = sd_bus_message_open_container(message, 'a', "{sv}");

	for (size_t i = 1; r >= 0 && i < ARRAY_SIZE(tag_vtable) - 1; i++) {
		const char *name = tag_vtable[i].x.property.member;

		r = entry_open(message, name, tag_vtable[i].x.property.signature);
		if (r >= 0)
			r = append_property(message, name, reader, tag);
		if (r >= 0)
			r = entry_close(message);
	}
	return r < 0 ? r : sd_bus_message_close_container(message);
}

void tag_interface_changed(const struct object *object)
{
	/* No list stands for every property that can change. */
	object_signal_changes(object, TAG_INTERFACE, NULL);
}
