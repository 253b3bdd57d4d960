/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The ways in which people and other products write an animal ID or an EM4100 ID. */
#pragma once

#include "format/parse.h"

/* Room for an ID in any notation. */
#define NOTATION_SIZE 40

struct noted_id {
	enum hitag_family family; /* FDX-B or EM4100 */
	uint64_t code;		  /* the code of ISO 11784, or the 40 bits */
	uint64_t known;		  /* the bits of it that the notation holds */
};

struct notation {
	const char *name; /* for --notation, and as a prefix in "name:text" */
	const char *label;
	enum hitag_family family;
	bool needs_prefix; /* its shape is that of another notation, or of a UID */
	uint64_t known;
	void (*format)(uint64_t code, char text[static NOTATION_SIZE]);
	/* -ENOENT if the text has another shape, and -EINVAL if it has this one but is wrong. */
	int (*parse)(const char *text, struct noted_id *id, struct hitag_error *error);
};

/* NULL past the last. */
const struct notation *notation_at(size_t index);
/* A name can stand for one notation of each family. NULL if none; a @family of 0 is any. */
const struct notation *notation_find(const char *name, enum hitag_family family);

/* An ID in any notation. -ENOTUNIQ if it is ambiguous, -ENOENT if it is like none, or -EINVAL. */
int notation_parse(const char *text, struct noted_id *ret_id, struct hitag_error *error);
/* The same for an ID that a tag is to emit: where the text does not say, it is an animal's. */
int notation_parse_to_emit(const char *text, struct noted_id *ret_id, struct hitag_error *error);
/* The number on a card that ten decimal digits would be, though they pass for hex; else -1. */
int64_t notation_as_printed(const char *text);
