/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Which chip is behind a stream. Such chips have no address and no search, and one's commands can
 * write to another. So they are asked in the order of the table, each only once those before it
 * have been ruled out, and never by an inventory or a poll.
 */
#pragma once

#include "discovery/census.h"

/*
 * 1 with the chip in *ret_tag, if it is of one of @families. 0 if what talks is none of them: then
 * only ret_tag->chip is set, to what it is if that is known. -ENODATA if nothing talks, which with
 * @asks_silence is not taken for an answer.
 */
int chip_recognise(struct hitag_link *link, unsigned int families, bool asks_silence,
		   const struct hitag_request *request, struct hitag_tag *ret_tag);
/* -ENODATA if the field holds a chip that the commands of @family could harm. */
int chip_rule_out_others(struct hitag_link *link, const struct family *family);
/* Whether an inventory has heard no tag but this one. NULL stands for whatever talks. */
bool chip_seems_alone(const struct census *census, const struct hitag_tag *tag);
