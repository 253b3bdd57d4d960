/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Why a list of tags may be short. A set of doubts is a sum of enum hitag_doubt. */
#pragma once

#include <systemd/sd-bus.h>

#include "format/json.h"

/* Adds those of an "as" to the unsigned int at @doubts. */
int doubts_read(sd_bus_message *message, void *doubts);
/* The weightiest of them, in words. */
const char *doubts_describe(unsigned int doubts);
/* Adds "complete" and "doubts" to an object, if there are any. */
int doubts_add_json(struct json_object *object, unsigned int doubts);
