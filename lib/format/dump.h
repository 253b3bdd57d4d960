/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What is known of one tag: a dump file, or one tag of a field file.
 *
 *   {"version": 1, "type": "hitag-s256", "id": "21A5B473",
 *    "animal_id": "999000000112233", "animal_code": "8000F9C00001B669", "animal_trailer": "000000",
 *    "pages": {"2": null, "4": "DEADBEEF"}, "unread": {"2": "needs-key"}}
 */
#pragma once

#include <hitag.h>

#include "format/json.h"
#include "format/parse.h"

#define DUMP_VERSION 1

struct dump {
	enum hitag_type type;
	char id[ID_SIZE];
	uint64_t id_value;

	/* What the tag emits unasked. An FDX-B tag always has an animal ID, which is its own. */
	bool has_animal_id;
	uint64_t animal_code; /* with only the animal flag set, unless the file gives the code */
	uint32_t animal_trailer;
	char em4100_id[ID_SIZE]; /* of a HITAG; empty if none */

	/* HITAG_PAGE_ABSENT, HITAG_PAGE_KNOWN, or why the page was not read. */
	enum hitag_page_state states[HITAG_PAGE_LIMIT];
	uint32_t values[HITAG_PAGE_LIMIT];
};

/* Ignores keys that are not a dump's. Messages name the key, and the caller adds the file. */
int dump_from_json(struct json_object *object, struct dump *ret_dump, struct hitag_error *error);
/* Sets the pages from an object of page numbers and values, such as "pages". */
int dump_pages_from_json(struct dump *dump, struct json_object *pages, struct hitag_error *error);
/* Adds all but "version" to @object, replacing what it has. Fails only with -ENOMEM. */
int dump_to_json(const struct dump *dump, struct json_object *object);

static inline bool dump_has_value(const struct dump *dump, unsigned int page)
{
	return dump->states[page] == HITAG_PAGE_KNOWN;
}

static inline bool dump_is_unread(const struct dump *dump, unsigned int page)
{
	return dump->states[page] != HITAG_PAGE_ABSENT && !dump_has_value(dump, page);
}

static inline void dump_set_page(struct dump *dump, unsigned int page, uint32_t value)
{
	dump->states[page] = HITAG_PAGE_KNOWN;
	dump->values[page] = value;
}
