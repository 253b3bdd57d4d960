/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* hitagd.conf. docs/man/hitagd.conf.5.scd describes it. */
#pragma once

#include "format/ini-file.h"
#include "format/key-file.h"

#define SYSTEM_CONFIG	 "/etc/hitagd/hitagd.conf"
#define CONFIG_MAX_BYTES MIB
#define READER_LIMIT	 64
#define CONFIG_TEXT_SIZE (INI_LINE_LIMIT + 1)

struct line_config {
	char chip[CONFIG_TEXT_SIZE]; /* empty if there is no such line */
	unsigned int offset;
	bool active_low;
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
