/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "reader/reader.h"
#include "reader/session.h"

/* hitag_find(), into the caller's struct. */
int find_tag(struct hitag_reader *reader, unsigned int families, const char *id,
	     const struct hitag_request *request, struct hitag_tag *ret_tag,
	     struct hitag_error *error);
/*
 * The short way to a tag whose UID is given, or that answers alone: 1 with the session open and
 * the tag identified, 0 if it takes an inventory. With @id NULL, others may still be masked.
 */
int find_directly(struct hitag_reader *reader, unsigned int families, const char *id,
		  const struct hitag_request *request, struct session *ret_session);
