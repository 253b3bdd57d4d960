/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finding and reaching HITAG 1 and HITAG S tags, which answer the same requests. */
#pragma once

#include "discovery/census.h"
#include "reader/session.h"

#define HITAG1S_FAMILIES ((unsigned int)(HITAG_FAMILY_HITAG1 | HITAG_FAMILY_HITAG_S))

int hitag1s_scan(struct census *census);
/* Quiets every tag of the two families, to leave the air to others. */
int hitag1s_quiet_all(struct hitag_link *link);
/*
 * Which of the two families the tag with this UID is of, after a request that both answer. Only
 * HITAG S knows SELECT_QUIET, and is left quiet; a HITAG 1 is left selected. HITAG1S_FAMILIES
 * if the tag could only be selected after a new request: a HITAG S that misheard does that too.
 */
int hitag1s_tell_apart(struct hitag_link *link, uint32_t uid);

int hitag1s_connect(struct session *session);
/* -ENODATA unless the session's tag is of the session's family. Ends the connection. */
int hitag1s_check_family(struct session *session);
int hitag1s_read_pages(struct session *session, unsigned int flags, unsigned int page,
		       unsigned int count, uint32_t *ret_values);
