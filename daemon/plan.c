// SPDX-License-Identifier: LGPL-2.1-or-later
#include "plan.h"

#include <string.h>

#include "bus/interfaces.h"

static struct turn *find_turn(const struct reader *reader)
{
	struct manager *manager = reader->manager;
	unsigned int group =
		reader->index < READER_LIMIT ? manager->config.turn_groups[reader->index] : 0;

	if (manager->config.all_take_turns)
		return manager->turns;
	return group ? &manager->turns[group] : NULL;
}

unsigned int plan_standing_families(const struct reader *reader)
{
	const struct config *config = &reader->manager->config;

	return config->on_demand || manager_is_private(reader->manager) ? 0 : config->families;
}

unsigned int plan_session_families(const struct reader *reader, const struct session *session)
{
	return session->polls ? session->families ?: reader->manager->config.families : 0;
}

struct poll_plan plan_make(const struct reader *reader, const char *spec)
{
	const struct config *config = &reader->manager->config;
	struct poll_plan plan = {
		.families = plan_standing_families(reader),
		.turn = find_turn(reader),
		.interval_ms = config->interval_ms,
		.hold_ms = config->hold_ms,
		.duty_percent = config->duty_percent,
		.simulator_speed = config->simulator_speed,
		.freeze_simulator = manager_is_private(reader->manager),
		.timings = config_get_timings(config, reader->name, spec),
	};

	for (size_t i = 0; i < reader->session_count; i++)
		plan.families |= plan_session_families(reader, &reader->sessions[i]);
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
