// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/notation.h"

#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "coding/bits.h"

#define DECIMAL "0123456789"
#define HEX	DECIMAL "abcdefABCDEF"

#define LOW_BITS(count) ((UINT64_C(1) << (count)) - 1)
#define NUMBER_BITS	38
#define ANIMAL_ID	LOW_BITS(48)
#define DATA_BLOCK	(UINT64_C(1) << 48)
#define IS_ANIMAL	(UINT64_C(1) << 63)
/* What lies between the two flags. */
#define MIDDLE_SHIFT 49
#define MIDDLE_MAX   LOW_BITS(14)
#define RESERVED     (LOW_BITS(5) << 50)

#define print(text, ...) (void)snprintf(text, NOTATION_SIZE, __VA_ARGS__)

static unsigned int country(uint64_t code)
{
	return (unsigned int)((code & ANIMAL_ID) >> NUMBER_BITS);
}

static uint64_t number(uint64_t code)
{
	return code & LOW_BITS(NUMBER_BITS);
}

static void format_decimal(uint64_t code, char text[static NOTATION_SIZE])
{
	format_animal_id(code, text);
}

static void format_spaced(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%03u %012" PRIu64, country(code), number(code));
}

static void format_four_digit(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%04u %012" PRIu64, country(code), number(code));
}

static void format_dot_hex(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%03X.%010" PRIX64, country(code), number(code));
}

static void format_hex64(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%016" PRIX64, code);
}

static void format_reverse_hex(uint64_t code, char text[static NOTATION_SIZE])
{
	format_hex64(bits_reverse(code, 64), text);
}

static void format_allflex(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "L%c %03u %012" PRIu64, code & IS_ANIMAL ? 'A' : 'R', country(code),
	      number(code));
}

static void format_tiris(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "L%c %05" PRIu64 " %d %03u %012" PRIu64, code & IS_ANIMAL ? 'A' : 'R',
	      code >> MIDDLE_SHIFT & MIDDLE_MAX, !!(code & DATA_BLOCK), country(code),
	      number(code));
}

static void format_hex40(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%010" PRIX64, code);
}

static void format_printed(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%010" PRIu32, (uint32_t)code);
}

static void format_facility(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%03u,%05u", (uint8_t)(code >> 16), (uint16_t)code);
}

static void format_esphome(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%" PRIu32, (uint32_t)code);
}

static void format_tasmota(uint64_t code, char text[static NOTATION_SIZE])
{
	print(text, "%08" PRIX32, (uint32_t)code);
}

static int parse_decimal(const char *text, struct noted_id *id, struct hitag_error *error)
{
	size_t digits = 0;

	for (const char *p = text; *p; p++) {
		if (strchr(HEX ",", *p) && !strchr(DECIMAL, *p))
			return -ENOENT;
		digits += strchr(DECIMAL, *p) != NULL;
	}
	if (digits < 14)
		return -ENOENT;

	return parse_animal_id(text, &id->code, error);
}

static int set_animal_id(struct noted_id *id, uint64_t of_country, uint64_t of_number,
			 struct hitag_error *error)
{
	if (of_country > country(UINT64_MAX) || of_number > number(UINT64_MAX))
		return error_set(
			error, -EINVAL,
			"an animal ID's country is at most 3FF in hex, and its number 3FFFFFFFFF");

	id->code = of_country << NUMBER_BITS | of_number;
	return 0;
}

/* With @marks, one of them or more must part the two numbers. */
static int parse_hex_pair(const char *text, const char *marks, struct noted_id *id,
			  struct hitag_error *error)
{
	const char *second = text + strspn(text, HEX) + strspn(text + strspn(text, HEX), marks);

	if (strspn(text, HEX) != 3 || second == text + 3 || strspn(second, HEX) != 10 || second[10])
		return -ENOENT;

	return set_animal_id(id, strtoull(text, NULL, 16), strtoull(second, NULL, 16), error);
}

static int parse_dot_hex(const char *text, struct noted_id *id, struct hitag_error *error)
{
	return strchr(text, '.') ? parse_hex_pair(text, ". ", id, error) : -ENOENT;
}

static int parse_hex64(const char *text, struct noted_id *id, struct hitag_error *error)
{
	(void)error;
	return parse_hex(text, 16, &id->code, NULL) < 0 ? -ENOENT : 0;
}

static int parse_reverse_hex(const char *text, struct noted_id *id, struct hitag_error *error)
{
	int r = parse_hex64(text, id, error);

	id->code = bits_reverse(id->code, 64);
	return r;
}

#define LINE_MARKS " ,;\t"

/* Skips a reader's prefix and the letter for the animal flag. NULL if the line has no such letter.
 */
static const char *skip_line_head(const char *text, uint64_t *ret_flag)
{
	text += *text && strchr("#LXGlxg", *text);
	text += strspn(text, LINE_MARKS);
	if (!*text || !strchr("ARar", *text))
		return NULL;

	*ret_flag = strchr("Aa", *text) ? IS_ANIMAL : 0;
	return text + 1 + strspn(text + 1, LINE_MARKS);
}

