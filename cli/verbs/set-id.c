// SPDX-License-Identifier: LGPL-2.1-or-later

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "../batch/batch.h"
#include "../pages/backup.h"
#include "../pages/change.h"
#include "format/dump-file.h"
#include "format/text.h"
#include "verb.h"

#define WITH_ANIMAL_FIELDS \
	(WITH(TRAILER) | WITH(RETAG_COUNT) | WITH(USER_INFO) | WITH(RUDI) | WITH(NOT_ANIMAL))

#define WITH_EM4100_FIELDS (WITH(BIT_LENGTH) | WITH(EXTRA))

static void take_id(const struct noted_id *id, struct dump *emission)
{
	if (id->family == HITAG_FAMILY_EM4100) {
		emission->id_value = id->code;
		snprintf(emission->id, ID_SIZE, "%010" PRIX64, id->code);
		memcpy(emission->em4100_id, emission->id, ID_SIZE);
		return;
	}

	emission->has_animal_id = true;
	emission->animal_code = id->code;
	format_animal_id(id->code, emission->id);
}

static int parse_emission(const char *text, struct dump *emission)
{
	struct hitag_error error;
	struct noted_id id;

	if (notation_parse_to_emit(text, &id, &error) < 0)
		return fail(EXIT_USAGE, "%s: %s", text, error.message);

	take_id(&id, emission);
	if (notation_as_printed(text) >= 0)
		say("%s is taken as hex, but looks like a card's printed number; for that, run: "
		    "hitagctl set-id printed:%s",
		    text, text);
	if (id.family == HITAG_FAMILY_EM4100 && id.known >> 32 == 0)
		say("%s lacks the start of an ID, so this is %s; a reader that checks all of it "
		    "tells the two cards apart",
		    text, emission->id);

	return EXIT_DONE;
}

static int load_emission(const char *path, struct dump *emission)
{
	struct hitag_error error;
	struct dump_file file;
	int r;

	r = dump_file_load(path, dump_format_of_path(path), &file, &error);
	if (r < 0)
		return fail_file(r, &error);
	if (!file.dump.has_animal_id && !*dump_em4100_id(&file.dump))
		return fail(EXIT_USAGE, "%s: holds neither an animal ID nor an EM4100 ID", path);
	if (!file.dump.has_animal_id) {
		take_id(&(struct noted_id){ .family = HITAG_FAMILY_EM4100,
					    .code = strtoull(dump_em4100_id(&file.dump), NULL,
							     16) },
			emission);
		emission->em4100_bit_t0 = file.dump.em4100_bit_t0;
		emission->has_em4100_extra = file.dump.has_em4100_extra;
		emission->em4100_extra = file.dump.em4100_extra;
		return EXIT_DONE;
	}

	emission->has_animal_id = true;
	emission->animal_code = file.dump.animal_code;
	emission->animal_trailer = file.dump.animal_trailer;
	format_animal_id(emission->animal_code, emission->id);
	return EXIT_DONE;
}

static int set_field(const struct options *options, enum option option, uint64_t max,
		     enum hitag_animal_field field, uint64_t *code)
{
	uint64_t value = hitag_animal_get(*code, field);

	if (option_get_unsigned(options, option, max, &value))
		return EXIT_USAGE;

	hitag_animal_set(code, field, value);
	return EXIT_DONE;
}

static int apply_options(const struct options *options, struct dump *emission)
{
	const char *trailer = options->value[OPTION_TRAILER];
	struct hitag_error error;
	uint64_t value;

	for (size_t i = 0; !emission->has_animal_id && i < OPTION_LIMIT; i++)
		if (options->value[i] && WITH_ANIMAL_FIELDS >> i & 1)
			return fail(EXIT_USAGE, "--%s is for an animal ID, and %s is an EM4100 ID",
				    option_rows[i].name, emission->id);

	if (trailer) {
		if (parse_hex(trailer, ANIMAL_TRAILER_DIGITS, &value, &error) < 0)
			return fail(EXIT_USAGE, "--trailer %s: %s", trailer, error.message);

		emission->animal_trailer = (uint32_t)value;
		hitag_animal_set(&emission->animal_code, HITAG_ANIMAL_DATA_BLOCK, 1);
	}
	if (options->value[OPTION_RUDI])
		hitag_animal_set(&emission->animal_code, HITAG_ANIMAL_RUDI, 1);
	if (options->value[OPTION_NOT_ANIMAL])
		hitag_animal_set(&emission->animal_code, HITAG_ANIMAL_IS_ANIMAL, 0);

	return set_field(options, OPTION_RETAG_COUNT, 7, HITAG_ANIMAL_RETAG_COUNT, &emission->animal_code) ?:
		       set_field(options, OPTION_USER_INFO, 31, HITAG_ANIMAL_USER_INFO,
				 &emission->animal_code);
}

