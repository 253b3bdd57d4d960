/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "discovery/census.h"
#include "reader/reader.h"

/* The empty set stands for all families. -EINVAL for a bit that is none. */
int inventory_prepare(struct census *ret_census, struct hitag_reader *reader, unsigned int families,
		      const struct hitag_request *request, struct hitag_error *error);
/* Leaves the tags of the wanted families in census->found. */
int inventory_run(struct census *census);
