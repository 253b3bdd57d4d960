// SPDX-License-Identifier: LGPL-2.1-or-later
/* A sigrok session's metadata and samples, in a zip that is sound: chance would not get that far.
 */
#include <string.h>
#include <zip.h>

#include "fuzz.h"

static void add_member(zip_t *zip, const char *name, const uint8_t *data, size_t size)
{
	zip_int64_t index = zip_file_add(zip, name, zip_source_buffer(zip, data, size, 0), 0);

	assert(index >= 0);
}

/* The metadata ends at the first NUL. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *path = fuzz_file("session.sr", data, 0);
	size_t text = strnlen((const char *)data, size), half = (size - text) / 2;
	zip_t *zip = zip_open(path, ZIP_CREATE | ZIP_TRUNCATE, NULL);
	int r;

	add_member(zip, "metadata", data, text);
	add_member(zip, "logic-1-1", data + text, half);
	add_member(zip, "logic-1-2", data + text + half, size - text - half);
	r = zip_close(zip);
	assert(r == 0);

	fuzz_read_capture(path);
	return 0;
}
