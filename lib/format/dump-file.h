/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Dumps on disk, in our format or a peer's. */
#pragma once

#include "format/proxmark.h"

enum dump_format {
	DUMP_FORMAT_JSON, /* in loading, Proxmark3's too */
	DUMP_FORMAT_PROXMARK,
	DUMP_FORMAT_BIN,
	DUMP_FORMAT_EML,
	DUMP_FORMAT_RFID,
};

/* "json", "proxmark", "bin", "eml" or "rfid"; otherwise -EINVAL. */
int dump_format_from_name(const char *name);
/* By the suffix. One that is not known means our own. */
enum dump_format dump_format_of_path(const char *path);

struct dump_file {
	const char *path;
	bool has_type; /* so @dump is filled, and not @proxmark */
	struct dump dump;
	struct proxmark_dump proxmark;
};

int dump_file_load(const char *path, enum dump_format format, struct dump_file *ret_file,
		   struct hitag_error *error);
/* The file's pages for a tag of @type, or -EINVAL if they do not fit it. */
int dump_file_fit(const struct dump_file *file, enum hitag_type type, struct dump *ret_dump,
		  struct hitag_error *error);

/* -EINVAL if the format has no place for such a tag. The caller checks the stream. */
int dump_write(FILE *stream, const struct dump *dump, enum dump_format format,
	       struct hitag_error *error);
/* Adds "version" and all of the dump. */
int dump_to_versioned_json(const struct dump *dump, struct json_object *object);
