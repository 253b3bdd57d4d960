/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A conversation with one tag that outlasts noise: it reconnects, logs in when a page needs that,
 * slows down, and believes an answer only when consensus.h does.
 */
#pragma once

#include "protocol/session-state.h"
#include "reader/keyring.h"

/* The most pages that one read gives. */
#define SESSION_MAX_READ 16
#define SESSION_PATIENCE 8

/* @tag must be of a family that has commands. */
void session_init(struct session *session, struct hitag_link *link, const struct hitag_tag *tag,
		  const struct hitag_request *request);
/* Wipes the secrets. */
void session_done(struct session *session);

/* Reaches the tag. With @log_in it also tries the keyring; see login_error for how that went. */
int session_open(struct session *session, bool log_in);
/* Makes the next step start from a reset, and ask for the configuration anew. */
void session_close(struct session *session);
/* Opens the session, and learns the type and the emitted ID unless the tag has them. */
int session_identify(struct session *session);

/*
 * Reads at least one page and at most @count; returns how many. -EACCES if the tag gives the page
 * to nobody, -EPERM if asking needs consent, or login_error. After other failures, session->gone
 * tells whether the tag is there.
 */
int session_read(struct session *session, unsigned int page, unsigned int count,
		 uint32_t *ret_values);
/* Gets ready for session->family->write() or lock() on a page. */
int session_open_for_writing(struct session *session, unsigned int page);
/* To be called with the result of such a step that failed. */
int session_recover(struct session *session, int failure);
/* After an error response: the next step starts afresh, and logs in if it can. */
void session_note_refusal(struct session *session);
/* What it means that the tag still refuses: -EACCES, or login_error if that may be the cause. */
int session_blame_refusal(const struct session *session);
/* 1 if a fresh login with just this credential succeeds, 0 if the tag refuses it. */
int session_try_credential(struct session *session, const struct credential *credential);
