// SPDX-License-Identifier: LGPL-2.1-or-later
/* A stranger's program, built against the installed library: prints a tag's ID and its page 4. */
#include <hitag.h>
#include <stdio.h>

int main(int argc, char **argv)
{
	struct hitag_error error = { "usage: read-tag SPEC" };
	struct hitag_reader *reader = NULL;
	struct hitag_pages *pages = NULL;
	struct hitag_tag *tag = NULL;
	uint32_t value;
	int status = 1;

	if (argc == 2 && hitag_reader_open(argv[1], &reader, &error) >= 0 &&
	    hitag_find_and_read(reader, 0, NULL, 4, 4, NULL, &tag, &pages, &error) >= 0 &&
	    hitag_pages_get(pages, 4, &value) >= 0) {
		printf("%s %08X\n", hitag_tag_get_id(tag), value);
		status = 0;
	} else {
		fprintf(stderr, "%s\n", error.message);
	}

	hitag_pages_free(pages);
	hitag_tag_free(tag);
	hitag_reader_close(reader);
	return status;
}