/* Copies the digits of a line that has only those and marks. Returns how many there are, or 0. */
static size_t line_digits(const char *text, char digits[static NOTATION_SIZE])
{
	size_t count = 0;

	for (; *text; text++) {
		if (!strchr(DECIMAL LINE_MARKS, *text) || count + 1 == NOTATION_SIZE)
			return 0;
		if (!strchr(LINE_MARKS, *text))
			digits[count++] = *text;
	}

	digits[count] = '\0';
	return count;
}

static int parse_allflex(const char *text, struct noted_id *id, struct hitag_error *error)
{
	char digits[NOTATION_SIZE];
	uint64_t flag = IS_ANIMAL;
	const char *rest =
		skip_line_head(text, &flag) ?: text + (*text && strchr("#LXGlxg", *text));
	size_t count = line_digits(rest, digits);
	int r;

	/* Without a prefix or a mark, an A and fifteen digits are hex. */
	if ((rest == text && !strpbrk(text, ",;")) || !text[strspn(text, HEX)])
		return -ENOENT;

	r = count == 15 || count == 16 ?
		    parse_animal_id(digits, &id->code, error) :
		    parse_hex_pair(rest + strspn(rest, LINE_MARKS), LINE_MARKS ".", id, error);
	id->code |= flag;
	return r;
}

static int parse_tiris(const char *text, struct noted_id *id, struct hitag_error *error)
{
	char digits[NOTATION_SIZE];
	uint64_t flag, middle;
	const char *rest = skip_line_head(text, &flag);
	size_t count = rest ? line_digits(rest, digits) : 0;
	bool data_block;
	int r;

	if (count != 21 && count != 22)
		return -ENOENT;

	r = parse_animal_id(digits + 6, &id->code, error);
	data_block = digits[5] == '1';
	if (r >= 0 && !data_block && digits[5] != '0')
		return error_set(error, -EINVAL, "a TIRIS line's data-block flag is 0 or 1");

	digits[5] = '\0';
	middle = strtoull(digits, NULL, 10);
	if (r >= 0 && middle > MIDDLE_MAX)
		return error_set(error, -EINVAL, "a TIRIS line's first number is at most %" PRIu64,
				 MIDDLE_MAX);

	id->code |= flag | middle << MIDDLE_SHIFT | (data_block ? DATA_BLOCK : 0);
	return r;
}

static int parse_hex40(const char *text, struct noted_id *id, struct hitag_error *error)
{
	(void)error;
	return parse_hex(text, 10, &id->code, NULL) < 0 ? -ENOENT : 0;
}

static int parse_printed(const char *text, struct noted_id *id, struct hitag_error *error)
{
	char digits[NOTATION_SIZE];

	if (text[strspn(text, DECIMAL " ")] || line_digits(text, digits) == 0)
		return -ENOENT;
	if (parse_unsigned(digits, UINT32_MAX, &id->code, NULL) < 0)
		return error_set(error, -EINVAL, "a printed number is at most %" PRIu32,
				 UINT32_MAX);

	return 0;
}

static int parse_facility(const char *text, struct noted_id *id, struct hitag_error *error)
{
	char facility[4], card[6];
	int length = 0;

	if (sscanf(text, "%3[0-9] , %5[0-9]%n", facility, card, &length) != 2 || text[length])
		return -ENOENT;
	if (strtoul(facility, NULL, 10) > UINT8_MAX || strtoul(card, NULL, 10) > UINT16_MAX)
		return error_set(error, -EINVAL, "a facility is at most %d, and a card %d",
				 UINT8_MAX, UINT16_MAX);

	id->code = strtoul(facility, NULL, 10) << 16 | strtoul(card, NULL, 10);
	return 0;
}

static int parse_tasmota(const char *text, struct noted_id *id, struct hitag_error *error)
{
	(void)error;
	return parse_hex(text, 8, &id->code, NULL) < 0 ? -ENOENT : 0;
}

#define ANIMAL HITAG_FAMILY_FDX_B
#define BADGE  HITAG_FAMILY_EM4100

/* clang-format off */
static const struct notation notations[] = {
	{ "decimal", "Decimal", ANIMAL, false, ANIMAL_ID, format_decimal, parse_decimal },
	{ "spaced", "Spaced", ANIMAL, true, ANIMAL_ID, format_spaced, parse_decimal },
	{ "four-digit", "Four-digit", ANIMAL, true, ANIMAL_ID, format_four_digit, parse_decimal },
	{ "dot-hex", "Dot-hex", ANIMAL, false, ANIMAL_ID, format_dot_hex, parse_dot_hex },
	{ "hex", "Hex", ANIMAL, false, UINT64_MAX, format_hex64, parse_hex64 },
	{ "reverse-hex", "Reverse hex", ANIMAL, false, UINT64_MAX, format_reverse_hex, parse_reverse_hex },
	{ "allflex", "Allflex", ANIMAL, false, ANIMAL_ID | IS_ANIMAL, format_allflex, parse_allflex },
	{ "tiris", "TIRIS", ANIMAL, false, UINT64_MAX, format_tiris, parse_tiris },
	{ "hex", "Hex", BADGE, false, LOW_BITS(40), format_hex40, parse_hex40 },
	{ "printed", "Printed number", BADGE, true, LOW_BITS(32), format_printed, parse_printed },
	{ "facility", "Facility,card", BADGE, false, LOW_BITS(24), format_facility, parse_facility },
	{ "esphome", "ESPHome", BADGE, true, LOW_BITS(32), format_esphome, parse_printed },
	{ "tasmota", "Tasmota", BADGE, true, LOW_BITS(32), format_tasmota, parse_tasmota },
};
/* clang-format on */

