// SPDX-License-Identifier: LGPL-2.1-or-later
#include "timings.h"

int timings_read(sd_bus_message *message, void *ret_timings)
{
	struct timings *timings = ret_timings;
	const char *name;
	uint32_t value;
	int r;

	timings->count = 0;
	r = sd_bus_message_enter_container(message, 'a', "{su}");
	while (r >= 0 && (r = sd_bus_message_read(message, "{su}", &name, &value)) > 0) {
		if (timings->count == TIMING_LIMIT)
			continue;

		snprintf(timings->entries[timings->count].name, sizeof(timings->entries[0].name),
			 "%s", name);
		timings->entries[timings->count++].value = value;
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

struct json_object *timings_to_json(const struct timings *timings)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();

	for (size_t i = 0; i < timings->count; i++)
		if (json_add_number(object, timings->entries[i].name, timings->entries[i].value) <
		    0)
			return NULL;

	return TAKE_PTR(object);
}
