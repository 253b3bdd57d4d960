/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* hitagd.conf. docs/man/hitagd.conf.5.scd describes it. */
#pragma once

#include "base/spec.h"
#include "format/ini-file.h"
#include "format/key-file.h"
#include "timings.h"

#define SYSTEM_CONFIG	 "/etc/hitagd/hitagd.conf"
#define CONFIG_MAX_BYTES MIB
#define READER_LIMIT	 128
#define CONFIG_TEXT_SIZE (INI_LINE_LIMIT + 1)

struct line_config {
	char chip[CONFIG_TEXT_SIZE]; /* empty if there is no such line */
	unsigned int offset;
	bool active_low;
};

/* A [timing] section. */
struct timing_config {
	char reader[SPEC_IN_SECTION_LIMIT + 1]; /* its name or device; empty for all */
	bool is_given[TIMING_LIMIT];
	struct timings timings;
};

struct config {
	char devices[READER_LIMIT][CONFIG_TEXT_SIZE];
	unsigned int device_count;
	bool wait_for_devices;
	char key_file[CONFIG_TEXT_SIZE];
	int log_level;

	bool on_demand;
	unsigned int families;
	unsigned int interval_ms;
	unsigned int hold_ms;
	unsigned int duty_percent;
	unsigned int simulator_speed;
	/* For readerN, the number of the line of take-turns that names it, or 0. */
	unsigned int turn_groups[READER_LIMIT];
	unsigned int turn_group_count;
	bool all_take_turns;

	struct timing_config timings[READER_LIMIT + 1];
	unsigned int timing_count;

	struct line_config led;
	struct line_config beeper;
	unsigned int beep_ms;
};

/* Where settings come from. Without a path, all is as by default and there are no keys. */
struct config_source {
	const char *path;
	bool may_be_missing;
};

/* Reads the configuration and its key file. On failure, *ret_config is of no use. */
int config_load(const struct config_source *source, struct config *ret_config,
		struct key_table *ret_keys, struct hitag_error *error);
/* A section for the device goes before one for the name, and that before the one for all. */
struct timings config_get_timings(const struct config *config, const char *name, const char *spec);
