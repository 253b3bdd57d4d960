/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finding and reaching HITAG 1 and HITAG S tags, which answer the same requests. */
#pragma once

#include "protocol/hitag1s/state.h"
#include "protocol/search.h"
#include "protocol/session-state.h"

#define HITAG1S_FAMILIES ((unsigned int)(HITAG_FAMILY_HITAG1 | HITAG_FAMILY_HITAG_S))

extern const struct search hitag1s_search;

/* SELECT, as often as it takes to believe the answer. */
int hitag1s_select_surely(struct hitag_link *link, uint32_t uid, uint32_t *ret_config);
/* The same for hitag1s_read(). */
int hitag1s_read_surely(struct hitag_link *link, unsigned int flags, unsigned int page,
			uint32_t *ret_values);
/*
 * Whether a page holds one of @count values, and which: 0 for none, 1 for the first. It does not
 * go by the first bits, which a receiver may lose in every reading.
 */
int hitag1s_page_matches(struct hitag_link *link, unsigned int page, const uint32_t *values,
			 size_t count);
/* Brings a selected tag back to where it can be selected. */
int hitag1s_deselect(struct hitag_link *link);
/* SELECT_QUIET. -EBADMSG unless its acknowledgement is more than noise could make. */
int hitag1s_quiet_surely(struct hitag_link *link, uint32_t uid);
/*
 * Which of the two families the tag with this UID is of, after a request that both answer. A
 * HITAG S is left quiet, and a HITAG 1 selected, as is a clone that cannot be made quiet.
 * @selected is its answer to a SELECT just before, or NULL.
 */
int hitag1s_tell_apart(struct hitag_link *link, uint32_t uid, const uint32_t *selected,
		       enum hitag_family *ret_family);

/* Keeps a lone tag that cannot be silenced from answering the next request, by selecting it. */
int hitag1s_hide_stayer(struct hitag_link *link);
/* Whether START_AUTH, which is their UID request too, is answered by none but such tags. */
int hitag1s_only_stayers_answer(struct hitag_link *link);

int hitag1s_connect(struct session *session);
/* -ENODATA unless the session's tag is of the session's family. Ends the connection. */
int hitag1s_check_family(struct session *session);
int hitag1s_read_pages(struct session *session, unsigned int flags, unsigned int page,
		       unsigned int count, uint32_t *ret_values);
