// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/parse.h"

#include <inttypes.h>
#include <string.h>

#include "base/error.h"

#define DECIMAL_DIGITS "0123456789"
#define HEX_DIGITS     "0123456789abcdefABCDEF"

#define ANIMAL_NUMBER_BITS   38
#define ANIMAL_NUMBER_DIGITS 12
#define ANIMAL_NUMBER_MAX    ((UINT64_C(1) << ANIMAL_NUMBER_BITS) - 1)
#define ANIMAL_COUNTRY_MAX   1023U

/* Skips white space and @marks, and what word processors and web pages put in place of them. */
static const char *skip_separators(const char *p, const char *marks)
{
	/* No-break, narrow, thin and zero-width spaces; a byte-order mark; a hyphen; an en dash. */
	static const char *const spaces[] = { " ",	"\t",	  "\n",	    "\r",    "\u00a0",
					      "\u202f", "\u2009", "\u200b", "\ufeff" };
	static const char *const dashes[] = { "\u2011", "\u2013" };

	for (const char *before = NULL; p != before;) {
		before = p;
		p += strspn(p, marks);
		for (size_t i = 0; i < ARRAY_SIZE(spaces); i++)
			if (strncmp(p, spaces[i], strlen(spaces[i])) == 0)
				p += strlen(spaces[i]);
		for (size_t i = 0; strchr(marks, '-') && i < ARRAY_SIZE(dashes); i++)
			if (strncmp(p, dashes[i], strlen(dashes[i])) == 0)
				p += strlen(dashes[i]);
	}
	return p;
}

static bool has_hex_prefix(const char *p)
{
	return p[0] == '0' && (p[1] == 'x' || p[1] == 'X');
}

static unsigned int digit_value(char digit)
{
	return (unsigned int)(digit <= '9' ? digit - '0' : (digit | ' ') - 'a' + 10);
}

/* Counts the digits, and stores the bytes that fit. */
static int scan_hex(const char *text, uint8_t *bytes, size_t capacity, size_t *ret_digits,
		    struct hitag_error *error)
{
	const char *p = skip_separators(text, "");
	size_t digits = 0;

	while (*p) {
		size_t length;

		if (has_hex_prefix(p))
			p += 2;
		length = strspn(p, HEX_DIGITS);
		if (length == 0 && (*p == '"' || *p == '\''))
			return error_set(error, -EINVAL, "leave out the quotes");
		if (length == 0)
			return error_set(error, -EINVAL, "not hex (0 to 9 and A to F)");
		if (digits % 2)
			return error_set(error, -EINVAL,
					 "a group of hex digits is not whole bytes; give two "
					 "digits for each byte");

		for (size_t i = 0; i + 1 < length && (digits + i) / 2 < capacity; i += 2)
			bytes[(digits + i) / 2] =
				(uint8_t)(digit_value(p[i]) << 4 | digit_value(p[i + 1]));
		digits += length;
		p = skip_separators(p + length, ":-");
	}

	*ret_digits = digits;
	return 0;
}

int parse_hex_bytes(const char *text, uint8_t *ret_bytes, size_t capacity,
		    struct hitag_error *error)
{
	size_t digits;
	int r;

	r = scan_hex(text, ret_bytes, capacity, &digits, error);
	if (r < 0)
		return r;
	if (digits % 2)
		return error_set(error, -EINVAL, "%zu hex digits are not whole bytes", digits);
	if (digits / 2 > capacity)
		return error_set(error, -EINVAL, "more than %zu bytes", capacity);

	return (int)(digits / 2);
}

int parse_hex(const char *text, unsigned int digits, uint64_t *ret_value, struct hitag_error *error)
{
	uint8_t bytes[sizeof(uint64_t)] = { 0 };
	uint64_t value = 0;
	size_t found;
	int r;

	r = scan_hex(text, bytes, sizeof(bytes), &found, error);
	if (r < 0)
		return r;
	if (found != digits)
		return error_set(error, -EINVAL, "needs %u hex digits, not %zu", digits, found);

	for (size_t i = 0; i < digits / 2 && i < sizeof(bytes); i++)
		value = value << 8 | bytes[i];
	*ret_value = value;
	return 0;
}

