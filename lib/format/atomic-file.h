/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Output files that appear whole or not at all: the former file stays until the new one is on the
 * disk. A symbolic link is followed. A pipe, a device, or a file that the program was started with,
 * such as /dev/stdout, is written as a stream. A path that cannot be opened is -EINVAL and a failed
 * write is -EIO; each message names the file.
 */
#pragma once

#include <hitag.h>

#include "base/macros.h"

struct atomic_file;

/* A private file is for its owner alone. Another keeps the mode of the file that it replaces. */
int atomic_file_open(const char *path, bool is_private, struct atomic_file **ret_file,
		     struct hitag_error *error);
/* The same, and a file that is replaced stays as "PATH~" unless it is empty. */
int atomic_file_open_keeping(const char *path, bool is_private, struct atomic_file **ret_file,
			     struct hitag_error *error);
/* The inherited descriptor that is open for writing to @path, or -ENOENT. */
int inherited_stream(const char *path);
/* Write here, or to its fileno(); the commit notices errors of the stream. */
FILE *atomic_file_stream(const struct atomic_file *file);
int atomic_file_commit(struct atomic_file *file, struct hitag_error *error);
/* Discards what was not committed. */
void atomic_file_close(struct atomic_file *file);
DEFINE_CLEANUP(struct atomic_file *, atomic_file_close);
