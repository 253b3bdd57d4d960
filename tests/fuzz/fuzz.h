/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the fuzz targets share. Each fuzz-NAME.c is one target, with samples in corpus/NAME. */
#pragma once

#include <assert.h>
#include <hitag.h>

#include "base/macros.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The part of an input that has not been used yet. */
struct input {
	const uint8_t *data;
	size_t size;
};

/* The next @bytes bytes as a number; zeros once the input has run out. */
unsigned int input_take(struct input *input, unsigned int bytes);

/* Puts the input into a private file called @name. The path is valid until the next call. */
const char *fuzz_file(const char *name, const uint8_t *data, size_t size);

/* Passes @result on. If it is a failure, aborts unless @error is one line that names @path. */
int checked(int result, const struct hitag_error *error, const char *path);

/* Reads a capture to its end, and checks what comes out. */
void fuzz_read_capture(const char *path);
