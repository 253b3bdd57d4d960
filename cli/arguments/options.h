/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The command line. Options may stand anywhere, and are never abbreviated. */
#pragma once

#include "format/selector.h"

enum option {
	OPTION_HELP,
	OPTION_VERSION,
	OPTION_JSON,
	OPTION_DEVICE,
	OPTION_BUS,
	OPTION_FAMILY,
	OPTION_TAG,
	OPTION_RECORD,
	OPTION_IRREVERSIBLE,
	OPTION_READER,
	OPTION_CONFIG,
	OPTION_TIMEOUT,
	OPTION_MODE,
	OPTION_KEY,
	OPTION_PASSWORD,
	OPTION_TAG_PASSWORD,
	OPTION_KEY_FILE,
	OPTION_DRY_RUN,
	OPTION_FORMAT,
	OPTION_COUNT,
	OPTION_EVENT,
	OPTION_SINCE,
	OPTION_BACKUP,
	OPTION_NO_BACKUP,
	OPTION_TRAILER,
	OPTION_RETAG_COUNT,
	OPTION_USER_INFO,
	OPTION_RUDI,
	OPTION_NOT_ANIMAL,
	OPTION_BIT_LENGTH,
	OPTION_EXTRA,
	OPTION_NOTATION,
	OPTION_LIVE,
	OPTION_OUTPUT,
	OPTION_FROM,
	OPTION_TO,
	OPTION_ROOT,
	OPTION_TEXT,
	OPTION_FILE,
	OPTION_RAW,
	OPTION_ALL,
	OPTION_CSV,
	OPTION_LOG,
	OPTION_LIMIT,
};

/* Sets of options. */
#define WITH(name) (UINT64_C(1) << OPTION_##name)
/* Every verb takes these, so that a script can put the same ones before any verb. */
#define WITH_COMMON                                                                          \
	(WITH(HELP) | WITH(VERSION) | WITH(JSON) | WITH(DEVICE) | WITH(BUS) | WITH(FAMILY) | \
	 WITH(TAG) | WITH(IRREVERSIBLE))
#define WITH_AIR      (WITH(RECORD) | WITH(READER) | WITH(CONFIG) | WITH(TIMEOUT))
#define WITH_KEYS     (WITH(KEY) | WITH(PASSWORD) | WITH(TAG_PASSWORD) | WITH(KEY_FILE))
#define WITH_READING  (WITH_AIR | WITH(MODE) | WITH_KEYS)
#define WITH_CHANGING (WITH_READING | WITH(DRY_RUN))
#define WITH_BACKUP   (WITH(BACKUP) | WITH(NO_BACKUP))

struct option_row {
	const char *name;
	char letter;
	const char *argument; /* NULL for a switch */
	const char *help;
};

extern const struct option_row option_rows[OPTION_LIMIT];

struct options {
	char *value[OPTION_LIMIT]; /* NULL unless given; a switch is "" */
	bool json;
	unsigned int family;	 /* one enum hitag_family, or 0 */
	char tag[NOTATION_SIZE]; /* a selector, or empty */
	uint64_t timeout_ms;	 /* or 0 */

	const char *verb; /* or NULL */
	char **arguments; /* those after the verb */
	size_t argument_count;
};

/* Reorders @argv, and blanks the keys in it. */
int options_parse(int argc, char **argv, struct options *options);
void options_clear(struct options *options);

/* The output stays as it was unless the option is given. */
int option_get_unsigned(const struct options *options, enum option option, uint64_t max,
			uint64_t *ret_value);
/* The arguments from @first on, joined by spaces. NULL if out of memory. */
char *options_join_arguments(const struct options *options, size_t first);
