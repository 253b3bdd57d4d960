/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What was found out about a reader's air, as parts of messages. */
#pragma once

#include "../job.h"
#include "../timings.h"

/* An a{su}. */
int findings_append_timings(sd_bus_message *message, const struct timings *timings);
/* The a{sv} that Tune and Survey give. */
int findings_append_tuning(sd_bus_message *message, const struct job *job);
int findings_append_survey(sd_bus_message *message, const struct job *job);
/* Appends the a{st} of a reader's gauges. */
int findings_append_gauges(sd_bus_message *message, struct reader *reader);
