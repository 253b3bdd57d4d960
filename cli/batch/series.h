/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The IDs of a batch: so many in a row, from a first one. */
#pragma once

#include "format/dump.h"

struct series {
	const struct dump *first;
	size_t count;
};

/* Turns a copy of the first ID into the one at @index. False if there is no such ID. */
bool series_get(const struct series *series, size_t index, struct dump *ret_emission);
/* Where an ID in its fixed form stands in the series; its count if it is not there. */
size_t series_find(const struct series *series, const char *id);
