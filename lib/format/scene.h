/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The receivers and scenes that a field can name. docs/simulator.md gives their figures. */
#pragma once

#include "format/field.h"

/* NULL past the last. */
const char *field_scene_name(size_t index);
const char *field_filter_name(size_t index);

/*
 * Sets the receiver, the answer spread and the turnaround, and leaves the other faults alone. A
 * NULL @name makes them ideal again; an unknown one gives -ENOENT.
 */
int field_channel_set_scene(struct field_channel *channel, const char *name);
/* Sets only the low- and high-passes. */
int field_receiver_set_filter(struct field_receiver *receiver, const char *name);

static inline int field_set_scene(struct field *field, const char *name)
{
	return field_channel_set_scene(&field->channel, name);
}
