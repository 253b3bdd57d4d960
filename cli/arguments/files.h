/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* No file that a command reads, or writes for another purpose, may be one of its outputs. */
#pragma once

#include "options.h"

/* With @writes_argument the verb's first argument is an output; otherwise all may be inputs. */
int files_check(const struct options *options, bool writes_argument);
/* For an output that the command line does not name. */
int files_check_output(const struct options *options, const char *path);
