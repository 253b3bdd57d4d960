// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vectors.h"

#include <string.h>

#include "harness.h"

static void read_pages(struct vector *vector, char *list)
{
	char *rest;
	size_t page = 0;

	for (char *word = strtok_r(list, " \n", &rest); word; word = strtok_r(NULL, " \n", &rest)) {
		ck_assert_uint_lt(page, ARRAY_SIZE(vector->pages));
		vector->has_page[page] = *word != '-';
		vector->pages[page++] = (uint32_t)strtoul(word, NULL, 16);
	}
}

static void read_header(struct vector *vector, const char *key, char *value)
{
	const struct {
		const char *key;
		uint64_t *number;
	} numbers[] = {
		{ "uid", &vector->uid },
		{ "key", &vector->key },
		{ "password", &vector->password },
		{ "secret", &vector->secret },
		{ "id", &vector->id },
		{ "code", &vector->code },
		{ "crc", &vector->crc },
		{ "trailer", &vector->trailer },
	};

	if (strcmp(key, "protocol") == 0)
		ck_assert_int_eq(sscanf(value, "%31s", vector->protocol), 1);
	else if (strcmp(key, "pages") == 0)
		read_pages(vector, value);

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		if (strcmp(key, numbers[i].key) == 0)
			*numbers[i].number = strtoull(value, NULL, 16);
}

static void read_frame(struct vector *vector, const char *line)
{
	struct vector_frame *frame = &vector->frames[vector->frame_count];
	char *bits;

	ck_assert_uint_lt(vector->frame_count++, ARRAY_SIZE(vector->frames));
	frame->from_reader = line[0] == 'R';
	frame->count = strtoul(line + 1, &bits, 10);
	ck_assert_int_eq(sscanf(bits, " %256[01]", frame->text), 1);
	ck_assert_uint_eq(strlen(frame->text), frame->count);
	for (size_t i = 0; i < frame->count; i++)
		frame->bits[i] = frame->text[i] == '1';
}

void vector_load(const char *name, struct vector *ret_vector)
{
	_cleanup_fclose_ FILE *file = NULL;
	char line[1024];

	skip_unless_exists(VECTOR_DIRECTORY);
	(void)snprintf(line, sizeof(line), VECTOR_DIRECTORY "/%s.txt", name);
	file = fopen(line, "re");
	ck_assert_msg(file, "cannot open %s", line);

	memset(ret_vector, 0, sizeof(*ret_vector));
	while (fgets(line, sizeof(line), file)) {
		char *colon = strchr(line, ':');

		if (line[0] == 'R' || line[0] == 'T') {
			read_frame(ret_vector, line);
		} else if (strncmp(line, "# ", 2) == 0 && colon) {
			*colon = '\0';
			read_header(ret_vector, line + 2, colon + 1);
		}
	}
	ck_assert_uint_gt(ret_vector->frame_count, 0);
}
