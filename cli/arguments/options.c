// SPDX-License-Identifier: LGPL-2.1-or-later
#include "options.h"

#include <string.h>

#include "../terminal/notations.h"
#include "../terminal/output.h"

#define TIMEOUT_LIMIT_SECONDS 1e9

const struct option_row option_rows[OPTION_LIMIT] = {
	[OPTION_HELP] = { "help", 'h', NULL, "Show help; after a verb, for that verb" },
	[OPTION_VERSION] = { "version", 0, NULL, "Show the version" },
	[OPTION_JSON] = { "json", 'j', NULL, "Print one JSON object per line" },
	[OPTION_DEVICE] = { "device", 'd', "SPEC",
			    "Use /dev/lfafeN or sim:FIELD.json, not the service" },
	[OPTION_BUS] = { "bus", 0, "ADDRESS", "Find hitagd on this bus, not the system bus" },
	[OPTION_FAMILY] = { "family", 'f', "NAME",
			    "hitag1, hitag2, hitag-s, hitag-mu, t5577, em4x05,\n"
			    "fdx-b or em4100" },
	[OPTION_TAG] = { "tag", 't', "ID", "The tag to use when there are several" },
	[OPTION_RECORD] = { "record", 0, "FILE", "Record the air as VCD; this can hold keys" },
	[OPTION_IRREVERSIBLE] = { "irreversible", 0, NULL,
				  "Consent to a change that cannot be undone" },
	[OPTION_READER] = { "reader", 0, "NAME", "The reader to use: reader0, or its device" },
	[OPTION_CONFIG] = { "config", 0, "FILE", "With --device: settings, as in hitagd.conf" },
	[OPTION_TIMEOUT] = { "timeout", 0, "SECONDS", "Wait this long for a tag" },
	[OPTION_MODE] = { "mode", 0, "MODE", "At fastest: standard, advanced or fast-advanced" },
	[OPTION_KEY] = { "key", 'k', "SECRET", "HITAG S or 2 key: 12 hex digits, @FILE or ask" },
	[OPTION_PASSWORD] = { "password", 'p', "SECRET",
			      "The tag's password: 8 hex digits, @FILE or ask" },
	[OPTION_TAG_PASSWORD] = { "tag-password", 0, "SECRET",
				  "The tag's answer to a login: 6 hex digits, likewise" },
	[OPTION_KEY_FILE] = { "key-file", 0, "FILE",
			      "Keys by family or UID, in the format of hitagd's" },
	[OPTION_DRY_RUN] = { "dry-run", 'n', NULL, "Show what would change, and write nothing" },
	[OPTION_FORMAT] = { "format", 0, "FORMAT", "As described above" },
	[OPTION_COUNT] = { "count", 'c', "N", "Stop after this many lines or tags" },
	[OPTION_EVENT] = { "event", 0, "EVENT", "Show only arrived, or only left" },
	[OPTION_SINCE] = { "since", 0, "SEQ", "Begin after this event; also RUN:SEQ" },
	[OPTION_BACKUP] = { "backup", 0, "FILE", "Save the former contents here" },
	[OPTION_NO_BACKUP] = { "no-backup", 0, NULL, "Do not save the former contents" },
	[OPTION_TRAILER] = { "trailer", 0, "HEX", "24 bits of data; sets the data-block flag" },
	[OPTION_RETAG_COUNT] = { "retag-count", 0, "N",
				 "How often the animal was tagged before, 0 to 7" },
	[OPTION_USER_INFO] = { "user-info", 0, "N", "The user information field, 0 to 31" },
	[OPTION_RUDI] = { "rudi", 0, NULL, "Set the flag for a tag with user data" },
	[OPTION_NOT_ANIMAL] = { "not-animal", 0, NULL, "Clear the animal flag" },
	[OPTION_BIT_LENGTH] = { "bit-length", 0, "N",
				"An EM4100 bit's carrier periods: 64, 40, 32 or 16" },
	[OPTION_EXTRA] = { "extra", 0, "HEX", "An Electra's 64 bits behind the EM4100 frame" },
	[OPTION_NOTATION] = { "notation", 0, "NAME",
			      "Print IDs so, such as printed, esphome or dot-hex" },
	[OPTION_LIVE] = { "live", 0, NULL, "Show the signal quality while you move a tag" },
	[OPTION_OUTPUT] = { "output", 'o', "FILE", "Write here, not to standard output" },
	[OPTION_FROM] = { "from", 0, "MS", "Begin at this time in the capture" },
	[OPTION_TO] = { "to", 0, "MS", "End at this time in the capture" },
	[OPTION_ROOT] = { "root", 0, "DIR", "Take /boot and /sys from under this folder" },
	[OPTION_TEXT] = { "text", 0, "TEXT", "Write this text, padded with zeros" },
	[OPTION_FILE] = { "file", 0, "FILE", "Write this file's bytes, likewise; - is the input" },
	[OPTION_RAW] = { "raw", 0, NULL, "Print the bytes and nothing else" },
	[OPTION_ALL] = { "all", 0, NULL, "Save every tag into the directory that is named" },
	[OPTION_CSV] = { "csv", 0, NULL, "Print CSV for a spreadsheet" },
	[OPTION_LOG] = { "log", 0, "FILE", "With --count: the CSV record of the batch" },
};

static const enum option exclusive[][2] = {
	{ OPTION_DEVICE, OPTION_BUS }, { OPTION_BACKUP, OPTION_NO_BACKUP },
	{ OPTION_TEXT, OPTION_FILE },  { OPTION_JSON, OPTION_RAW },
	{ OPTION_JSON, OPTION_CSV },   { OPTION_CSV, OPTION_FORMAT },
};

