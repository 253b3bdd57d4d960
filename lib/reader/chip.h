/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Before a session with a chip that has no address, and so takes every command that it hears. */
#pragma once

#include "reader/reader.h"

/* Whether the tag was recognised so lately that no other can have taken its place. */
bool chip_is_fresh(const struct hitag_link *link, const struct hitag_tag *tag);
/* Turns a tag that is known by the ID that it emits into its chip, or says why not. */
int chip_find_behind(struct hitag_reader *reader, const struct hitag_request *request,
		     struct hitag_tag *tag, struct hitag_error *error);
/* -ENOTUNIQ if another tag is heard. @tag may be NULL. */
int chip_check_alone(struct hitag_reader *reader, const struct hitag_tag *tag,
		     struct hitag_error *error);
/* Puts a failure to recognise a chip into words. */
int chip_explain(int failure, const struct hitag_tag *tag, struct hitag_error *error);
