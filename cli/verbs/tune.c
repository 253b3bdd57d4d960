// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>
#include <string.h>

#include "../bus/operations.h"
#include "base/spec.h"
#include "verb.h"

#define TRIAL_LIMIT  256
#define SECTION_SIZE 96

struct trial {
	char timing[32];
	uint32_t value, tries, good, margin;
	int works, is_chosen;
};

struct tuning {
	struct tag tag;
	struct timings timings;
	struct trial trials[TRIAL_LIMIT];
	size_t count;
	char section[SECTION_SIZE];
};

static int read_trial(sd_bus_message *message, struct trial *ret_trial)
{
	const struct message_field fields[] = {
		FIELD("timing", "s", ret_trial->timing),    FIELD("value", "u", ret_trial->value),
		FIELD("tries", "u", ret_trial->tries),	    FIELD("good", "u", ret_trial->good),
		FIELD("margin", "u", ret_trial->margin),    FIELD("works", "b", ret_trial->works),
		FIELD("chosen", "b", ret_trial->is_chosen),
	};

	return message_read_fields(message, fields, ARRAY_SIZE(fields));
}

static int read_trials(sd_bus_message *message, void *target)
{
	struct tuning *tuning = target;
	int r = sd_bus_message_enter_container(message, 'a', "a{sv}");

	while (r >= 0 && (r = sd_bus_message_at_end(message, false)) == 0)
		r = tuning->count < TRIAL_LIMIT ?
			    read_trial(message, &tuning->trials[tuning->count++]) :
			    sd_bus_message_skip(message, "a{sv}");

	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_tuning(sd_bus_message *message, struct tuning *tuning)
{
	const struct message_field fields[] = {
		FIELD_WITH("tag", "a{sv}", tag_read, &tuning->tag),
		FIELD_WITH("timings", "a{su}", timings_read, &tuning->timings),
		FIELD_WITH("trials", "aa{sv}", read_trials, tuning),
	};

	return message_read_fields(message, fields, ARRAY_SIZE(fields));
}

/* A device's node stays the same between the service and --device, and its number need not. */
static void name_section(const struct reader *reader, char section[static SECTION_SIZE])
{
	bool by_device = !spec_is_simulated(reader->device) &&
			 strlen(reader->device) <= SPEC_IN_SECTION_LIMIT;

	snprintf(section, SECTION_SIZE, "timing %.*s", SPEC_IN_SECTION_LIMIT,
		 by_device ? reader->device : reader_name(reader->path));
}

static void write_config(FILE *stream, const struct tuning *tuning)
{
	fprintf(stream, "[%s]\n", tuning->section);
	for (size_t i = 0; i < tuning->timings.count; i++)
		fprintf(stream, "%s = %" PRIu32 "\n", tuning->timings.entries[i].name,
			tuning->timings.entries[i].value);
}

/* The least and the greatest value of a timing that work. */
static void find_range(const struct tuning *tuning, const char *timing, uint32_t *ret_least,
		       uint32_t *ret_most)
{
	*ret_least = UINT32_MAX;
	*ret_most = 0;
	for (const struct trial *trial = tuning->trials; trial < tuning->trials + tuning->count;
	     trial++) {
		if (trial->works && strcmp(trial->timing, timing) == 0) {
			*ret_least = MIN(*ret_least, trial->value);
			*ret_most = MAX(*ret_most, trial->value);
		}
	}
}

static int add_trials(struct json_object *object, const struct tuning *tuning)
{
	_cleanup_json_ struct json_object *trials = json_object_new_array();

	for (size_t i = 0; trials && i < tuning->count; i++) {
		_cleanup_json_ struct json_object *each = json_object_new_object();
		const struct trial *trial = &tuning->trials[i];

		if (json_add_string(each, "timing", trial->timing) < 0 ||
		    json_add_number(each, "value", trial->value) < 0 ||
		    json_add_number(each, "tries", trial->tries) < 0 ||
		    json_add_number(each, "good", trial->good) < 0 ||
		    json_add_number(each, "margin", trial->margin) < 0 ||
		    json_add_bool(each, "works", trial->works) < 0 ||
		    json_object_array_add(trials, each) < 0)
			return -1;
		each = NULL;
	}
	return json_add(object, "trials", TAKE_PTR(trials));
}

static int add_ranges(struct json_object *object, const struct tuning *tuning)
{
	_cleanup_json_ struct json_object *ranges = json_object_new_object();

	for (size_t i = 0; i < tuning->timings.count; i++) {
		_cleanup_json_ struct json_object *range = json_object_new_object();
		const char *name = tuning->timings.entries[i].name;
		uint32_t least, most;

		find_range(tuning, name, &least, &most);
		if (json_add_number(range, "least", least) < 0 ||
		    json_add_number(range, "most", most) < 0 ||
		    json_add(ranges, name, TAKE_PTR(range)) < 0)
			return -1;
	}
	return json_add(object, "ranges", TAKE_PTR(ranges));
}

static int add_config(struct json_object *object, const struct tuning *tuning)
{
	_cleanup_free_ char *text = NULL;
	size_t size;
	FILE *stream = open_memstream(&text, &size);

	if (!stream)
		return -1;

	if (tuning->count)
		write_config(stream, tuning);
	return fclose(stream) ? -1 : json_add_string(object, "config", text);
}

static int print_tuning_json(const struct tuning *tuning)
{
	_cleanup_json_ struct json_object *object = tag_to_json(&tuning->tag);

	if (json_add_string(object, "reader", reader_name(tuning->tag.reader)) < 0 ||
	    json_add_number(object, "quality", tuning->tag.quality) < 0 ||
	    json_add(object, "timings", timings_to_json(&tuning->timings)) < 0 ||
	    add_ranges(object, tuning) < 0 || add_trials(object, tuning) < 0 ||
	    add_config(object, tuning) < 0)
		return fail_no_memory();

	return print_json(object);
}

static void print_trials(const struct tuning *tuning, const char *timing)
{
	uint32_t least, most, last = 0;

	for (size_t i = 0; i < tuning->count; i++)
		if (strcmp(tuning->trials[i].timing, timing) == 0)
			last = tuning->trials[i].value;

	find_range(tuning, timing, &least, &most);
	fputs("#\n# ", stdout);
	print_styled(STYLE_BOLD, "%-9s", timing);
	printf("  answers  margin   works from %" PRIu32 " to %" PRIu32 "%s\n", least, most,
	       most == last ? ", the longest tried" : "");

	for (size_t i = 0; i < tuning->count; i++) {
		const struct trial *trial = &tuning->trials[i];

		if (strcmp(trial->timing, timing) != 0)
			continue;

		printf("# %9" PRIu32, trial->value);
		print_styled(trial->works ? STYLE_GOOD :
			     trial->good  ? STYLE_WARNING :
					    STYLE_DIM,
			     " %2" PRIu32 " of %2" PRIu32, trial->good, trial->tries);
		if (trial->good)
			printf(" %7" PRIu32, trial->margin);
		puts(trial->is_chosen ? "   chosen" : "");
	}
}

/* All but the settings is a comment, so that the whole can go into hitagd.conf. */
static void print_tuning(const struct tuning *tuning)
{
	fputs("# ", stdout);
	tag_print(&tuning->tag);
	putchar('\n');
	if (tuning->count == 0) {
		printf("# Its signal is %" PRIu32
		       " of 100. It only talks and takes no commands, so "
		       "no gap or wait\n# applies. Tune with a HITAG; hitagctl doctor --live helps "
		       "to place this one.\n",
		       tuning->tag.quality);
		return;
	}

	for (size_t i = 0; i < tuning->timings.count; i++)
		print_trials(tuning, tuning->timings.entries[i].name);
	puts("\n# For hitagd.conf:");
	write_config(stdout, tuning);
}

static int run(const struct options *options, struct client *client)
{
	static const struct request request = { INTERFACE("Reader"), "Tune", SCOPE_TAG,
						.activity = "Tuning", .is_repeated = true };
	_cleanup_message_ sd_bus_message *reply = NULL;
	struct tuning tuning = { 0 };
	struct failure failure;
	uint64_t deadline_us;
	int code;

	if (client_open(client, &failure))
		return failure_report(&failure);
	/* The one that has the tag may be the very one that cannot find it yet. */
	if (client->readers.count > 1)
		return fail(EXIT_USAGE, "hitagd has several readers; name one with --reader");

	memcpy(client->id, options->tag, sizeof(client->id));
	deadline_us = client_patience_us(client);
	do
		code = client_call(client, client->readers.items, &request, &reply, &failure);
	while (code == EXIT_NO_TAG && client_pause(deadline_us));
	if (code)
		return report_tag_failure(client, &failure);

	code = check_message(read_tuning(reply, &tuning));
	if (code)
		return code;

	name_section(client->readers.items, tuning.section);
	if (options->json)
		return print_tuning_json(&tuning);

	print_tuning(&tuning);
	return EXIT_DONE;
}

const struct verb verb_tune = {
	.name = "tune",
	.usage = "",
	.summary = "Find the gap and the waits that suit the antenna",
	.description =
		"Lay one HITAG on the antenna first. Shows how well it answers with each gap and\n"
		"wait, and prints the lines for hitagd.conf. It changes neither the tag nor the\n"
		"reader's settings. An empty field gives exit code 3.\n",
	.examples = "tune\n"
		    "tune --json --family hitag-s\n",
	.options = WITH_AIR | WITH(MODE),
	.run = run,
};
