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
/*
 * The same for every reader, again and again while --timeout allows and no tag is found. A reader
 * that is out of order leaves its @failure, and does not hide the tags of the others.
 */
void take_stock(struct client *client, struct tag_list *list, struct failure *failure);
/* Adds a lone chip that emits no ID, and so is in no inventory. Finding none is no failure. */
int add_blank_chip(struct client *client, const struct reader *reader, struct tag_list *list);
struct columns tag_list_columns(const struct tag_list *list);
int start_polling(struct client *client, const struct reader *reader, struct failure *failure);

/* As they are now, and without an exchange. */
int get_reader(struct client *client, const struct reader *reader, struct reader *ret_reader,
	       struct failure *failure);
int get_gauges(struct client *client, const struct reader *reader, struct gauges *ret_gauges,
	       struct failure *failure);

/* The rest print their failures. */

/* Obtains the keys, and opens the client. */
int prepare_for_tags(struct client *client);
/* Calls after this go to a tag of a list, with its keys. */
void aim_at_tag(struct client *client, const struct tag *tag);
/*
 * Prepares for work on one tag, and settles on the reader. That puts nothing on the air, unless
 * there are several readers, a key file, or a --timeout for which to wait for the tag.
 */
int prepare_for_tag(struct client *client);
/* Calls after each of these two go to the tag that it found, and to no other. */
int find_tag(struct client *client, struct result *ret_result);
/* Blindly sends the factory's configuration to a chip of the named family, unless one answers. */
int revive_chip(struct client *client);
/* From 0 to HITAG_LAST_PAGE, a tag that has no pages is no failure. */
int read_pages(struct client *client, unsigned int first, unsigned int last,
	       struct result *ret_result);
/* For a list that came out empty. */
int report_no_tag(const struct options *options, unsigned int doubts);
/* "; give --key or --password" if none was given; otherwise empty. */
const char *secret_hint(const struct client *client);
/* Prints the failure of a call on one tag, with advice. */
int report_tag_failure(const struct client *client, const struct failure *failure);
