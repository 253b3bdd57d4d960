/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The calls that several verbs make. */
#pragma once

#include "client.h"
#include "doubts.h"
#include "tag.h"

struct tag_list {
	struct tag *tags;
	size_t count, capacity;
	unsigned int doubts; /* why it may be short */
};

/* Whether something was heard besides the tags that it has. */
static inline bool has_unreadable(const struct tag_list *list)
{
	return list->doubts & ~(unsigned int)HITAG_DOUBT_TALKER;
}

void tag_list_clear(struct tag_list *list);

/* Adds the tags in one reader's field that --tag leaves. */
int take_inventory(struct client *client, const struct reader *reader, bool is_repeated,
		   struct tag_list *list, struct failure *failure);
int start_polling(struct client *client, const struct reader *reader, struct failure *failure);

/* As they are now, and without an exchange. */
int get_reader(struct client *client, const struct reader *reader, struct reader *ret_reader,
	       struct failure *failure);
int get_gauges(struct client *client, const struct reader *reader, struct gauges *ret_gauges,
	       struct failure *failure);

/* The rest print their failures. */

/*
 * Opens the client for work on one tag: obtains the keys and settles on the reader. That puts
 * nothing on the air, unless there are several readers or a key file.
 */
int prepare_for_tag(struct client *client);
/* Calls after each of these two go to the tag that it found, and to no other. */
int find_tag(struct client *client, struct result *ret_result);
/* From 0 to HITAG_LAST_PAGE, a tag that has no pages is no failure. */
int read_pages(struct client *client, unsigned int first, unsigned int last,
	       struct result *ret_result);
/* Prints the failure of a call on one tag, with advice. */
int report_tag_failure(const struct client *client, const struct failure *failure);
