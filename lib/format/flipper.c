// SPDX-License-Identifier: LGPL-2.1-or-later
#include "format/flipper.h"

#include <inttypes.h>
#include <string.h>

#include "coding/bits.h"
#include "format/text.h"

#define FILE_TYPE "Flipper RFID key"

#define EM4100_BYTES  5
#define CODE_BYTES    8
#define TRAILER_BYTES 3
#define FDX_B_BYTES   (CODE_BYTES + TRAILER_BYTES)

#define UID_BYTES 4
/* The ID, and the first three of the extra bytes. The third fills the rest. */
#define ELECTRA_BYTES (EM4100_BYTES + 3)
#define FILLER_BYTES  5
/* What older firmware and converters wrote for no trailer. */
#define FALSE_TRAILER	0x000010
#define DATA_BLOCK_FLAG (UINT64_C(1) << 48)

static const struct key_type {
	const char *name;
	enum hitag_type type;
	int size;
	uint32_t bit_t0;
} key_types[] = {
	{ "EM4100", HITAG_TYPE_EM4100, EM4100_BYTES, 64 },
	{ "EM4100/32", HITAG_TYPE_EM4100, EM4100_BYTES, 32 },
	{ "EM4100/16", HITAG_TYPE_EM4100, EM4100_BYTES, 16 },
	{ "Electra", HITAG_TYPE_EM4100, ELECTRA_BYTES, 64 },
	{ "FDX-B", HITAG_TYPE_FDX_B, FDX_B_BYTES, 0 },
	{ "Hitag1", HITAG_TYPE_HITAG1, UID_BYTES, 0 },
};

struct key {
	bool has_header;
	const struct key_type *type; /* NULL until that is known */
	int size;
	uint8_t data[FDX_B_BYTES];
	struct dump dump; /* takes the pages as they come */
};

static uint64_t from_bytes(const uint8_t *bytes, unsigned int count)
{
	uint64_t value = 0;

	for (unsigned int i = 0; i < count; i++)
		value = value << 8 | bytes[i];

	return value;
}

static int read_key_type(const struct text *text, const char *value, struct key *key,
			 struct hitag_error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(key_types); i++) {
		if (strcasecmp(value, key_types[i].name) == 0) {
			key->type = &key_types[i];
			return 0;
		}
	}

	return text_error(text, error,
			  "the key type is %.40s, not EM4100, Electra, FDX-B or Hitag1", value);
}

/* A page that has a byte "??" was not read. */
static int read_page(const struct text *text, const char *number, char *value, struct key *key,
		     struct hitag_error *error)
{
	bool unread = strstr(value, "??");
	struct hitag_error cause;
	uint64_t page, content;

	if (!key->type || parse_unsigned(number, HITAG_PAGE_LIMIT - 1, &page, NULL) < 0 ||
	    !hitag_type_has_page(key->type->type, (unsigned int)page))
		return text_error(text, error, "this key type has no page%.20s", number);
	if (key->dump.states[page] != HITAG_PAGE_ABSENT)
		return text_error(text, error, "page %u is given twice", (unsigned int)page);

	for (char *mark = value; (mark = strstr(mark, "??"));)
		mark[0] = mark[1] = '0';
	if (parse_hex(value, PAGE_DIGITS, &content, &cause) < 0)
		return text_error(text, error, "page %u: %s", (unsigned int)page, cause.message);

	if (unread)
		key->dump.states[page] = HITAG_PAGE_NO_ANSWER;
	else
		dump_set_page(&key->dump, (unsigned int)page, (uint32_t)content);
	return 0;
}

static int read_entry(const struct text *text, char *line, struct key *key,
		      struct hitag_error *error)
{
	char *value = strchr(line, ':');
	struct hitag_error cause;

	if (!value)
		return text_error(text, error,
				  "not a line of a Flipper file, such as \"Data: 01 02\"");

	for (char *end = value++; end >= line && strchr(": \t", *end); end--) {
		*end = '\0';
		if (end == line)
			break;
	}
	value += strspn(value, " \t");

	if (strcasecmp(line, "Filetype") == 0)
		key->has_header = strcasecmp(value, FILE_TYPE) == 0;
	if (!key->has_header)
		return text_error(text, error, "does not begin with \"Filetype: " FILE_TYPE "\"");
	if (strcasecmp(line, "Version") == 0 && strcmp(value, "1") != 0)
		return text_error(text, error, "version %.20s is not known, only 1", value);
	if (strcasecmp(line, "Key type") == 0)
		return read_key_type(text, value, key, error);
	if (strncasecmp(line, "Page ", strlen("Page ")) == 0)
		return read_page(text, line + strlen("Page"), value, key, error);
	if (strcasecmp(line, "Data") != 0)
		return 0;
	if (key->size)
		return text_error(text, error, "a second \"Data\"; the file must hold one key");

	key->size = parse_hex_bytes(value, key->data, sizeof(key->data), &cause);
	return key->size < 0 ? text_error(text, error, "\"Data\": %s", cause.message) : 0;
}

