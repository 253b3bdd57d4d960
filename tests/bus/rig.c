// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Stands between the unchanged daemon and what a test cannot have: a slow or broken driver, GPIO
 * lines and the journal. The test steers it with files in the directory $RIG:
 *
 *   lfafeN.json   is opened in place of /dev/lfafeN
 *   poll-error    holds an errno with which polls fail
 *   dead-antenna  measuring finds the antenna dead
 *   mistimed      each exchange counts as a mistimed transfer
 *   busy          exchanges go on and on, until the daemon calls them off
 *   busy-writing  the same, but only inside a write
 *   hang          the driver never returns
 *
 * It makes the file "held" when one of the last three takes effect, and logs to "gpio" and
 * "journal".
 */
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <systemd/sd-journal.h>

#include "../../daemon/gpio-line.h"
#include "format/parse.h"

#define WRAP(function) __typeof__(function) __real_##function, __wrap_##function

WRAP(hitag_reader_open);
WRAP(hitag_reader_set_heartbeat);
WRAP(hitag_presence_poll);
WRAP(hitag_write);
WRAP(hitag_reader_measure);
WRAP(hitag_reader_get_gauge);
WRAP(gpio_line_open);
WRAP(gpio_line_set);
WRAP(gpio_line_close);
WRAP(sd_journal_sendv);

struct gpio_line {
	struct line_config config;
};

static _Atomic(hitag_heartbeat_fn) daemon_heartbeat;
static _Thread_local bool writing;

static const char *path_of(const char *name)
{
	static _Thread_local char path[PATH_MAX];

	(void)snprintf(path, sizeof(path), "%s/%s", getenv("RIG"), name);
	return path;
}

static bool exists(const char *name)
{
	return access(path_of(name), F_OK) == 0;
}

_printf_(2, 3) static void append(const char *name, const char *format, ...)
{
	_cleanup_fclose_ FILE *file = fopen(path_of(name), "ae");
	va_list arguments;

	if (!file)
		abort();
	va_start(arguments, format);
	vfprintf(file, format, arguments);
	va_end(arguments);
}

int __wrap_hitag_reader_open(const char *spec, struct hitag_reader **ret_reader,
			     struct hitag_error *error)
{
	char name[NAME_MAX], stand_in[PATH_MAX + sizeof("sim:")];

	if (spec[0] != '/')
		return __real_hitag_reader_open(spec, ret_reader, error);

	(void)snprintf(name, sizeof(name), "%s.json", basename(spec));
	if (!exists(name))
		return error_set(error, -ENODEV, "%s: no such device", spec);

	(void)snprintf(stand_in, sizeof(stand_in), "sim:%s", path_of(name));
	return __real_hitag_reader_open(stand_in, ret_reader, error);
}

static bool heartbeat(void *userdata)
{
	hitag_heartbeat_fn beat = daemon_heartbeat;

	while (exists("hang") || exists("busy") || (writing && exists("busy-writing"))) {
		append("held", "%s", "");
		if (!exists("hang") && !beat(userdata))
			return false;
		usleep(2000);
	}
	return beat(userdata);
}

void __wrap_hitag_reader_set_heartbeat(struct hitag_reader *reader, hitag_heartbeat_fn function,
				       void *userdata)
{
	daemon_heartbeat = function;
	__real_hitag_reader_set_heartbeat(reader, heartbeat, userdata);
}

int __wrap_hitag_presence_poll(struct hitag_presence *presence, struct hitag_reader *reader,
			       unsigned int families, struct hitag_error *error)
{
	_cleanup_free_ char *text = NULL;
	uint64_t code;

	if (text_load(path_of("poll-error"), KIB, &text, NULL) >= 0 &&
	    parse_unsigned(text, INT_MAX, &code, NULL) >= 0)
		return error_set(error, -(int)code, "rigged: %s", strerror((int)code));

	return __real_hitag_presence_poll(presence, reader, families, error);
}

int __wrap_hitag_write(struct hitag_reader *reader, const struct hitag_tag *tag,
		       const struct hitag_pages *pages, const struct hitag_request *request,
		       struct hitag_pages **ret_outcome, struct hitag_error *error)
{
	int r;

	writing = true;
	r = __real_hitag_write(reader, tag, pages, request, ret_outcome, error);
	writing = false;
	return r;
}

int __wrap_hitag_reader_measure(struct hitag_reader *reader, struct hitag_error *error)
{
	if (exists("dead-antenna"))
		return error_set(error, -ENOLINK, "rigged: the antenna is open");

	return __real_hitag_reader_measure(reader, error);
}

uint64_t __wrap_hitag_reader_get_gauge(struct hitag_reader *reader, enum hitag_gauge gauge)
{
	static _Thread_local uint64_t counted, mistimed;
	uint64_t exchanges;

	if (gauge != HITAG_GAUGE_MISTIMED_TRANSFERS)
		return __real_hitag_reader_get_gauge(reader, gauge);

	exchanges = __real_hitag_reader_get_gauge(reader, HITAG_GAUGE_EXCHANGES);
	if (exists("mistimed"))
		mistimed += exchanges - counted;
	counted = exchanges;
	return mistimed;
}

int __wrap_gpio_line_open(const struct line_config *config, const char *consumer,
			  struct gpio_line **ret_line)
{
	(void)consumer;
	*ret_line = malloc(sizeof(**ret_line));
	if (!*ret_line)
		return -ENOMEM;

	(*ret_line)->config = *config;
	return 0;
}

int __wrap_gpio_line_set(struct gpio_line *line, bool active)
{
	append("gpio", "%s %u %d\n", line->config.chip, line->config.offset,
	       active != line->config.active_low);
	return 0;
}

void __wrap_gpio_line_close(struct gpio_line *line)
{
	free(line);
}

int __wrap_sd_journal_sendv(const struct iovec *parts, int count)
{
	for (int i = 0; i < count; i++)
		append("journal", "%.*s%c", (int)parts[i].iov_len, (const char *)parts[i].iov_base,
		       i + 1 < count ? '\t' : '\n');
	return 0;
}
