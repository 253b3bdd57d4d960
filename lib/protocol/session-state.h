/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is known in a session with one tag. A family's steps add to it; lib/reader runs them. */
#pragma once

#include "link/consensus.h"
#include "protocol/credential.h"
#include "protocol/family.h"

struct session {
	struct hitag_link *link;
	const struct family *family;
	const struct hitag_request *request;
	struct hitag_tag tag;
	bool any_uid;	       /* take whichever tag answers alone */
	unsigned int patience; /* failed connections in a row, before the tag counts as gone */

	unsigned int failed_connections;

	struct mode_choice {
		enum hitag_mode now, fastest, first;
		unsigned int successes, failures; /* in the present mode */
		bool was_garbled; /* a faster one was heard, so the fault is not the tag's */
	} mode;
	unsigned int wake, wakes_tried;
	bool connected;
	bool gone;

	/* Where writes have no address, the tag must be seen to be alone before any is sent. */
	bool will_write;
	unsigned int clean_uids, repeated_doubts;
	uint32_t doubted_uid_bits;

	/* Whether to tell the chip from compatible ones, even if nothing suggests that it is one.
	 */
	bool wants_chip, chip_was_asked;
	unsigned int chip_silences;
	struct consensus chip_votes;
	unsigned int block_silences; /* in a row, when asked for several pages */

	struct keyring keyring;
	bool logged_in;
	bool had_login; /* in any of its connections */
	bool must_log_in;
	bool login_is_unchecked; /* set by a family's login in which the tag has judged nothing */
	int login_error;	 /* -ENOKEY or -EKEYREJECTED, once nothing is left to try */
	bool was_refused;	 /* by an error response, which does not say why */
	bool checks_tag_password, tag_password_differs;
	uint32_t tag_password;
	struct consensus tag_password_votes;

	bool config_known;
	uint32_t config; /* the factory's while it is not known */
	struct consensus config_votes;
	uint32_t inferred_config_bits; /* that the tag's stream shows, where it cannot be read */
	uint32_t locked_pages;	       /* one bit for each, where the tag tells apart from that */

	/* For chips without an address. */
	bool others_ruled_out; /* none is there that this family's commands could harm */
	bool login_is_assumed; /* only a write would show whether the password is right */
	_Alignas(uint64_t) unsigned char state[128]; /* the family's own; zeroed at first */
};

/* Defines a function that gives a session's state as a type. */
#define SESSION_STATE(type, name)                                           \
	static inline type *name(struct session *session)                   \
	{                                                                   \
		_Static_assert(sizeof(type) <= sizeof(session->state), ""); \
		return (void *)session->state;                              \
	}

/* The enum hitag_access bits of a page under the tag's present configuration. */
unsigned int session_access(const struct session *session, unsigned int page);
/* The last answer held this. -EAGAIN until it can be believed. */
int session_note_config(struct session *session, uint32_t config);
/* The same, and -EKEYREJECTED if the request expects another password. */
int session_note_tag_password(struct session *session, uint32_t tag_password);