/* @word is "--name", "--name=value", "-n" or "-nvalue". */
static int find_option(const char *word)
{
	size_t length = strcspn(word + 2, "=");

	for (int i = 0; i < OPTION_LIMIT; i++) {
		const struct option_row *row = &option_rows[i];

		if (word[1] == '-' ?
			    strlen(row->name) == length && !strncmp(word + 2, row->name, length) :
			    word[1] == row->letter)
			return i;
	}
	return -1;
}

/* Takes the option at argv[*index], and moves on to its value if that is a word of its own. */
static int take_option(char **argv, int *index, struct options *options)
{
	char *word = argv[*index];
	size_t length = word[1] == '-' ? strcspn(word, "=") : strlen("-n");
	char *value = word[length] ? word + length + (word[length] == '=') : NULL;
	int option = find_option(word);
	const struct option_row *row;

	if (option < 0)
		return fail(EXIT_USAGE, "unknown option %.*s; see hitagctl --help", (int)length,
			    word);

	row = &option_rows[option];
	if (value && !row->argument)
		return fail(EXIT_USAGE, "--%s takes no value", row->name);
	if (row->argument) {
		value = value ?: argv[++*index];
		if (!value || !*value)
			return fail(EXIT_USAGE, "--%s needs a value: %s", row->name, row->argument);
		if (options->value[option] && strcmp(options->value[option], value) != 0)
			return fail(EXIT_USAGE, "--%s is given twice", row->name);
	}

	free(options->value[option]);
	options->value[option] = strdup(value ?: "");
	if (!options->value[option])
		return fail_no_memory();

	/* Other users can read the command line of a running program. */
	if (value && row->argument && strcmp(row->argument, "SECRET") == 0)
		memset(value, 'x', strlen(value));
	return EXIT_DONE;
}

static int parse_timeout(const char *text, uint64_t *ret_ms)
{
	char *end;
	double seconds = strtod(text, &end);

	if ((*end && strcmp(end, "s") != 0) ||
	    !(seconds >= 0.001 && seconds <= TIMEOUT_LIMIT_SECONDS))
		return fail(EXIT_USAGE, "--timeout %s: give seconds above 0, such as 10 or 0.5",
			    text);

	*ret_ms = (uint64_t)(seconds * 1000);
	return EXIT_DONE;
}

static int interpret(struct options *options)
{
	const char *family = options->value[OPTION_FAMILY], *tag = options->value[OPTION_TAG];
	struct hitag_error error;

	options->json = options->value[OPTION_JSON];
	for (size_t i = 0; i < ARRAY_SIZE(exclusive); i++)
		if (options->value[exclusive[i][0]] && options->value[exclusive[i][1]])
			return fail(EXIT_USAGE, "give --%s or --%s, not both",
				    option_rows[exclusive[i][0]].name,
				    option_rows[exclusive[i][1]].name);
	if (options->value[OPTION_CONFIG] && !options->value[OPTION_DEVICE])
		return fail(EXIT_USAGE, "--config goes with --device; the service reads its own");
	if (family && hitag_family_from_name(family) < 0)
		return fail(EXIT_USAGE,
			    "--family %s: the families are hitag1, hitag2, hitag-s, hitag-mu, "
			    "t5577, em4x05, fdx-b and em4100",
			    family);
	if (family)
		options->family = (unsigned int)hitag_family_from_name(family);
	if (notations_check(options->value[OPTION_NOTATION]))
		return EXIT_USAGE;
	if (tag && selector_parse(tag, options->tag, &error) < 0)
		return fail(EXIT_USAGE, "--tag %s: %s", tag, error.message);
	if (options->value[OPTION_TIMEOUT])
		return parse_timeout(options->value[OPTION_TIMEOUT], &options->timeout_ms);

	return EXIT_DONE;
}

int options_parse(int argc, char **argv, struct options *options)
{
	bool past_options = false;

	options->arguments = argv + 1;
	for (int i = 1; i < argc; i++) {
		if (!past_options && strcmp(argv[i], "--") == 0) {
			past_options = true;
		} else if (!past_options && argv[i][0] == '-' && argv[i][1]) {
			int code = take_option(argv, &i, options);

			if (code)
				return code;
		} else if (options->verb) {
			options->arguments[options->argument_count++] = argv[i];
		} else {
			options->verb = argv[i];
		}
	}
	return interpret(options);
}

void options_clear(struct options *options)
{
	for (size_t i = 0; i < OPTION_LIMIT; i++) {
		if (options->value[i])
			explicit_bzero(options->value[i], strlen(options->value[i]));
		free(TAKE_PTR(options->value[i]));
	}
}

int option_get_unsigned(const struct options *options, enum option option, uint64_t max,
			uint64_t *ret_value)
{
	const char *text = options->value[option];
	struct hitag_error error;

	if (text && parse_unsigned(text, max, ret_value, &error) < 0)
		return fail(EXIT_USAGE, "--%s %s: %s", option_rows[option].name, text,
			    error.message);

	return EXIT_DONE;
}

char *options_join_arguments(const struct options *options, size_t first)
{
	size_t size = 1;
	char *joined, *end;

	for (size_t i = first; i < options->argument_count; i++)
		size += strlen(options->arguments[i]) + 1;

	end = joined = calloc(1, size);
	for (size_t i = first; joined && i < options->argument_count; i++)
		end = stpcpy(stpcpy(end, i > first ? " " : ""), options->arguments[i]);

	return joined;
}
