/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "reader/pages.h"
#include "reader/reader.h"
#include "reader/session.h"

/* -EOPNOTSUPP for a tag that has no commands. The session is safe to end either way. */
int begin_session(struct session *ret_session, struct hitag_reader *reader,
		  const struct hitag_tag *tag, const struct hitag_request *request,
		  struct hitag_error *error);
/* -ERANGE, in words, unless the tag has the page. */
int check_page(const struct hitag_tag *tag, unsigned int page, struct hitag_error *error);
/* Reads every page of the set that is not HITAG_PAGE_ABSENT, or says in its state why not. */
int read_pages(struct session *session, struct hitag_pages *pages, bool report_progress);
