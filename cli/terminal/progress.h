/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A progress bar on stderr, if that is a terminal. */
#pragma once

#include <stdio.h>

/* A @total of 0 is not known. Work of a few steps shows nothing. */
void progress_show(const char *activity, unsigned int done, unsigned int total);
void progress_hide(void);

/* "[####....]" */
void print_bar(FILE *stream, unsigned int done, unsigned int total);
