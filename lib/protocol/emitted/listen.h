/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Listening to tags that talk first. */
#pragma once

#include "link/link.h"
#include "protocol/emitted/talk-first.h"

#define TALK_FIRST_FAMILIES ((unsigned int)(HITAG_FAMILY_FDX_B | HITAG_FAMILY_EM4100))

/* 1 if some tag is talking unasked, 0 if none is. */
int listen_hears_talker(struct hitag_link *link);
/* The same behind an answer that has no CRC. It takes longer, unless every bit was sure. */
int listen_finds_talker(struct hitag_link *link);

enum listen_effort {
	LISTEN_BRIEFLY, /* gives up if the first repeat shows no ID */
	LISTEN_PATIENTLY,
};

/*
 * A confirmed ID, and any others of the same card, of which it is the lowest. -ENODATA if nothing
 * talks, -EBADMSG if what talks gives none.
 */
int listen_for_id(struct hitag_link *link, enum listen_effort effort,
		  struct talk_first_reading *ret_reading);

/* Ways to be done sooner, for a caller that watches the field. Each may be NULL. */
struct listen_shortcuts {
	/* The ID of a plain card that was there just now. A frame's length will do for it. */
	const struct emitted_id *known;
	/* Hears of what looks like a plain card, before the rest of its stream has shown that. */
	int (*on_first)(void *userdata, const struct talk_first_reading *reading);
	void *userdata;
};

int listen_for_card(struct hitag_link *link, const struct listen_shortcuts *shortcuts,
		    struct talk_first_reading *ret_reading);
