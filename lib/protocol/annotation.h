/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a captured frame means. */
#pragma once

#include "base/macros.h"
#include "coding/bits.h"
#include "coding/cipher.h"

#define MEANING_SIZE 640

struct annotation {
	char meaning[MEANING_SIZE];
	struct bits plain; /* empty unless the frame was deciphered */
};

void annotation_clear(struct annotation *annotation);
/* Sets annotation->plain. */
void annotation_decipher(struct annotation *annotation, const struct bits *bits,
			 struct cipher *cipher);
/* Appends to the meaning. */
_printf_(2, 3) void annotation_add(struct annotation *annotation, const char *format, ...);
