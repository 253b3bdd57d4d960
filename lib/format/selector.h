/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which tag is meant by what someone has typed. */
#pragma once

#include "format/notation.h"

/*
 * Turns what names a tag into a selector: the fixed form of a UID or an ID, or a notation with its
 * prefix where that holds only a part of the ID.
 */
int selector_parse(const char *text, char ret_selector[static NOTATION_SIZE],
		   struct hitag_error *error);
/* @id and the two that the tag emits are in their fixed forms. Each may be empty. */
bool selector_matches(const char *selector, const char *id, const char *animal_id,
		      const char *em4100_id);
