/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Page numbers on the command line, and pages on the screen. */
#pragma once

#include "../bus/operations.h"

struct page_set {
	bool has[HITAG_PAGE_LIMIT];
};

/* Long enough for every other page. */
struct page_list {
	char text[640];
};

int parse_page(const char *text, unsigned int *ret_page);
/* "4", "4-7", or "4-" with a last page of HITAG_LAST_PAGE. */
int parse_page_range(const char *text, unsigned int *ret_first, unsigned int *ret_last);

unsigned int page_set_count(const struct page_set *set);
/* "page 4" or "pages 2, 4-7". */
struct page_list page_set_in_words(const struct page_set *set);
struct page_set pages_in_state(const struct dump *dump, enum hitag_page_state state);
struct page_set pages_unread(const struct dump *dump);

/* The tag, then each page in hex and as text. */
void print_pages(const struct result *result);
/*
 * Says on one line which pages were not read and why. That is a failure unless no reader could
 * have read them, and some other page was read. @consequence, if any, ends the line.
 */
int report_unread_pages(const struct client *client, const struct result *result,
			const char *consequence);
/* Whether another try, or a key, could give more. */
bool is_incomplete(const struct dump *dump);
