// SPDX-License-Identifier: LGPL-2.1-or-later
#include "log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

#include "base/printable.h"

#define MESSAGE_SIZE 1024

static bool to_journal;
static atomic_int level = LOG_INFO;

void log_open(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char ours[64];

	if (!stream || fstat(STDERR_FILENO, &status) < 0)
		return;

	(void)snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev,
		       (uintmax_t)status.st_ino);
	to_journal = strcmp(stream, ours) == 0;
}

void log_set_level(int priority)
{
	level = priority;
}

static int send_to_journal(int priority, const struct log_fields *fields, const char *message)
{
	const char digit[] = { (char)('0' + priority), '\0' };
	const char *const pairs[][2] = {
		{ "MESSAGE", message },
		{ "PRIORITY", digit },
		{ "SYSLOG_IDENTIFIER", "hitagd" },
		{ "HITAG_EVENT", fields->event },
		{ "HITAG_READER", fields->reader },
		{ "HITAG_TAG_ID", fields->tag_id },
		{ "HITAG_TAG_TYPE", fields->tag_type },
		{ "HITAG_CLIENT", fields->client },
		{ "HITAG_UID", fields->uid },
	};
	char lines[ARRAY_SIZE(pairs)][MESSAGE_SIZE + sizeof("MESSAGE=")];
	struct iovec parts[ARRAY_SIZE(pairs)];
	int count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		if (!pairs[i][1])
			continue;
		(void)snprintf(lines[i], sizeof(lines[i]), "%s=%s", pairs[i][0], pairs[i][1]);
		parts[count++] = (struct iovec){ lines[i], strlen(lines[i]) };
	}
	return sd_journal_sendv(parts, count);
}

void log_entry(int priority, const struct log_fields *fields, const char *format, ...)
{
	char message[MESSAGE_SIZE];
	va_list arguments;

	if (priority > level)
		return;

	va_start(arguments, format);
	(void)vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	make_printable(message);

	if (!to_journal || send_to_journal(priority, fields, message) < 0)
		fprintf(stderr, "hitagd: %s\n", message);
}
