// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/annotation.h"

#include <stdarg.h>
#include <string.h>

void annotation_add(struct annotation *annotation, const char *format, ...)
{
	size_t length = strlen(annotation->meaning);
	va_list arguments;

	va_start(arguments, format);
	(void)vsnprintf(annotation->meaning + length, MEANING_SIZE - length, format, arguments);
	va_end(arguments);
}

void annotation_clear(struct annotation *annotation)
{
	annotation->meaning[0] = '\0';
	annotation->plain.count = 0;
}

void annotation_decipher(struct annotation *annotation, const struct bits *bits,
			 struct cipher *cipher)
{
	annotation->plain = *bits;
	cipher_apply(cipher, annotation->plain.bit, annotation->plain.count);
}
