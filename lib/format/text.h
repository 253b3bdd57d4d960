/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The one place that reads input files. Text comes out as UTF-8 with "\n" line ends, whether it was
 * saved with a byte-order mark, as UTF-16 or UTF-32, or with CRLF or CR.
 *
 * Failures are -ENOENT, -EFBIG (past @size_limit bytes or TEXT_LINE_LIMIT), -ENOMEM, or -EINVAL for
 * any other file that cannot be read or is no text. Each message names the file.
 */
#pragma once

#include <hitag.h>

#include "base/error.h"
#include "base/macros.h"

#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

#define TEXT_LINE_LIMIT ((size_t)MIB)

/* Reads a file or a pipe of any length in constant memory. */
struct text;

int text_open(const char *path, uint64_t size_limit, struct text **ret_text,
	      struct hitag_error *error);
/* Reads a duplicate of @fd, for a caller that must look at the open file first. */
int text_open_fd(int fd, const char *name, uint64_t size_limit, struct text **ret_text,
		 struct hitag_error *error);
/* Wipes the buffers, which may have held keys. */
void text_close(struct text *text);
DEFINE_CLEANUP(struct text *, text_close);

/*
 * The next line that is not blank, without the white space around it. Returns its length, or 0 at
 * the end. The caller may change the line, which is valid until the next call.
 */
int text_read_line(struct text *text, char **ret_line, struct hitag_error *error);
const char *text_name(const struct text *text);
int text_fd(const struct text *text);

/* For a file whose kind is not known yet: its first bytes and how many, and then its limit. */
int text_peek(struct text *text, const uint8_t **ret_bytes, struct hitag_error *error);
int text_set_limit(struct text *text, uint64_t size_limit, struct hitag_error *error);
/* For one that is no text after all. Gives @size bytes, up to 32 KiB, or fewer at the end. */
int text_read_bytes(struct text *text, void *bytes, size_t size, struct hitag_error *error);
int text_load_bytes(struct text *file, uint8_t **ret_data, size_t *ret_size,
		    struct hitag_error *error);

_printf_(3, 4) void text_describe(const struct text *text, struct hitag_error *error,
				  const char *format, ...);
/* Describes a fault in the line last read as "FILE:LINE: ...", and yields -EINVAL. */
#define text_error(text, error, ...) (text_describe(text, error, __VA_ARGS__), -EINVAL)

/* A whole text file as one string, with its blank lines and white space. */
int text_load(const char *path, size_t size_limit, char **ret_string, struct hitag_error *error);
/* A whole file's bytes as they are. */
int binary_load(const char *path, size_t size_limit, uint8_t **ret_data, size_t *ret_size,
		struct hitag_error *error);

/* Whether @path ends in @suffix, such as ".json", in either case. */
bool path_has_suffix(const char *path, const char *suffix);
