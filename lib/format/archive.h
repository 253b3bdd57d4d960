/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A zip that is opened for reading, with a bound on the memory that its directory takes. */
#pragma once

#include <zip.h>

#include "format/text.h"

#define ARCHIVE_DIRECTORY_LIMIT (8 * MIB)

struct archive {
	zip_t *zip;
	int fd;
	uint64_t size, offset;
	uint64_t allowance; /* how much more libzip may read */
	zip_error_t failure;
};

/* @archive must stay where it is. It needs archive_done() even after a failure. */
int archive_open(struct archive *archive, struct text *file, struct hitag_error *error);
void archive_done(struct archive *archive);
