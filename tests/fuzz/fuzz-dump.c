// SPDX-License-Identifier: LGPL-2.1-or-later
/* Dumps in our format, Proxmark3's and Flipper's. What loads must survive being saved as ours. */
#include <string.h>

#include "format/dump-file.h"
#include "fuzz.h"

static void save_and_load(const struct dump *dump, enum dump_format format)
{
	_cleanup_free_ char *text = NULL;
	struct dump_file file;
	size_t size;
	FILE *stream = open_memstream(&text, &size);
	int r = dump_write(stream, dump, format, NULL);

	fclose(stream);
	if (r < 0)
		return;

	r = dump_file_load(fuzz_file("saved", (uint8_t *)text, size), format, &file, NULL);
	if (format != DUMP_FORMAT_JSON)
		return;

	assert(r >= 0 && file.dump.type == dump->type && !strcmp(file.dump.id, dump->id));
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		assert(dump_has_value(&file.dump, page) == dump_has_value(dump, page));
		assert(!dump_has_value(dump, page) || file.dump.values[page] == dump->values[page]);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *path = fuzz_file("dump", data, size);
	struct hitag_error error = {};
	bool loaded = false;
	struct dump dump;

	for (enum dump_format format = 0; format <= DUMP_FORMAT_RFID; format++) {
		struct dump_file file;
		struct dump fitted;

		if (checked(dump_file_load(path, format, &file, &error), &error, path) < 0)
			continue;
		for (enum hitag_type type = 0; hitag_type_name(type); type++)
			checked(dump_file_fit(&file, type, &fitted, &error), &error, path);
		if (file.has_type) {
			dump = file.dump;
			loaded = true;
		}
	}

	for (enum dump_format format = 0; loaded && format <= DUMP_FORMAT_RFID; format++)
		save_and_load(&dump, format);
	return 0;
}
