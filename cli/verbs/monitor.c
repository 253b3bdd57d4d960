// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "../bus/watch.h"
#include "../terminal/csv.h"
#include "../terminal/interrupt.h"
#include "../terminal/notations.h"
#include "verb.h"

struct monitor {
	const struct client *client;
	uint64_t limit, shown;
	int code;
};

static const char *const keys[] = {
	"event",   "type", "id",  "animal_id",	     "em4100_id",      "reader",      "time",
	"quality", "seq",  "run", "already_present", "animal_trailer", "em4100_extra"
};

static const char *const csv_keys[] = { "time",	     "event",	       "type",	 "id",
					"animal_id", "em4100_id",      "reader", "quality",
					"seq",	     "animal_trailer", NULL };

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

static void describe_tag(const struct event *event, struct dump *dump)
{
	dump->type = event->type;
	memcpy(dump->id, event->id, ID_SIZE);
	memcpy(dump->em4100_id, event->em4100_id, ID_SIZE);
	dump->has_animal_id = *event->animal_id;
	dump->animal_code = event->animal_code;
	dump->has_em4100_extra = event->has_em4100_extra;
	dump->em4100_extra = event->em4100_extra;
}

static void print_for_people(const struct monitor *monitor, const struct event *event,
			     const struct tag *tag)
{
	time_t when = (time_t)(event->time_us / 1000000);
	const char *notation = monitor->client->options->value[OPTION_NOTATION];
	char time[16];
	struct tm local;

	strftime(time, sizeof(time), "%T", localtime_r(&when, &local));
	print_styled(STYLE_DIM, "%s  ", time);
	if (monitor->client->readers.count > 1)
		print_styled(STYLE_DIM, "%s  ", event->reader);
	print_styled(event->arrived ? STYLE_GOOD : STYLE_WARNING, "%-9s", event_name(event));
	if (notation)
		notations_print(notation, &tag->dump, columns_for_any_tag());
	else
		tag_print_in_columns(tag, columns_for_any_tag());
	if (event->already_present)
		print_styled(STYLE_DIM, "  (already there)");
	putchar('\n');
}

static bool on_event(void *userdata, const struct event *event, const char *run)
{
	struct monitor *monitor = userdata;
	const struct options *options = monitor->client->options;
	const char *only = options->value[OPTION_EVENT];
	_cleanup_json_ struct json_object *object = NULL;
	struct tag tag = { 0 };

	if (only && strcmp(only, event_name(event)) != 0)
		return true;

	describe_tag(event, &tag.dump);
	object = event_to_json(event, run);
	if (notations_rewrite(options->value[OPTION_NOTATION], &tag.dump, object) < 0)
		json_object_put(TAKE_PTR(object));
	if (options->json || !object)
		monitor->code = print_json(object);
	else if (options->value[OPTION_CSV])
		csv_print_row(csv_keys, object);
	else if (options->value[OPTION_FORMAT])
		print_formatted(options->value[OPTION_FORMAT], object);
	else
		print_for_people(monitor, event, &tag);

	return ++monitor->shown < monitor->limit && fflush(stdout) == 0 && !ferror(stdout) &&
	       !monitor->code;
}

/* Only a script that asks to resume expects lines that tell of no tag. */
static void on_gap(void *userdata, const struct event_gap *gap, const char *run)
{
	struct monitor *monitor = userdata;
	const struct options *options = monitor->client->options;

	if (gap->restarted && options->value[OPTION_SINCE])
		say("gap: hitagd has restarted, and has no events of the run before");
	if (gap->missed)
		say("gap: hitagd no longer has %" PRIu64 " of the events", gap->missed);
	if (options->json && options->value[OPTION_SINCE]) {
		_cleanup_json_ struct json_object *object = event_gap_to_json(gap, run);

		monitor->code = print_json(object);
		fflush(stdout);
	}
}

static int parse_since(const char *text, struct event_position *ret_position)
{
	size_t length = strspn(text, "0123456789abcdef");
	bool has_run = length == EVENT_RUN_SIZE - 1 && text[length] == ':';

	if (has_run)
		memcpy(ret_position->run, text, length);
	if (parse_unsigned(has_run ? text + length + 1 : text, UINT64_MAX, &ret_position->seq,
			   NULL) < 0)
		return fail(EXIT_USAGE, "--since %s: give an event's seq, or RUN:SEQ", text);
	return EXIT_DONE;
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
	const char *since = options->value[OPTION_SINCE];
	struct event_position position = { 0 };
	const struct watcher watcher = { on_event, on_gap, &monitor, since ? &position : NULL };
	struct failure failure;
	int code;

	code = check_options(options, &monitor.limit);
	if (!code && since)
		code = parse_since(since, &position);
	if (code)
		return code;
	if (client_open(client, &failure))
		return failure_report(&failure);

	if (options->value[OPTION_CSV])
		csv_print_header(csv_keys);
	code = watch_tags(client, &watcher) ?: monitor.code;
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
		"{event}, {type}, {id}, {animal_id}, {em4100_id}, {reader}, {quality}, {time},\n"
		"{seq}, {run}, {already_present}, {animal_trailer} and {em4100_extra} stand for\n"
		"their values.\n",
	.examples = "monitor --json --timeout 1\n"
		    "monitor --count 1 --timeout 10 --format '{id}'\n",
	.options = WITH_AIR | WITH(COUNT) | WITH(EVENT) | WITH(SINCE) | WITH(FORMAT) | WITH(CSV) |
		   WITH(NOTATION),
	.run = run,
};
