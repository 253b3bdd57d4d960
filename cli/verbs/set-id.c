// SPDX-License-Identifier: LGPL-2.1-or-later

#include <string.h>

#include "../pages/change.h"
#include "format/dump-file.h"
#include "format/text.h"
#include "verb.h"

#define WITH_ANIMAL_FIELDS \
	(WITH(TRAILER) | WITH(RETAG_COUNT) | WITH(USER_INFO) | WITH(RUDI) | WITH(NOT_ANIMAL))

static int parse_emission(const char *text, struct dump *emission)
{
	struct hitag_error error;
	size_t digits = 0;

	if (parse_id(text, HITAG_TYPE_EM4100, &emission->id_value, emission->id, NULL) == 0) {
		memcpy(emission->em4100_id, emission->id, sizeof(emission->id));
		return EXIT_DONE;
	}
	if (parse_id(text, HITAG_TYPE_FDX_B, &emission->animal_code, emission->id, &error) == 0) {
		emission->has_animal_id = true;
		hitag_animal_set(&emission->animal_code, HITAG_ANIMAL_IS_ANIMAL, 1);
		return EXIT_DONE;
	}

	for (const char *p = text; *p; p++)
		digits += *p >= '0' && *p <= '9';
	return fail(EXIT_USAGE, "%s: %s", text,
		    digits > hitag_type_id_digits(HITAG_TYPE_EM4100) + 1 ?
			    error.message :
			    "give an animal ID of 15 digits, an EM4100 ID of 10 hex digits, or a "
			    ".rfid file");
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
	if (!file.dump.has_animal_id)
		return parse_emission(dump_em4100_id(&file.dump), emission);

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

static int append_emission(sd_bus_message *message, const void *userdata)
{
	const struct dump *emission = userdata;

	if (emission->has_animal_id)
		return sd_bus_message_append(message, "tu", emission->animal_code,
					     emission->animal_trailer);

	return sd_bus_message_append(message, "t", emission->id_value);
}

static int run(const struct options *options, struct client *client)
{
	_cleanup_free_ char *text = options_join_arguments(options, 0);
	struct dump emission = { 0 };
	char success[128];
	struct change change = {
		.append = append_emission,
		.userdata = &emission,
		.emits = &emission,
		.success = success,
		.if_broken_off = "run set-id again to finish",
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
		code = prepare_for_tag(client);
	if (code)
		return code;

	change.method = emission.has_animal_id ? "SetAnimalId" : "SetEm4100Id";
	snprintf(success, sizeof(success), "The tag now emits the %s ID %s, as heard by listening.",
		 emission.has_animal_id ? "animal" : "EM4100", emission.id);
	return change_run(client, &change);
}

const struct verb verb_set_id = {
	.name = "set-id",
	.usage = "ID|FILE",
	.summary = "Make a HITAG S, µ or 2 emit an animal or EM4100 ID",
	.description =
		"15 decimal digits are an animal ID (ISO 11784, FDX-B), and 10 hex digits an\n"
		"EM4100 ID. FILE is a Flipper .rfid file or a .json dump. Afterwards the ID is\n"
		"checked by listening, as any other reader would. It can be changed again.\n",
	.examples = "set-id 999000000112233\n"
		    "set-id --retag-count 1 --trailer 00016A 999-000000112233\n"
		    "set-id 010872E77C\n",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.options = WITH_CHANGING | WITH_ANIMAL_FIELDS,
	.run = run,
};
