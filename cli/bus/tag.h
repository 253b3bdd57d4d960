/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tags and results as hitagd describes them. Reading from a message returns a negative errno. */
#pragma once

#include "base/secret.h"
#include "format/dump.h"
#include "message.h"

struct tag {
	struct dump dump; /* in a result, with its pages */
	uint32_t quality;
	char chip[32]; /* behind its stream; empty if that was not asked */
	char reader[PATH_SIZE];
};

struct result {
	struct tag tag;
	struct page_details {
		bool has_value, has_former, is_secret;
		uint32_t former;
	} pages[HITAG_PAGE_LIMIT];
	bool has_config;
	uint32_t config; /* without its password bits; known even where its page is withheld */
	char hazard[512], advice[512]; /* empty if none */

	/* Of a change. */
	bool changes_config;
	uint32_t former_config, new_config;
	unsigned int secret_facts[SECRET_KINDS];
	char proof[32]; /* of a new ID */
};

/* Changes those properties of @tag that the message has. */
int tag_read(sd_bus_message *message, void *tag);
int result_read(sd_bus_message *message, struct result *ret_result);

/* Whether @id is the tag's own or one that it emits. An empty one means every tag. */
bool tag_matches(const struct tag *tag, const char *id);
/* Its "type", "id" and emitted IDs; NULL when out of memory. */
struct json_object *tag_to_json(const struct tag *tag);
/* "hitag-s256  21A5B473" and what it emits, without an end of line. */
void tag_print(const struct tag *tag);

/* The widths with which the lines of several tags line up. It starts zeroed. */
struct columns {
	int type, id;
};

void columns_fit_type(struct columns *columns, enum hitag_type type);
/* For lines that are printed before it is known which tags will come. */
struct columns columns_for_any_tag(void);
void tag_print_in_columns(const struct tag *tag, struct columns columns);
/* The number that is printed on an EM4100 card. */
uint32_t em4100_printed_number(const char *id);
