/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader or a tag on the bus. */
#pragma once

#include <hitag.h>
#include <systemd/sd-bus.h>

#include "format/event.h"

#define BUS_NAME  "io.hitagd1"
#define ROOT_PATH "/io/hitagd1"

#define OBJECT_INTERFACE_LIMIT 5

struct reader;

/* The userdata of all its interfaces. */
struct object {
	struct reader *reader;
	struct hitag_tag *tag;	/* NULL for the reader's own object */
	unsigned int sightings; /* that it stands for */
	/* If not 0, it is only the ID that a HITAG of this family emits. See audience.h. */
	unsigned int emitter_family;
	bool is_in_signal;    /* a broadcast of it is being made, whoever has called */
	bool is_private;      /* its signals go to single clients */
	struct event arrival; /* without a number until that has been announced */
	char path[64];
	sd_bus_slot *slots[OBJECT_INTERFACE_LIMIT];
};

void object_init(struct object *object, struct reader *reader, struct hitag_tag *tag);
/* The bus on which the object is shown, or NULL. */
sd_bus *object_get_bus(const struct object *object);
/* Does nothing while it is not shown. */
void object_signal_changes(const struct object *object, const char *interface,
			   const char *const *properties);

#define object_changed(object, interface, ...) \
	object_signal_changes(object, interface, (const char *const[]){ __VA_ARGS__, NULL })