const struct notation *notation_at(size_t index)
{
	return index < ARRAY_SIZE(notations) ? &notations[index] : NULL;
}

const struct notation *notation_find(const char *name, enum hitag_family family)
{
	for (const struct notation *each = notations; each < notations + ARRAY_SIZE(notations);
	     each++)
		if (strcasecmp(each->name, name) == 0 && (!family || each->family == family))
			return each;

	return NULL;
}

/* Without the white space around it. Returns the name before a colon, if it is a notation's. */
static const char *take_apart(const char *text, char copy[static 4 * NOTATION_SIZE],
			      const char **ret_rest)
{
	char *end, *colon;

	(void)snprintf(copy, (size_t)4 * NOTATION_SIZE, "%s", text + strspn(text, " \t\r\n\002"));
	for (end = copy + strlen(copy); end > copy && strchr(" \t\r\n", end[-1]); end--)
		end[-1] = '\0';

	*ret_rest = copy;
	colon = strchr(copy, ':');
	if (!colon)
		return NULL;

	*colon = '\0';
	if (!notation_find(copy, 0)) {
		*colon = ':';
		return NULL;
	}

	*ret_rest = colon + 1 + strspn(colon + 1, " ");
	return copy;
}

/*
 * Whether a second reading of a text is to be taken seriously. Many a decimal ID is also the hex
 * of some code, so that code must be an ordinary animal's. A country from 1000 up is always meant.
 */
static bool is_rival(const char *text, const struct notation *first_notation,
		     const struct noted_id *first, const struct noted_id *second)
{
	if (first_notation->parse != parse_decimal)
		return first->code != second->code;

	return text[0] == '0' && !text[strspn(text, DECIMAL)] && country(second->code) > 0 &&
	       (second->code & ~(ANIMAL_ID | DATA_BLOCK)) == IS_ANIMAL;
}

int notation_parse(const char *text, struct noted_id *ret_id, struct hitag_error *error)
{
	char copy[4 * NOTATION_SIZE];
	const char *rest, *name = take_apart(text, copy, &rest);
	const struct notation *taken = NULL;
	int failure = -ENOENT;

	for (const struct notation *each = notations; each < notations + ARRAY_SIZE(notations);
	     each++) {
		struct noted_id id = { each->family, 0, each->known };
		int r = (name ? strcasecmp(name, each->name) == 0 : !each->needs_prefix) ?
				each->parse(rest, &id, error) :
				-ENOENT;

		/* They tell the two orders of sixteen hex digits apart. */
		if (r >= 0 && !name && id.code & RESERVED && each->parse != parse_tiris)
			r = failure == -EINVAL ?
				    failure :
				    error_set(error, -EINVAL,
					      "an animal ID's reserved bits are not 0 in either "
					      "order; if that "
					      "is meant, put hex: or reverse-hex: before it");
		if (r < 0) {
			failure = r == -ENOENT ? failure : r;
			continue;
		}
		if (taken && !is_rival(rest, taken, ret_id, &id))
			continue;
		if (taken)
			return error_set(error, -ENOTUNIQ,
					 "it is ambiguous; put %s: or %s: before it", taken->name,
					 each->name);

		taken = each;
		*ret_id = id;
	}

	if (!taken && name && failure == -ENOENT)
		return error_set(error, -EINVAL, "it is not in the notation %s", name);

	return taken ? 0 : failure;
}

int notation_parse_to_emit(const char *text, struct noted_id *ret_id, struct hitag_error *error)
{
	int r = notation_parse(text, ret_id, error);

	if (r == -ENOENT)
		return error_set(error, -EINVAL,
				 "give an animal ID of 15 digits, an EM4100 ID of 10 hex digits, "
				 "or a notation that hitagctl info shows");
	if (r < 0)
		return -EINVAL;

	if (ret_id->family == ANIMAL)
		ret_id->code |= IS_ANIMAL & ~ret_id->known;
	return 0;
}

int64_t notation_as_printed(const char *text)
{
	struct noted_id id;

	return strspn(text, DECIMAL) == 10 && !text[10] && parse_printed(text, &id, NULL) >= 0 ?
		       (int64_t)id.code :
		       -1;
}
