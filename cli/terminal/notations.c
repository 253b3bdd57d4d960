// SPDX-License-Identifier: LGPL-2.1-or-later
#include "notations.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "format/notation.h"
#include "output.h"

/* Copies the first of the names, and returns the others or NULL. */
static const char *take_name(const char *names, char name[static NOTATION_SIZE])
{
	size_t length = strcspn(names, ",");

	snprintf(name, NOTATION_SIZE, "%.*s", (int)length, names);
	return names[length] ? names + length + 1 : NULL;
}

int notations_check(const char *names)
{
	char name[NOTATION_SIZE], known[256] = "";
	const struct notation *each;

	for (size_t i = 0; (each = notation_at(i)); i++)
		if (notation_find(each->name, 0) == each)
			snprintf(known + strlen(known), sizeof(known) - strlen(known), "%s%s",
				 i > 0 ? ", " : "", each->name);

	while (names) {
		names = take_name(names, name);
		if (!notation_find(name, 0))
			return fail(EXIT_USAGE, "--notation: \"%s\" is none of %s", name, known);
	}
	return EXIT_DONE;
}

/* The family of the ID that the tag emits, or 0. */
static enum hitag_family emitted(const struct dump *dump, uint64_t *ret_code)
{
	*ret_code =
		dump->has_animal_id ? dump->animal_code : strtoull(dump_em4100_id(dump), NULL, 16);
	if (dump->has_animal_id)
		return HITAG_FAMILY_FDX_B;

	return *dump_em4100_id(dump) ? HITAG_FAMILY_EM4100 : 0;
}

/* In the first of the notations that fits, or else the usual one. Returns the ID's family. */
static enum hitag_family format_emitted(const char *names, const struct dump *dump,
					char text[static NOTATION_SIZE])
{
	const struct notation *notation = NULL;
	uint64_t code;
	enum hitag_family family = emitted(dump, &code);

	if (!family)
		return 0;

	while (names && !notation) {
		names = take_name(names, text);
		notation = notation_find(text, family);
	}

	(notation ?: notation_find(dump->has_animal_id ? "decimal" : "hex", family))
		->format(code, text);
	return family;
}

int notations_rewrite(const char *names, const struct dump *dump, struct json_object *object)
{
	const char *key = dump->has_animal_id ? "animal_id" : "em4100_id";
	char text[NOTATION_SIZE];
	enum hitag_family family = names ? format_emitted(names, dump, text) : 0;

	if (!object ||
	    (family == hitag_type_family(dump->type) && json_add_string(object, "id", text) < 0))
		return -ENOMEM;

	return family && json_object_object_get(object, key) ? json_add_string(object, key, text) :
							       0;
}

void notations_print(const char *names, const struct dump *dump, struct columns columns)
{
	char text[NOTATION_SIZE];
	enum hitag_family family = format_emitted(names, dump, text);
	bool is_own = family == hitag_type_family(dump->type);

	printf("%-*s ", columns.type, hitag_type_name(dump->type));
	print_styled(STYLE_BOLD, "%s", is_own ? text : dump->id);
	if (family && !is_own)
		printf("%*s  %s %s", MAX(columns.id - (int)strlen(dump->id), 0), "",
		       dump->has_animal_id ? "animal ID" : "EM4100", text);
}

void notations_print_all(const struct dump *dump)
{
	const struct notation *each;
	char text[NOTATION_SIZE];
	uint64_t code;
	enum hitag_family family = emitted(dump, &code);

	for (size_t i = 0; (each = notation_at(i)); i++) {
		each->format(code, text);
		if (each->family == family)
			print_field(each->label, "%s", text);
	}
	if (dump->em4100_bit_t0)
		print_field("Bit length", "%" PRIu32 " carrier periods (RF/%" PRIu32 ")",
			    dump->em4100_bit_t0, dump->em4100_bit_t0);
	if (dump->has_em4100_extra)
		print_field("Electra bits", "%016" PRIX64, dump->em4100_extra);
}

int notations_add_all(struct json_object *object, const struct dump *dump)
{
	_cleanup_json_ struct json_object *all = json_object_new_object();
	const struct notation *each;
	char text[NOTATION_SIZE];
	uint64_t code;
	enum hitag_family family = emitted(dump, &code);

	for (size_t i = 0; (each = notation_at(i)); i++) {
		each->format(code, text);
		if (each->family == family && json_add_string(all, each->name, text) < 0)
			return -ENOMEM;
	}
	if (dump->em4100_bit_t0 &&
	    json_add_number(object, "em4100_bit_length", dump->em4100_bit_t0) < 0)
		return -ENOMEM;

	return family ? json_add(object, "notations", TAKE_PTR(all)) : 0;
}
