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

struct key {
	bool has_header;
	int wanted_size; /* by the key's type; 0 until that is known */
	int size;
	uint8_t data[FDX_B_BYTES];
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
	if (strcasecmp(value, "FDX-B") == 0)
		key->wanted_size = FDX_B_BYTES;
	else if (strcasecmp(value, "EM4100") == 0 || strcasecmp(value, "EM4100/32") == 0 ||
		 strcasecmp(value, "EM4100/16") == 0)
		key->wanted_size = EM4100_BYTES;
	else
		return text_error(text, error, "the key type is %.40s, not EM4100 or FDX-B", value);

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
	if (strcasecmp(line, "Data") != 0)
		return 0;
	if (key->size)
		return text_error(text, error, "a second \"Data\"; the file must hold one key");

	key->size = parse_hex_bytes(value, key->data, sizeof(key->data), &cause);
	return key->size < 0 ? text_error(text, error, "\"Data\": %s", cause.message) : 0;
}

/* An animal ID's bytes are its bits in on-air order, which begins with the lowest. */
static void key_to_dump(const struct key *key, struct dump *dump)
{
	*dump = (struct dump){ .type = HITAG_TYPE_EM4100 };
	if (key->size == EM4100_BYTES) {
		dump->id_value = from_bytes(key->data, EM4100_BYTES);
		(void)snprintf(dump->id, sizeof(dump->id), "%010" PRIX64, dump->id_value);
		return;
	}

	dump->type = HITAG_TYPE_FDX_B;
	dump->has_animal_id = true;
	dump->animal_code = bits_reverse(from_bytes(key->data, CODE_BYTES), CODE_BYTES * 8);
	dump->animal_trailer = (uint32_t)bits_reverse(
		from_bytes(key->data + CODE_BYTES, TRAILER_BYTES), TRAILER_BYTES * 8);
	format_animal_id(dump->animal_code, dump->id);
	(void)parse_animal_id(dump->id, &dump->id_value, NULL);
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

	if (!key.wanted_size)
		return error_set(error, -EINVAL, "%s: \"Key type\" is missing", path);
	if (key.size != key.wanted_size)
		return error_set(error, -EINVAL,
				 "%s: \"Data\" needs %d bytes for this key type, not %d", path,
				 key.wanted_size, key.size);

	key_to_dump(&key, ret_dump);
	return 0;
}

static void write_bytes(FILE *stream, uint64_t value, unsigned int count)
{
	while (count-- > 0)
		(void)fprintf(stream, " %02X", (uint8_t)(value >> count * 8));
}

int flipper_write(FILE *stream, const struct dump *dump)
{
	(void)fprintf(stream, "Filetype: " FILE_TYPE "\nVersion: 1\nKey type: %s\nData:",
		      dump->has_animal_id ? "FDX-B" : "EM4100");
	if (dump->has_animal_id) {
		write_bytes(stream, bits_reverse(dump->animal_code, CODE_BYTES * 8), CODE_BYTES);
		write_bytes(stream, bits_reverse(dump->animal_trailer, TRAILER_BYTES * 8),
			    TRAILER_BYTES);
	} else {
		write_bytes(stream, strtoull(dump_em4100_id(dump), NULL, 16), EM4100_BYTES);
	}
	(void)fputc('\n', stream);
	return 0;
}
