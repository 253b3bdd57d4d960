// SPDX-License-Identifier: LGPL-2.1-or-later
#include "findings.h"

#include "../reader.h"
#include "entry.h"
#include "interfaces.h"

int findings_append_timings(sd_bus_message *message, const struct timings *timings)
{
	int r = sd_bus_message_open_container(message, 'a', "{su}");

	FOR_EACH_TIMING(timing)
		if (r >= 0)
			r = sd_bus_message_append(message, "{su}", hitag_timing_name(timing),
						  timings->value[timing]);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

static int append_choices(sd_bus_message *message, const struct hitag_tuning *tuning)
{
	int r = entry_open(message, "timings", "a{su}");
	const struct hitag_trial *trial;

	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "{su}");
	for (size_t i = 0; r >= 0 && (trial = hitag_tuning_get_trial(tuning, i)); i++)
		if (trial->is_chosen)
			r = sd_bus_message_append(message, "{su}", hitag_timing_name(trial->timing),
						  trial->value);
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	return r < 0 ? r : entry_close(message);
}

static int append_trials(sd_bus_message *message, const struct hitag_tuning *tuning)
{
	int r = entry_open(message, "trials", "aa{sv}");
	const struct hitag_trial *trial;

	if (r >= 0)
		r = sd_bus_message_open_container(message, 'a', "a{sv}");
	for (size_t i = 0; r >= 0 && (trial = hitag_tuning_get_trial(tuning, i)); i++)
		r = sd_bus_message_append(message, "a{sv}", 7, "timing", "s",
					  hitag_timing_name(trial->timing), "value", "u",
					  trial->value, "tries", "u", trial->tries, "good", "u",
					  trial->good, "margin", "u", trial->margin, "works", "b",
					  trial->works, "chosen", "b", trial->is_chosen);
	if (r >= 0)
		r = sd_bus_message_close_container(message);
	return r < 0 ? r : entry_close(message);
}

int findings_append_tuning(sd_bus_message *message, const struct job *job)
{
	int r = sd_bus_message_open_container(message, 'a', "{sv}");

	if (r >= 0)
		r = entry_open(message, "tag", "a{sv}");
	if (r >= 0)
		r = tag_interface_append(message, job->reader, hitag_tuning_get_tag(job->tuning));
	if (r >= 0)
		r = entry_close(message);
	if (r >= 0)
		r = append_choices(message, job->tuning);
	if (r >= 0)
		r = append_trials(message, job->tuning);
	return r < 0 ? r : sd_bus_message_close_container(message);
}

int findings_append_survey(sd_bus_message *message, const struct job *job)
{
	return sd_bus_message_append(message, "a{sv}", 2, "heard", "s",
				     hitag_heard_name((enum hitag_heard)job->result), "figure", "t",
				     job->figure);
}

int findings_append_gauges(sd_bus_message *message, struct reader *reader)
{
	int r = sd_bus_message_open_container(message, 'a', "{st}");
	struct worker_status status;

	mailbox_get_status(&reader->box, &status);
	for (unsigned int i = 0; r >= 0 && i < GAUGE_LIMIT && hitag_gauge_name(i); i++)
		r = sd_bus_message_append(message, "{st}", hitag_gauge_name(i), status.gauges[i]);
	if (r >= 0)
		r = sd_bus_message_append(message, "{st}{st}{st}", "polls", status.polls,
					  "arrivals", reader->arrivals, "recoveries",
					  status.recoveries);
	return r < 0 ? r : sd_bus_message_close_container(message);
}