int parse_unsigned(const char *text, uint64_t max, uint64_t *ret_value, struct hitag_error *error)
{
	const char *p = skip_separators(text, "");
	bool is_hex = has_hex_prefix(p);
	const char *digits = is_hex ? p + 2 : p;
	size_t length = strspn(digits, is_hex ? HEX_DIGITS : DECIMAL_DIGITS);
	uint64_t value;

	if (length == 0 || *skip_separators(digits + length, ""))
		return error_set(error, -EINVAL, "not a whole number");

	errno = 0;
	value = strtoull(digits, NULL, is_hex ? 16 : 10);
	if (errno || value > max)
		return error_set(error, -EINVAL, "above the limit of %" PRIu64, max);

	*ret_value = value;
	return 0;
}

int parse_animal_id(const char *text, uint64_t *ret_code, struct hitag_error *error)
{
	uint64_t country = 0, number = 0;
	char digits[ID_SIZE];
	size_t count = 0;

	for (const char *p = skip_separators(text, ""); *p; p = skip_separators(p + 1, ".-_")) {
		if (*p < '0' || *p > '9')
			return error_set(error, -EINVAL, "an animal ID has decimal digits only");
		if (count < sizeof(digits))
			digits[count] = *p;
		count++;
	}
	if (count != 15 && (count != 16 || digits[0] > '1'))
		return error_set(
			error, -EINVAL,
			"an animal ID has 15 digits, 3 for the country and 12 more, not %zu",
			count);

	for (size_t i = 0; i < count; i++) {
		uint64_t *part = i < count - ANIMAL_NUMBER_DIGITS ? &country : &number;

		*part = *part * 10 + digit_value(digits[i]);
	}
	if (country > ANIMAL_COUNTRY_MAX)
		return error_set(error, -EINVAL, "an animal ID's country is at most %u",
				 ANIMAL_COUNTRY_MAX);
	if (number > ANIMAL_NUMBER_MAX)
		return error_set(error, -EINVAL,
				 "the last 12 digits of an animal ID are at most %" PRIu64,
				 ANIMAL_NUMBER_MAX);

	*ret_code = country << ANIMAL_NUMBER_BITS | number;
	return 0;
}

void format_animal_id(uint64_t code, char ret_id[ID_SIZE])
{
	(void)snprintf(ret_id, ID_SIZE, "%03" PRIu64 "%012" PRIu64,
		       code >> ANIMAL_NUMBER_BITS & ANIMAL_COUNTRY_MAX, code & ANIMAL_NUMBER_MAX);
}

int parse_id(const char *text, enum hitag_type type, uint64_t *ret_value, char ret_id[ID_SIZE],
	     struct hitag_error *error)
{
	unsigned int digits = hitag_type_id_digits(type);
	int r;

	if (type == HITAG_TYPE_FDX_B)
		r = parse_animal_id(text, ret_value, error);
	else
		r = parse_hex(text, digits, ret_value, error);
	if (r < 0)
		return r;

	if (type == HITAG_TYPE_FDX_B)
		format_animal_id(*ret_value, ret_id);
	else
		(void)snprintf(ret_id, ID_SIZE, "%0*" PRIX64, (int)digits, *ret_value);
	return 0;
}

int parse_any_id(const char *text, char ret_id[ID_SIZE], struct hitag_error *error)
{
	uint64_t value;

	/* An animal ID goes last, as it would take a UID of 16 digits and drop its first zero. */
	for (enum hitag_type type = 0; hitag_type_name(type); type++)
		if (type != HITAG_TYPE_FDX_B && parse_id(text, type, &value, ret_id, NULL) == 0)
			return 0;
	if (parse_id(text, HITAG_TYPE_FDX_B, &value, ret_id, NULL) == 0)
		return 0;

	return error_set(error, -EINVAL,
			 "an ID has 8, 10, 12 or 16 hex digits, or the 15 digits of an animal ID");
}
