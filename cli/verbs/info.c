// SPDX-License-Identifier: LGPL-2.1-or-later
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "../arguments/settings.h"
#include "../bus/operations.h"
#include "../pages/pages.h"
#include "../terminal/animal.h"
#include "../terminal/country.h"
#include "../terminal/notations.h"
#include "verb.h"

enum group {
	GROUP_WRITABLE,
	GROUP_READ_ONLY,
	GROUP_UNREADABLE,
	GROUP_KEY_TO_READ,
	GROUP_KEY_TO_WRITE,
	GROUP_CIPHER,
	GROUP_SECRET,
	GROUP_COUNT,
};

/* A page is in a group if its access, under the mask, has these bits. */
static const struct {
	const char *label, *key;
	unsigned int mask, bits;
} groups[GROUP_COUNT] = {
	[GROUP_WRITABLE] = { "Writable", "writable", HITAG_ACCESS_WRITE, HITAG_ACCESS_WRITE },
	[GROUP_READ_ONLY] = { "Locked", "locked", HITAG_ACCESS_WRITE, 0 },
	[GROUP_UNREADABLE] = { "Never readable", "unreadable", HITAG_ACCESS_READ, 0 },
	[GROUP_KEY_TO_READ] = { "Key to read", "read_needs_key", HITAG_ACCESS_READ_NEEDS_KEY,
				HITAG_ACCESS_READ_NEEDS_KEY },
	[GROUP_KEY_TO_WRITE] = { "Key to write", "write_needs_key", HITAG_ACCESS_WRITE_NEEDS_KEY,
				 HITAG_ACCESS_WRITE_NEEDS_KEY },
	[GROUP_CIPHER] = { "Enciphered", "needs_cipher", HITAG_ACCESS_NEEDS_CIPHER,
			   HITAG_ACCESS_NEEDS_CIPHER },
	[GROUP_SECRET] = { "Holding keys", "secret", HITAG_ACCESS_SECRET, HITAG_ACCESS_SECRET },
};

static const struct {
	const char *label, *key;
	enum hitag_animal_field field;
	bool is_flag;
} animal_fields[] = {
	{ "Number", "number", HITAG_ANIMAL_NUMBER, false },
	{ "Is an animal", "is_animal", HITAG_ANIMAL_IS_ANIMAL, true },
	{ "Retag count", "retag_count", HITAG_ANIMAL_RETAG_COUNT, false },
	{ "User info", "user_info", HITAG_ANIMAL_USER_INFO, false },
	{ "Reserved", "reserved", HITAG_ANIMAL_RESERVED, false },
	{ "RUDI", "rudi", HITAG_ANIMAL_RUDI, true },
	{ "Data block", "data_block", HITAG_ANIMAL_DATA_BLOCK, true },
};

static struct page_set pages_in_group(enum hitag_type type, uint32_t config, enum group group)
{
	struct page_set set;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		set.has[page] = hitag_type_has_page(type, page) &&
				(hitag_page_access(type, config, page) & groups[group].mask) ==
					groups[group].bits;

	return set;
}

static int add_access(struct json_object *object, enum hitag_type type, uint32_t config)
{
	_cleanup_json_ struct json_object *access = json_object_new_object();

	for (enum group group = 0; group < GROUP_COUNT; group++) {
		struct page_set set = pages_in_group(type, config, group);
		struct json_object *pages = json_object_new_array();

		if (json_add(access, groups[group].key, pages) < 0)
			return -ENOMEM;
		for (int page = 0; page < HITAG_PAGE_LIMIT; page++)
			if (set.has[page] &&
			    json_object_array_add(pages, json_object_new_int(page)) < 0)
				return -ENOMEM;
	}
	return json_add(object, "access", TAKE_PTR(access));
}

static int add_tenths(struct json_object *object, const char *key, double value)
{
	char text[16];

	snprintf(text, sizeof(text), "%.1f", value);
	return json_add(object, key, json_object_new_double_s(value, text));
}

static int add_animal(struct json_object *object, const struct dump *dump, bool trailer_repeats)
{
	_cleanup_json_ struct json_object *animal = json_object_new_object();
	uint64_t code = dump->animal_code;
	double celsius, fahrenheit;
	int r;

	r = json_add_number(animal, "country", hitag_animal_get(code, HITAG_ANIMAL_COUNTRY)) ?:
		    json_add_string(animal, "country_name", country_of(code));
	for (size_t i = 0; r == 0 && i < ARRAY_SIZE(animal_fields); i++) {
		uint64_t value = hitag_animal_get(code, animal_fields[i].field);

		r = animal_fields[i].is_flag ? json_add_bool(animal, animal_fields[i].key, value) :
					       json_add_number(animal, animal_fields[i].key, value);
	}
	if (r == 0)
		r = json_add_hex(animal, "trailer", ANIMAL_TRAILER_DIGITS, dump->animal_trailer);
	if (r == 0 && animal_maker(code))
		r = json_add_string(animal, "maker", animal_maker(code));
	if (r == 0 && trailer_repeats && animal_temperature(dump, &celsius, &fahrenheit))
		r = add_tenths(animal, "estimated_celsius", celsius) ?:
			    add_tenths(animal, "estimated_fahrenheit", fahrenheit);

	return r ?: json_add(object, "animal", TAKE_PTR(animal));
}

