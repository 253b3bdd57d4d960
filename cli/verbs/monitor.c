// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>
#include <time.h>

#include "../bus/watch.h"
#include "../terminal/interrupt.h"
#include "verb.h"

struct monitor {
	const struct client *client;
	uint64_t limit, shown;
	int code;
};

static const char *const keys[] = { "event",	 "type",   "id",   "animal_id",
				    "em4100_id", "reader", "time", "quality" };

/* The key in the "{key}" that @text begins with, or NULL. */
static const char *key_at(const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		size_t length = strlen(keys[i]);

		if (text[0] == '{' && strncmp(text + 1, keys[i], length) == 0 &&
		    text[length + 1] == '}')
			return keys[i];
	}
	return NULL;
}

/* Other braces are text, so that a format can make JSON. */
static int check_format(const char *format)
{
	for (const char *p = format; (p = strchr(p, '{')); p++) {
		size_t length = strspn(p + 1, "abcdefghijklmnopqrstuvwxyz0123456789_-");

		if (length && p[length + 1] == '}' && !key_at(p))
			return fail(EXIT_USAGE,
				    "--format: %.*s is not known; see hitagctl monitor --help",
				    (int)length + 2, p);
	}
	return EXIT_DONE;
}

static void print_formatted(const char *format, struct json_object *event)
{
	while (*format) {
		const char *key = key_at(format);

		if (key)
			print_styled(STYLE_PLAIN, "%s",
				     json_object_get_string(json_object_object_get(event, key)) ?:
												  "");
		else
			putchar(*format);
		format += key ? strlen(key) + 2 : 1;
	}
	putchar('\n');
}

static struct json_object *event_to_json(const char *event, const struct tag *tag,
					 const struct timespec *now)
{
	_cleanup_json_ struct json_object *object = json_object_new_object();
	char time[48];
	struct tm utc;
	size_t length = strftime(time, sizeof(time), "%FT%T", gmtime_r(&now->tv_sec, &utc));

	snprintf(time + length, sizeof(time) - length, ".%03dZ",
		 (int)((uint64_t)now->tv_nsec / NSEC_PER_MSEC));
	if (json_add_string(object, "event", event) < 0 ||
	    dump_ids_to_json(&tag->dump, object) < 0 ||
	    json_add_string(object, "reader", reader_name(tag->reader)) < 0 ||
	    json_add_number(object, "quality", tag->quality) < 0 ||
	    json_add_string(object, "time", time) < 0)
		return NULL;

	return TAKE_PTR(object);
}

static void print_for_people(const struct monitor *monitor, bool arrived, const struct tag *tag,
			     time_t now)
{
	char time[16];
	struct tm local;

	strftime(time, sizeof(time), "%T", localtime_r(&now, &local));
	print_styled(STYLE_DIM, "%s  ", time);
	if (monitor->client->readers.count > 1)
		print_styled(STYLE_DIM, "%s  ", reader_name(tag->reader));
	print_styled(arrived ? STYLE_GOOD : STYLE_WARNING, arrived ? "arrived  " : "left     ");
	tag_print(tag);
	putchar('\n');
}

static bool on_event(void *userdata, bool arrived, const struct tag *tag)
{
	struct monitor *monitor = userdata;
	const struct options *options = monitor->client->options;
	const char *event = arrived ? "arrived" : "left", *only = options->value[OPTION_EVENT];
	_cleanup_json_ struct json_object *object = NULL;
	struct timespec now;

	if (only && strcmp(only, event) != 0)
		return true;

	clock_gettime(CLOCK_REALTIME, &now);
	object = event_to_json(event, tag, &now);
	if (options->json || !object)
		monitor->code = print_json(object);
	else if (options->value[OPTION_FORMAT])
		print_formatted(options->value[OPTION_FORMAT], object);
	else
		print_for_people(monitor, arrived, tag, now.tv_sec);

	return ++monitor->shown < monitor->limit && fflush(stdout) == 0 && !ferror(stdout) &&
	       !monitor->code;
}

static int check_options(const struct options *options, uint64_t *ret_limit)
{
	const char *event = options->value[OPTION_EVENT], *format = options->value[OPTION_FORMAT];

	if (event && strcmp(event, "arrived") != 0 && strcmp(event, "left") != 0)
		return fail(EXIT_USAGE, "--event %s: the events are arrived and left", event);
	if (format && options->json)
		return fail(EXIT_USAGE, "give --json or --format, not both");
	if (option_get_unsigned(options, OPTION_COUNT, UINT32_MAX, ret_limit))
		return EXIT_USAGE;
	if (*ret_limit == 0)
		return fail(EXIT_USAGE, "--count must be 1 or more");

	return format ? check_format(format) : EXIT_DONE;
}

static int run(const struct options *options, struct client *client)
{
	struct monitor monitor = { .client = client, .limit = UINT64_MAX };
	struct failure failure;
	int code;

	code = check_options(options, &monitor.limit);
	if (code)
		return code;
	if (client_open(client, &failure))
		return failure_report(&failure);

	code = watch_tags(client, on_event, &monitor) ?: monitor.code;
	if (code || monitor.shown || output_is_unwanted())
		return code;
	if (interrupt_count())
		return options->value[OPTION_COUNT] ? EXIT_NO_TAG : EXIT_DONE;

	return fail(EXIT_NO_TAG, "no tag %s within %s s", options->value[OPTION_EVENT] ?: "arrived",
		    options->value[OPTION_TIMEOUT]);
}

const struct verb verb_monitor = {
	.name = "monitor",
	.usage = "",
	.summary = "Print a line whenever a tag arrives or leaves",
	.description =
		"Tags that are there already arrive first. It outlives a restart of hitagd.\n"
		"If --timeout passes with nothing printed, the exit code is 3. In --format,\n"
		"{event}, {type}, {id}, {animal_id}, {em4100_id}, {reader}, {quality} and {time}\n"
		"stand for their values.\n",
	.examples = "monitor --json --timeout 1\n"
		    "monitor --count 1 --timeout 10 --format '{id}'\n",
	.options = WITH_AIR | WITH(COUNT) | WITH(EVENT) | WITH(FORMAT),
	.run = run,
};
