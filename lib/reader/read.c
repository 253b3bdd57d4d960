// SPDX-License-Identifier: LGPL-2.1-or-later
#include "reader/read.h"

#include "base/error.h"
#include "base/objects.h"
#include "reader/chip.h"
#include "reader/find.h"
#include "reader/login.h"

int begin_session(struct session *ret_session, struct hitag_reader *reader,
		  const struct hitag_tag *tag, const struct hitag_request *request,
		  struct hitag_error *error)
{
	struct hitag_tag chip = *tag;
	int r = family_of_type(tag->type) ? 0 : chip_find_behind(reader, request, &chip, error);

	*ret_session = (struct session){ 0 };
	if (r < 0)
		return r;

	session_init(ret_session, &reader->link, &chip, request_or_default(request));
	ret_session->others_ruled_out = chip_is_fresh(&reader->link, &chip);
	return 0;
}

int check_page(const struct hitag_tag *tag, unsigned int page, struct hitag_error *error)
{
	if (hitag_type_has_page(tag->type, page))
		return 0;

	return error_set(
		error, -ERANGE, "tag %s (%s) has no page %u; its pages are 0-%u%s", tag->id,
		hitag_type_name(tag->type), page, hitag_type_page_count(tag->type) - 1,
		hitag_type_has_page(tag->type, HITAG_PAGE_LIMIT - 1) ? ", 254 and 255" : "");
}

static unsigned int wanted_run(const struct hitag_pages *pages, unsigned int first,
			       unsigned int limit)
{
	unsigned int count = 0;

	while (first + count < HITAG_PAGE_LIMIT && count < limit &&
	       pages->page[first + count].state != HITAG_PAGE_ABSENT)
		count++;

	return count;
}

static bool lacks_cipher(const struct session *session, unsigned int page)
{
	return session_access(session, page) & HITAG_ACCESS_NEEDS_CIPHER &&
	       !session->request->has_cipher;
}

/* Returns how many pages it has dealt with. */
static int read_from(struct session *session, struct hitag_pages *pages, unsigned int first)
{
	uint32_t values[SESSION_MAX_READ];
	int r = -ENODATA;

	if (lacks_cipher(session, first)) {
		pages->page[first].state = HITAG_PAGE_NEEDS_CIPHER;
		return 1;
	}
	if (!session->gone)
		r = session_read(session, first, wanted_run(pages, first, SESSION_MAX_READ),
				 values);

	if (r == -EACCES)
		pages->page[first].state = HITAG_PAGE_PROTECTED;
	else if (r == -ENOKEY || r == -EKEYREJECTED)
		pages->page[first].state = HITAG_PAGE_NEEDS_KEY;
	else if (r == -EPERM)
		pages->page[first].state = HITAG_PAGE_NEEDS_CONSENT;
	else if (is_fatal(r))
		return r;
	else if (r < 0)
		pages->page[first].state = HITAG_PAGE_NO_ANSWER;

	for (int i = 0; i < r; i++)
		(void)hitag_pages_set(pages, first + (unsigned int)i, values[i]);

	return MAX(r, 1);
}

int read_pages(struct session *session, struct hitag_pages *pages, bool report_progress)
{
	unsigned int total = 0;
	unsigned int done = 0;

	for (size_t i = 0; i < HITAG_PAGE_LIMIT; i++)
		total += pages->page[i].state != HITAG_PAGE_ABSENT;

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++) {
		int r = pages->page[page].state == HITAG_PAGE_ABSENT ?
				0 :
				read_from(session, pages, page);

		if (r < 0)
			return r;
		if (r == 0)
			continue;

		page += (unsigned int)r - 1;
		done += (unsigned int)r;
		if (report_progress)
			request_report_progress(session->request, done, total);
	}

	return 0;
}

static int read_range(struct session *session, unsigned int first, unsigned int last,
		      struct hitag_pages **ret_pages, struct hitag_error *error)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = hitag_pages_new();
	int r;

	if (!pages)
		return error_no_memory(error);
	if (first > last)
		return error_set(error, -EINVAL, "the range %u-%u runs backwards", first, last);

	r = session_identify(session);
	if (r < 0)
		return reader_explain(r, &session->tag, error);

	r = check_page(&session->tag, first, error);
	if (r >= 0 && last != HITAG_LAST_PAGE)
		r = check_page(&session->tag, last, error);
	if (r < 0)
		return r;

	for (unsigned int page = first; page <= last && page < HITAG_PAGE_LIMIT; page++)
		if (hitag_type_has_page(session->tag.type, page))
			pages->page[page].state = HITAG_PAGE_NO_ANSWER;

	r = read_pages(session, pages, true);
	if (r < 0)
		return reader_explain(r, &session->tag, error);

	for (unsigned int page = 0; page < HITAG_PAGE_LIMIT; page++)
		if (pages->page[page].state == HITAG_PAGE_NEEDS_KEY)
			(void)login_explain(session, &pages->advice);

	pages_finish(pages, session);
	*ret_pages = TAKE_PTR(pages);
	return 0;
}

int hitag_read(struct hitag_reader *reader, const struct hitag_tag *tag, unsigned int first,
	       unsigned int last, const struct hitag_request *request,
	       struct hitag_pages **ret_pages, struct hitag_error *error)
{
	_cleanup_(session_done) struct session session;
	int r = begin_session(&session, reader, tag, request, error);

	return r < 0 ? r : read_range(&session, first, last, ret_pages, error);
}

/* 1 if the short way has found the tag and read its pages, 0 if it has not. */
static int read_directly(struct hitag_reader *reader, unsigned int families, const char *id,
			 unsigned int first, unsigned int last, const struct hitag_request *request,
			 struct hitag_tag *ret_tag, struct hitag_pages **ret_pages,
			 struct hitag_error *error)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	_cleanup_(session_done) struct session session = { 0 };
	int r;

	r = find_directly(reader, families, id, request, &session);
	if (r <= 0)
		return r < 0 ? reader_explain(r, NULL, error) : 0;

	r = read_range(&session, first, last, &pages, error);
	if (r < 0)
		return r;

	r = id ? 1 : session.family->is_alone(&session);
	if (r <= 0)
		return r < 0 ? reader_explain(r, NULL, error) : 0;

	*ret_tag = session.tag;
	*ret_pages = TAKE_PTR(pages);
	return 1;
}

int hitag_find_and_read(struct hitag_reader *reader, unsigned int families, const char *id,
			unsigned int first, unsigned int last, const struct hitag_request *request,
			struct hitag_tag **ret_tag, struct hitag_pages **ret_pages,
			struct hitag_error *error)
{
	_cleanup_(hitag_pages_freep) struct hitag_pages *pages = NULL;
	struct hitag_tag tag;
	int r;

	request = request_or_default(request);
	r = read_directly(reader, families, id, first, last, request, &tag, &pages, error);
	if (r == 0) {
		r = find_tag(reader, families, id, request, &tag, error);
		if (r >= 0)
			r = hitag_read(reader, &tag, first, last, request, &pages, error);
	}
	if (r < 0)
		return r;

	*ret_tag = hitag_tag_copy(&tag);
	if (!*ret_tag)
		return error_no_memory(error);

	*ret_pages = TAKE_PTR(pages);
	return 0;
}
