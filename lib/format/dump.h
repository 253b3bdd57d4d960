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

#define DUMP_VERSION	1
#define DUMP_SIZE_LIMIT ((size_t)1 << 20)

#define ANIMAL_CODE_DIGITS	16
#define ANIMAL_TRAILER_DIGITS	6
#define EM4100_EXTRA_DIGITS	16
#define EM4100_USUAL_BIT_LENGTH 64

struct dump {
	enum hitag_type type;
	char id[ID_SIZE];
	uint64_t id_value;

	/* What the tag emits unasked. An FDX-B tag always has an animal ID, which is its own. */
	bool has_animal_id;
	uint64_t animal_code; /* with only the animal flag set, unless the file gives the code */
	uint32_t animal_trailer;
	char em4100_id[ID_SIZE]; /* of a HITAG; empty if none */
	uint32_t em4100_bit_t0;	 /* carrier periods to a bit; 0 if that is not known */
	bool has_em4100_extra;	 /* an Electra's bits behind the frame */
	uint64_t em4100_extra;

	/* HITAG_PAGE_ABSENT, HITAG_PAGE_KNOWN, or why the page was not read. */
	enum hitag_page_state states[HITAG_PAGE_LIMIT];
	uint32_t values[HITAG_PAGE_LIMIT];
};

/* Ignores keys that are not a dump's. Messages name the key, and the caller adds the file. */
int dump_from_json(struct json_object *object, struct dump *ret_dump, struct hitag_error *error);
/* Adds "type", "id", and what it emits, without the usual. Fails only with -ENOMEM. */
int dump_ids_to_json(const struct dump *dump, struct json_object *object);
/* Adds all but "version" to @object, replacing what it has. Fails only with -ENOMEM. */
int dump_to_json(const struct dump *dump, struct json_object *object);

/* A page's number as a JSON key, which lasts to the end of the enclosing block. */
#define PAGE_KEY(page) format_page_key(page, (char[PAGE_KEY_SIZE]){ 0 })
#define PAGE_KEY_SIZE  12
const char *format_page_key(unsigned int page, char buffer[PAGE_KEY_SIZE]);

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

static inline bool em4100_has_bit_length(uint64_t bit_t0)
{
	return bit_t0 == 16 || bit_t0 == 32 || bit_t0 == 40 || bit_t0 == EM4100_USUAL_BIT_LENGTH;
}

static inline bool dump_has_other_bit_length(const struct dump *dump)
{
	return dump->em4100_bit_t0 && dump->em4100_bit_t0 != EM4100_USUAL_BIT_LENGTH;
}

/* The EM4100 ID that the tag emits, its own or not; empty if none. */
static inline const char *dump_em4100_id(const struct dump *dump)
{
	return dump->type == HITAG_TYPE_EM4100 ? dump->id : dump->em4100_id;
}
