/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every unit test shares. Each test-*.c is one program, and defines add_tests(). */
#pragma once

#include <check.h>

#include "base/macros.h"

void add_tests(TCase *tests);
