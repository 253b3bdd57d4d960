/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every setting is a line of the configuration and an option of the same name. */
#pragma once

#include <hitag.h>
#include <limits.h>

#define SYSTEM_CONFIG "/etc/hitag-mqtt/hitag-mqtt.conf"

#define SETTING_COUNT 16
#define WORD_SIZE     256
#define PASSWORD_SIZE 4096
/* Room for a prefix, the same once more as a name, and what we add to them. */
#define TOPIC_SIZE (3 * WORD_SIZE)

/* A text that is not given is empty. */
struct settings {
	char host[WORD_SIZE];
	unsigned int port;
	unsigned int keepalive_s;
	char client_id[WORD_SIZE];
	char username[WORD_SIZE];
	char password_file[PATH_MAX];
	char password[PASSWORD_SIZE];
	bool tls;
	char ca_file[PATH_MAX];
	char cert_file[PATH_MAX];
	char key_file[PATH_MAX];

	char bus[PATH_MAX];
	char topic[WORD_SIZE];
	char state[PATH_MAX];
	unsigned int max_events;

	bool discovery;
	char discovery_prefix[WORD_SIZE];
};

struct settings_source {
	const char *config; /* NULL for the system's, which is not read if the bus is given */
	const char *options[SETTING_COUNT];
};

const char *setting_name(unsigned int index);
/* The defaults, then the configuration, then the options. It also reads the password. */
int settings_load(const struct settings_source *source, struct settings *ret_settings,
		  struct hitag_error *error);
