// SPDX-License-Identifier: LGPL-2.1-or-later
/* What people type: the daemon's configuration, key files, numbers and IDs. */
#include <string.h>

#include "../../daemon/config.h"
#include "format/parse.h"
#include "format/selector.h"
#include "fuzz.h"

static const char *input_path;

/* The linker puts this between the configuration and its key file, which could be any path. */
int __real_key_file_load(const char *path, struct key_table *ret_table, struct hitag_error *error);
int __wrap_key_file_load(const char *path, struct key_table *ret_table, struct hitag_error *error);

int __wrap_key_file_load(const char *path, struct key_table *ret_table, struct hitag_error *error)
{
	(void)path;
	return __real_key_file_load(input_path, ret_table, error);
}

static void load_files(void)
{
	const struct config_source source = { .path = input_path };
	struct hitag_error error = {};
	struct key_table keys = {};
	struct config config;

	checked(config_load(&source, &config, &keys, &error), &error, input_path);
	key_table_clear(&keys);
	checked(key_file_load(input_path, &keys, &error), &error, input_path);
	key_table_clear(&keys);
}

/* The fixed form of an ID must read back as itself. */
static void parse_ids(const char *text)
{
	char id[NOTATION_SIZE], again[NOTATION_SIZE];
	uint64_t value, value_again;

	if (selector_parse(text, id, NULL) >= 0 &&
	    (selector_parse(id, again, NULL) < 0 || strcmp(id, again)))
		abort();

	for (enum hitag_type type = 0; hitag_type_name(type); type++)
		if (parse_id(text, type, &value, id, NULL) >= 0 &&
		    (parse_id(id, type, &value_again, again, NULL) < 0 || value != value_again))
			abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_free_ char *text = strndup((const char *)data, size);
	uint8_t bytes[8];
	uint64_t value;

	input_path = fuzz_file("hitagd.conf", data, size);
	load_files();

	parse_ids(text);
	parse_hex_bytes(text, bytes, sizeof(bytes), NULL);
	if (parse_unsigned(text, UINT32_MAX, &value, NULL) >= 0)
		assert(value <= UINT32_MAX);
	return 0;
}
