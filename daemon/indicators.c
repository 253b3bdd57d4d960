// SPDX-License-Identifier: LGPL-2.1-or-later
#include "indicators.h"

#include <string.h>

#include "log.h"
#include "timer.h"

#define STEP_MS 100

/* Levels, one for each step. The LED starts dark, since a tag that is present has lit it. */
static const struct pattern {
	const char *led, *beeper;
} accepted = { "01111111", "01110000" }, refused = { "01010100", "01010100" };

static void drive(struct indicator *indicator, const char *consumer, bool active)
{
	const struct line_config *config = &indicator->config;
	int r = 0;

	if (!config->chip[0])
		return;

	if (!indicator->line)
		r = gpio_line_open(config, consumer, &indicator->line);
	if (r >= 0)
		r = gpio_line_set(indicator->line, active);
	if (r < 0) {
		gpio_line_close(TAKE_PTR(indicator->line));
		if (!indicator->failed)
			log_line(LOG_WARNING, "%s: cannot drive line %u of %s: %s", consumer,
				 config->offset, config->chip, strerror(-r));
	}
	indicator->failed = r < 0;
}

static void show_presence(struct indicators *indicators)
{
	if (!indicators->pattern)
		drive(&indicators->led, "hitagd-led", indicators->tags_present > 0);
}

static void sound(struct indicators *indicators, bool on)
{
	if (!indicators->pattern)
		drive(&indicators->beeper, "hitagd-beeper", on);
}

/* A line keeps its level on many chips after it is released, so it is switched off first. */
static void release(struct indicator *indicator)
{
	if (indicator->line)
		(void)gpio_line_set(indicator->line, false);
	gpio_line_close(indicator->line);
	*indicator = (struct indicator){ 0 };
}

static void reconfigure(struct indicator *indicator, const struct line_config *config)
{
	const struct line_config *old = &indicator->config;

	if (strcmp(old->chip, config->chip) != 0 || old->offset != config->offset ||
	    old->active_low != config->active_low)
		release(indicator);
	indicator->config = *config;
}

void indicators_configure(struct indicators *indicators, const struct config *config)
{
	reconfigure(&indicators->led, &config->led);
	reconfigure(&indicators->beeper, &config->beeper);
	indicators->beep_ms = config->beep_ms;
	show_presence(indicators);
	sound(indicators, false);
}

static int on_beep_end(sd_event_source *timer, uint64_t usec, void *userdata)
{
	(void)timer;
	(void)usec;
	sound(userdata, false);
	return 0;
}

void indicators_tag_arrived(struct indicators *indicators, sd_event *loop)
{
	if (indicators->tags_present++ == 0)
		show_presence(indicators);

	if (indicators->beeper.config.chip[0] &&
	    timer_arm(loop, &indicators->beep_end, indicators->beep_ms, on_beep_end, indicators) >=
		    0)
		sound(indicators, true);
}

void indicators_tag_left(struct indicators *indicators)
{
	if (--indicators->tags_present == 0)
		show_presence(indicators);
}

static int on_step(sd_event_source *timer, uint64_t usec, void *userdata)
{
	struct indicators *indicators = userdata;
	const struct pattern *pattern = indicators->pattern;
	size_t step = indicators->step++;

	(void)usec;
	if (!pattern->led[step]) {
		indicators->pattern = NULL;
		show_presence(indicators);
		return 0;
	}

	drive(&indicators->led, "hitagd-led", pattern->led[step] == '1');
	drive(&indicators->beeper, "hitagd-beeper", pattern->beeper[step] == '1');
	return timer_arm(sd_event_source_get_event(timer), &timer, STEP_MS, on_step, indicators);
}

int indicators_show_verdict(struct indicators *indicators, sd_event *loop, bool accepts)
{
	int r = timer_arm(loop, &indicators->next_step, 0, on_step, indicators);

	if (r >= 0) {
		indicators->pattern = accepts ? &accepted : &refused;
		indicators->step = 0;
	}
	return r;
}

void indicators_release(struct indicators *indicators)
{
	release(&indicators->led);
	release(&indicators->beeper);
	indicators->next_step = sd_event_source_disable_unref(indicators->next_step);
	indicators->beep_end = sd_event_source_disable_unref(indicators->beep_end);
}
