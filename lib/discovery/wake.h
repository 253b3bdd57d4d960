/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Ways to reset the field. A tag that talks first drowns all others, unless it gets its own
 * family's command just after the reset; so a mixed field may need more than our first command.
 */
#pragma once

#include "link/link.h"

enum wake {
	WAKE_DIRECT,	 /* the caller's next command falls in the window */
	WAKE_START_AUTH, /* 11000 falls in it: HITAG S and 2, and perhaps µ */
	WAKE_BOTH,	 /* 11000, and a HITAG µ request hard behind it */
	WAKE_MU_REQUEST,
	WAKE_COUNT,
};

/* Tells how the tags answered, if anything was sent: 0, -ENODATA or -EBADMSG. */
int wake_tags(struct hitag_link *link, enum wake wake);
/* The same so that, of all HITAGs, only a HITAG 2 in a public mode goes on to talk. */
int wake_all_but_hitag2(struct hitag_link *link);