static uint64_t fill_extra(uint64_t first_bytes)
{
	for (int i = 0; i < FILLER_BYTES; i++)
		first_bytes = first_bytes << 8 | (first_bytes & 0xff);

	return first_bytes;
}

/* An animal ID's bytes are its bits in on-air order, which begins with the lowest. */
static void take_animal(const struct key *key, struct dump *dump)
{
	uint64_t trailer = from_bytes(key->data + CODE_BYTES, TRAILER_BYTES);

	dump->has_animal_id = true;
	dump->animal_code = bits_reverse(from_bytes(key->data, CODE_BYTES), CODE_BYTES * 8);
	if (trailer != FALSE_TRAILER || dump->animal_code & DATA_BLOCK_FLAG)
		dump->animal_trailer = (uint32_t)bits_reverse(trailer, TRAILER_BYTES * 8);
	format_animal_id(dump->animal_code, dump->id);
	(void)parse_animal_id(dump->id, &dump->id_value, NULL);
}

static void key_to_dump(const struct key *key, struct dump *dump)
{
	unsigned int digits = hitag_type_id_digits(key->type->type);

	*dump = key->dump;
	dump->type = key->type->type;
	if (dump->type == HITAG_TYPE_FDX_B) {
		take_animal(key, dump);
		return;
	}

	dump->id_value = from_bytes(key->data, digits / 2);
	(void)snprintf(dump->id, sizeof(dump->id), "%0*" PRIX64, (int)digits, dump->id_value);
	dump->em4100_bit_t0 = key->type->bit_t0;
	dump->has_em4100_extra = key->size == ELECTRA_BYTES;
	if (dump->has_em4100_extra)
		dump->em4100_extra = fill_extra(
			from_bytes(key->data + EM4100_BYTES, ELECTRA_BYTES - EM4100_BYTES));
}

int flipper_load(const char *path, struct dump *ret_dump, struct hitag_error *error)
{
	_cleanup_(text_closep) struct text *text = NULL;
	struct key key = { 0 };
	char *line;
	int r;

	r = text_open(path, DUMP_SIZE_LIMIT, &text, error);
	while (r >= 0 && (r = text_read_line(text, &line, error)) > 0)
		if (line[0] != '#')
			r = read_entry(text, line, &key, error);
	if (r < 0)
		return r;

	if (!key.type)
		return error_set(error, -EINVAL, "%s: \"Key type\" is missing", path);
	if (key.size != key.type->size)
		return error_set(error, -EINVAL,
				 "%s: \"Data\" needs %d bytes for this key type, not %d", path,
				 key.type->size, key.size);

	key_to_dump(&key, ret_dump);
	return 0;
}

static void write_bytes(FILE *stream, uint64_t value, unsigned int count)
{
	while (count-- > 0)
		(void)fprintf(stream, " %02X", (uint8_t)(value >> count * 8));
}

static const struct key_type *key_type_for(const struct dump *dump)
{
	uint32_t bit_t0 = dump->has_animal_id ? 0 : dump->em4100_bit_t0 ?: EM4100_USUAL_BIT_LENGTH;
	int size = dump->has_animal_id	  ? FDX_B_BYTES :
		   dump->has_em4100_extra ? ELECTRA_BYTES :
					    EM4100_BYTES;

	for (size_t i = 0; i < ARRAY_SIZE(key_types); i++)
		if (key_types[i].size == size && key_types[i].bit_t0 == bit_t0)
			return &key_types[i];

	return NULL;
}

int flipper_check(const struct dump *dump, struct hitag_error *error)
{
	if (!dump->has_animal_id && !*dump_em4100_id(dump))
		return error_set(
			error, -EINVAL,
			"a Flipper file holds an animal ID or an EM4100 ID, and %s emits neither",
			dump->id);
	if (!key_type_for(dump) ||
	    dump->em4100_extra != fill_extra(dump->em4100_extra >> FILLER_BYTES * 8))
		return error_set(error, -EINVAL,
				 "a Flipper file has no place for the bit length or the extra bits "
				 "of %s; use .json",
				 dump->id);

	return 0;
}

int flipper_write(FILE *stream, const struct dump *dump)
{
	(void)fprintf(stream, "Filetype: " FILE_TYPE "\nVersion: 1\nKey type: %s\nData:",
		      key_type_for(dump)->name);
	if (dump->has_animal_id) {
		write_bytes(stream, bits_reverse(dump->animal_code, CODE_BYTES * 8), CODE_BYTES);
		write_bytes(stream, bits_reverse(dump->animal_trailer, TRAILER_BYTES * 8),
			    TRAILER_BYTES);
	} else {
		write_bytes(stream, strtoull(dump_em4100_id(dump), NULL, 16), EM4100_BYTES);
	}
	if (dump->has_em4100_extra)
		write_bytes(stream, dump->em4100_extra >> FILLER_BYTES * 8,
			    ELECTRA_BYTES - EM4100_BYTES);
	(void)fputc('\n', stream);
	return 0;
}