static int apply_em4100_options(const struct options *options, struct dump *emission)
{
	const char *length = options->value[OPTION_BIT_LENGTH],
		   *extra = options->value[OPTION_EXTRA];
	uint64_t bit_t0 = emission->em4100_bit_t0;
	struct hitag_error error;

	if ((length || extra) && emission->has_animal_id)
		return fail(EXIT_USAGE, "--%s is for an EM4100 ID, and %s is an animal ID",
			    length ? "bit-length" : "extra", emission->id);
	if (length && (parse_unsigned(length, UINT8_MAX, &bit_t0, NULL) < 0 ||
		       !em4100_has_bit_length(bit_t0)))
		return fail(EXIT_USAGE, "--bit-length %s: give 64, 40, 32 or 16", length);
	if (extra && parse_hex(extra, EM4100_EXTRA_DIGITS, &emission->em4100_extra, &error) < 0)
		return fail(EXIT_USAGE, "--extra %s: %s", extra, error.message);

	emission->em4100_bit_t0 = (uint32_t)bit_t0;
	emission->has_em4100_extra |= extra != NULL;
	return EXIT_DONE;
}

static int append_emission(sd_bus_message *message, const void *userdata)
{
	const struct dump *emission = userdata;

	if (emission->has_animal_id)
		return sd_bus_message_append(message, "tu", emission->animal_code,
					     emission->animal_trailer);

	return sd_bus_message_append(message, "t", emission->id_value);
}

static int save_former(struct client *client, const struct result *plan, const void *userdata)
{
	(void)userdata;
	return plan_overwrites_data(plan) ?
		       backup_take(client, client->options->value[OPTION_LOG]) :
		       EXIT_DONE;
}

static int run(const struct options *options, struct client *client)
{
	_cleanup_free_ char *text = options_join_arguments(options, 0);
	struct dump emission = { 0 };
	struct change change = {
		.append = append_emission,
		.userdata = &emission,
		.emits = &emission,
		.save_backup = save_former,
	};
	int code;

	if (!text)
		return fail_no_memory();

	if (path_has_suffix(text, ".rfid") || path_has_suffix(text, ".json"))
		code = load_emission(text, &emission);
	else
		code = parse_emission(text, &emission);
	if (!code)
		code = apply_options(options, &emission);
	if (!code)
		code = apply_em4100_options(options, &emission);
	if (code)
		return code;

	change.method = emission.has_animal_id ? "SetAnimalId" : "SetEm4100Id";
	if (options->value[OPTION_COUNT] || options->value[OPTION_LOG])
		return batch_run(client, &change, &emission);

	return prepare_for_tag(client) ?: change_run(client, &change);
}

const struct verb verb_set_id = {
	.name = "set-id",
	.usage = "ID|FILE",
	.summary = "Make a tag emit an animal ID or an EM4100 ID",
	.description =
		"15 decimal digits are an animal ID (ISO 11784, FDX-B), and 10 hex digits an\n"
		"EM4100 ID. FILE is a Flipper .rfid file or a .json dump. Afterwards the ID is\n"
		"checked by listening, as any other reader would. It can be changed again.\n"
		"Data that it overwrites is saved first.\n"
		"\n"
		"With --count, each tag that is presented gets the next ID. The same command with\n"
		"the same --log resumes a batch that was stopped.\n",
	.examples = "set-id 999000000112233\n"
		    "set-id --retag-count 1 --trailer 00016A 999-000000112233\n"
		    "set-id 3E7.1CBE991A14\n"
		    "set-id printed:0009351929\n"
		    "set-id --extra 7E71AAAAAAAAAAAA 0B5C19E275\n"
		    "set-id 010872E77C\n"
		    "set-id 999000000000001 --count 1 --log batch.csv\n",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.options = WITH_CHANGING | WITH_ANIMAL_FIELDS | WITH_EM4100_FIELDS | WITH_BACKUP |
		   WITH(COUNT) | WITH(LOG),
	.run = run,
};
