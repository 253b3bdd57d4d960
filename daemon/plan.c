// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plan.h"

#include <string.h>

#include "bus/interfaces.h"

struct poll_plan plan_make(const struct reader *reader, const char *spec)
{
	const struct config *config = &reader->manager->config;
	bool is_private = manager_is_private(reader->manager);
	struct poll_plan plan = {
		.families = config->on_demand || is_private ? 0 : config->families,
		.interval_ms = config->interval_ms,
		.hold_ms = config->hold_ms,
		.duty_percent = config->duty_percent,
		.simulator_speed = config->simulator_speed,
		.freeze_simulator = is_private,
		.timings = config_get_timings(config, reader->name, spec),
	};

	for (size_t i = 0; i < reader->session_count; i++)
		if (reader->sessions[i].polls)
			plan.families |= reader->sessions[i].families ?: config->families;
	return plan;
}

void plan_renew(struct reader *reader)
{
	const struct poll_plan old = reader->plan;

	reader->plan = plan_make(reader, reader->spec);
	mailbox_set_plan(&reader->box, &reader->plan);
	if (old.families != reader->plan.families)
		object_changed(&reader->object, READER_INTERFACE, "Polling", "Families");
	if (old.interval_ms != reader->plan.interval_ms || old.hold_ms != reader->plan.hold_ms)
		object_changed(&reader->object, READER_INTERFACE, "PollIntervalMs", "HoldMs");
	if (memcmp(&old.timings, &reader->plan.timings, sizeof(struct timings)) != 0)
		object_changed(&reader->object, READER_INTERFACE, "Timings");
}
