// SPDX-License-Identifier: LGPL-2.1-or-later
#include "country.h"

#include "format/json.h"
#include "format/text.h"

#define ISO_CODES_FILE	"/usr/share/iso-codes/json/iso_3166-1.json"
#define ISO_CODES_LIMIT ((size_t)MIB)

/* ISO 11784 takes the numbers from here on for its own. */
#define FIRST_MANUFACTURER 900
#define TEST_TAG	   999

static const char *look_up(uint64_t number)
{
	static struct json_object *table;
	struct json_object *countries = NULL;

	if (!table && json_load(ISO_CODES_FILE, ISO_CODES_LIMIT, &table, NULL) < 0)
		return "install iso-codes for the country's name";

	json_get(table, "3166-1", json_type_array, &countries, NULL);
	for (size_t i = 0; countries && i < json_object_array_length(countries); i++) {
		struct json_object *country = json_object_array_get_idx(countries, i);
		const char *numeric, *name;

		if (json_get_string(country, "numeric", &numeric, NULL) > 0 &&
		    strtoull(numeric, NULL, 10) == number &&
		    (json_get_string(country, "common_name", &name, NULL) > 0 ||
		     json_get_string(country, "name", &name, NULL) > 0))
			return name;
	}
	return "no known country";
}

const char *country_of(uint64_t animal_code)
{
	uint64_t number = hitag_animal_get(animal_code, HITAG_ANIMAL_COUNTRY);

	if (number == TEST_TAG)
		return "test tag";
	if (number >= FIRST_MANUFACTURER && number < TEST_TAG)
		return "manufacturer's code";

	return look_up(number);
}
