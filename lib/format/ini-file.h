/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Files of sections and "name = value" lines, in any encoding that format/text.h reads. */
#pragma once

#include "format/text.h"

/* inih's buffer holds no more. Comments may be longer. */
#define INI_LINE_LIMIT 196

/*
 * Takes one setting; @section is empty before the first. On failure it gives the cause in @error,
 * and the caller adds the file and line.
 */
typedef int (*ini_setting_fn)(void *userdata, const char *section, const char *name,
			      const char *value, struct hitag_error *error);

/* Stops at the first fault. */
int ini_file_read(struct text *text, ini_setting_fn take, void *userdata,
		  struct hitag_error *error);

/* "yes" or "no", or one of the other usual pairs. Otherwise -EINVAL. */
int ini_parse_switch(const char *text, bool *ret_value);
