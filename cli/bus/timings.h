/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A reader's gap and waits, by the names that hitagd gives them. */
#pragma once

#include "format/json.h"
#include "message.h"

#define TIMING_LIMIT 16

struct timings {
	size_t count;
	struct timing {
		char name[32];
		uint32_t value;
	} entries[TIMING_LIMIT];
};

/* Reads an a{su}, and returns a negative errno. */
int timings_read(sd_bus_message *message, void *ret_timings);
/* NULL when out of memory. */
struct json_object *timings_to_json(const struct timings *timings);
