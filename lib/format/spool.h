/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "format/text.h"

/*
 * A descriptor for the whole of a file that is still unread, in which a library can seek. A pipe is
 * first copied to a nameless file in $TMPDIR. The caller closes it.
 */
int spool_open(struct text *file, struct hitag_error *error);
