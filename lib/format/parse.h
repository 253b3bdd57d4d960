/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Numbers and IDs as people type and paste them. Every failure is -EINVAL. Its message gives the
 * cause but not the text, which may be a key; the caller says what was being read.
 */
#pragma once

#include <hitag.h>

/* Room for any ID and its terminator. */
#define ID_SIZE 17

#define PAGE_DIGITS 8

/*
 * Hex in either case. Groups of whole bytes may begin with 0x, and be parted by spaces, colons or
 * dashes. Returns the number of bytes.
 */
int parse_hex_bytes(const char *text, uint8_t *ret_bytes, size_t capacity,
		    struct hitag_error *error);
/* The same as one number of exactly @digits digits, 16 at most: a short one has lost something. */
int parse_hex(const char *text, unsigned int digits, uint64_t *ret_value,
	      struct hitag_error *error);

/* Decimal, also with leading zeros, or hex after 0x. */
int parse_unsigned(const char *text, uint64_t max, uint64_t *ret_value, struct hitag_error *error);

/*
 * 15 digits, in groups parted by spaces, dots or dashes or in one; 16 for a country of four, up to
 * 1023. The code has the country and the number of ISO 11784, and no flags.
 */
int parse_animal_id(const char *text, uint64_t *ret_code, struct hitag_error *error);
void format_animal_id(uint64_t code, char ret_id[ID_SIZE]);

/* The ID of a tag of @type, as a number (for FDX-B the code) and in its fixed form. */
int parse_id(const char *text, enum hitag_type type, uint64_t *ret_value, char ret_id[ID_SIZE],
	     struct hitag_error *error);
/* The fixed form of an ID of any type. */
int parse_any_id(const char *text, char ret_id[ID_SIZE], struct hitag_error *error);
