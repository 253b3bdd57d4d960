/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A HAT's LED, lit while any tag is present, and its beeper, which sounds at each arrival. */
#pragma once

#include <systemd/sd-event.h>

#include "gpio-line.h"

struct indicator {
	struct line_config config;
	struct gpio_line *line;
	bool failed; /* and that was logged */
};

/* All zeros is a valid start. */
struct indicators {
	struct indicator led;
	struct indicator beeper;
	sd_event_source *beep_end;
	unsigned int beep_ms;
	size_t tags_present;

	const struct pattern *pattern; /* of a verdict, which has both lines while it lasts */
	size_t step;
	sd_event_source *next_step;
};

/* A line that cannot be had is logged, and tried again whenever it should change. */
void indicators_configure(struct indicators *indicators, const struct config *config);
void indicators_tag_arrived(struct indicators *indicators, sd_event *loop);
void indicators_tag_left(struct indicators *indicators);
int indicators_show_verdict(struct indicators *indicators, sd_event *loop, bool accepts);
void indicators_release(struct indicators *indicators);
