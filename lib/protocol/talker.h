/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What talks after a reset, heard at length: the ground on which chips without an address answer.
 */
#pragma once

#include "link/train.h"
#include "protocol/tag.h"

struct talker {
	bool is_audible;
	bool has_id;
	struct talk_first_reading reading;
	struct stream stream;
};

/* Resets the field, listens for longer than any chip takes to repeat itself, learns the carrier. */
int talker_hear(struct hitag_link *link, struct talker *ret_talker);
/* The same without the reset. */
int talker_hear_on(struct hitag_link *link, struct talker *ret_talker);
/* Gives a tag the talker's ID as the one that it emits. */
void talker_describe(const struct talker *talker, struct hitag_tag *tag);
