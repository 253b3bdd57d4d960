// SPDX-License-Identifier: LGPL-2.1-or-later
/* Usage: library /dev/lfafe0 | sim:FIELD.json */
#include <hitag.h>
#include <inttypes.h>
#include <stdio.h>

int main(int argc, char **argv)
{
	struct hitag_reader *reader = NULL;
	struct hitag_pages *pages = NULL;
	struct hitag_tag *tag = NULL;
	struct hitag_error error;
	int r;

	r = hitag_reader_open(argc > 1 ? argv[1] : "/dev/lfafe0", &reader, &error);
	if (r >= 0)
		r = hitag_find_and_read(reader, 0, NULL, 0, HITAG_LAST_PAGE, NULL, &tag, &pages,
					&error);
	hitag_reader_close(reader);
	if (r < 0) {
		fprintf(stderr, "%s\n", error.message);
		return 1;
	}

	printf("%s %s\n", hitag_type_name(hitag_tag_get_type(tag)), hitag_tag_get_id(tag));
	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		enum hitag_page_state state = hitag_pages_get_state(pages, page);
		uint32_t value;

		if (hitag_pages_get(pages, page, &value) >= 0)
			printf("%u %08" PRIX32 "\n", page, value);
		else if (state != HITAG_PAGE_ABSENT)
			printf("%u %s\n", page, hitag_page_state_name(state));
	}

	hitag_pages_free(pages);
	hitag_tag_free(tag);
	return 0;
}
