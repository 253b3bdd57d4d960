/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every unit test shares. Each test-*.c is one program, and defines add_tests(). */
#pragma once

#include <check.h>

#include "base/macros.h"

void add_tests(TCase *tests);

/* Ends the running test and has it counted as skipped, which fails under CI. */
_Noreturn void skip_test(const char *reason);
/* Skips the running test unless the file or folder exists: for what lies in ../shared. */
void skip_unless_exists(const char *path);