static int print_info_json(const struct result *result, bool trailer_repeats)
{
	const struct tag *tag = &result->tag;
	_cleanup_json_ struct json_object *object = tag_to_json(tag);
	const struct dump *dump = &tag->dump;
	char printed[ID_SIZE];
	int r;

	snprintf(printed, sizeof(printed), "%010" PRIu32,
		 em4100_printed_number(dump_em4100_id(dump)));
	r = json_add_number(object, "quality", tag->quality) ?:
		    json_add_number(object, "page_count", hitag_type_page_count(dump->type));
	if (r == 0 && tag->chip[0])
		r = json_add_string(object, "chip", tag->chip);
	if (r == 0 && dump->has_animal_id)
		r = add_animal(object, dump, trailer_repeats);
	if (r == 0)
		r = notations_add_all(object, dump);
	if (r == 0 && *dump_em4100_id(dump))
		r = json_add_string(object, "printed_number", printed);
	if (r == 0 && result->has_config)
		r = settings_to_json(dump->type, result->config, object) ?:
			    add_access(object, dump->type, result->config);

	return print_json(r < 0 ? NULL : object);
}

static void print_animal(const struct dump *dump, bool trailer_repeats)
{
	uint64_t code = dump->animal_code;
	double celsius, fahrenheit;
	char id[ID_SIZE];

	format_animal_id(code, id);
	print_field("Animal ID", "%s", id);
	print_field("Country", "%03" PRIu64 " (%s)", hitag_animal_get(code, HITAG_ANIMAL_COUNTRY),
		    country_of(code));
	if (animal_maker(code))
		print_field("Maker", "%s", animal_maker(code));
	for (size_t i = 0; i < ARRAY_SIZE(animal_fields); i++) {
		uint64_t value = hitag_animal_get(code, animal_fields[i].field);

		if (animal_fields[i].is_flag)
			print_field(animal_fields[i].label, value ? "yes" : "no");
		else
			print_field(animal_fields[i].label, "%" PRIu64, value);
	}
	print_field("Trailer", "%06" PRIX32, dump->animal_trailer);
	if (trailer_repeats && animal_temperature(dump, &celsius, &fahrenheit))
		print_field("Temperature", "%.1f °C, %.1f °F: an estimate, if this is a Bio-Thermo",
			    celsius, fahrenheit);
}

static void print_configuration(enum hitag_type type, uint32_t config)
{
	const char *name;

	for (enum group group = 0; group < GROUP_COUNT; group++) {
		struct page_set set = pages_in_group(type, config, group);

		if (group == GROUP_READ_ONLY && hitag_type_family(type) == HITAG_FAMILY_HITAG_MU)
			print_field(groups[group].label, "a HITAG µ does not tell");
		else if (group == GROUP_READ_ONLY && hitag_type_family(type) == HITAG_FAMILY_T5577)
			print_field(groups[group].label, "a T5577 does not tell");
		else if (page_set_count(&set))
			print_field(groups[group].label, "%s", page_set_in_words(&set).text);
	}

	putchar('\n');
	for (unsigned int i = 0; (name = hitag_setting_name(type, i)); i++)
		settings_print(type, config, name);
}

static void print_info(const struct result *result, bool trailer_repeats)
{
	const struct tag *tag = &result->tag;
	const struct dump *dump = &tag->dump;
	unsigned int pages = hitag_type_page_count(dump->type);

	print_field("Type", "%s", hitag_type_name(dump->type));
	print_field("ID", "%s", dump->id);
	if (strcmp(tag->chip, "read-only") == 0)
		print_field("Chip", "read-only: it obeys no command of a T5577 or an EM4x05");
	else if (tag->chip[0] && !pages)
		print_field("Chip", "%s, which this reader does not program", tag->chip);
	print_field("Signal", "%" PRIu32 " of 100", tag->quality);
	if (dump->has_animal_id)
		print_animal(dump, trailer_repeats);
	if (dump->em4100_id[0])
		print_field("EM4100 ID", "%s", dump->em4100_id);
	notations_print_all(dump);
	if (pages)
		print_field("Memory", "%u page%s, %u bytes", pages, pages == 1 ? "" : "s",
			    pages * 4);
	if (result->has_config)
		print_configuration(dump->type, result->config);
}

/* No check covers a trailer, so one that may be a temperature is read again. */
static int read_trailer_again(struct client *client, const struct dump *dump, bool *ret_repeats)
{
	double celsius, fahrenheit;
	struct result again;
	int code;

	*ret_repeats = false;
	if (!animal_temperature(dump, &celsius, &fahrenheit))
		return EXIT_DONE;

	code = find_tag(client, &again);
	*ret_repeats = !code && again.tag.dump.animal_trailer == dump->animal_trailer;
	return code;
}

static int run(const struct options *options, struct client *client)
{
	struct result found, read;
	struct dump *dump = &found.tag.dump;
	bool trailer_repeats;
	int page, code;

	code = prepare_for_tag(client) ?: find_tag(client, &found);
	if (!code)
		code = read_trailer_again(client, dump, &trailer_repeats);
	if (code)
		return code;

	page = hitag_type_config_page(dump->type);
	if (page >= 0) {
		code = read_pages(client, (unsigned int)page, (unsigned int)page, &read);
		if (code)
			return code;

		dump->states[page] = read.tag.dump.states[page];
		found.has_config = read.has_config;
		found.config = read.config;
		memcpy(found.advice, read.advice, sizeof(found.advice));
	}

	if (options->json)
		code = print_info_json(&found, trailer_repeats);
	else
		print_info(&found, trailer_repeats);

	/* What the tag is was the question, and that has been answered. */
	if (!found.has_config)
		report_unread_pages(client, &found, "so the configuration is not shown");
	return code;
}

const struct verb verb_info = {
	.name = "info",
	.usage = "",
	.summary = "Explain one tag",
	.description =
		"Shows its type and memory, which pages are locked or protected, its settings,\n"
		"the fields of an animal ID, and the ID that it emits in every notation.\n",
	.examples = "info\n"
		    "info --json --tag 21A5B473\n",
	.options = WITH_READING,
	.run = run,
};
