/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Dumps on disk. */
#pragma once

#include "../arguments/options.h"
#include "../bus/tag.h"
#include "format/dump-file.h"

/* By --format, or else by the suffix of @path, which may be NULL. */
int choose_dump_format(const struct options *options, const char *path,
		       enum dump_format *ret_format);
/* Atomically, keeping a former file as PATH~, and for the owner alone if it holds a key or a
 * password. */
int save_dump(const char *path, const struct result *result, enum dump_format format);
/* "@stem@suffix", or with a number between if that exists. NULL when out of memory. */
char *unused_path(const char *stem, const char *suffix);
