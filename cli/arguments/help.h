/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The shell completions read verbs and options from this text. */
#pragma once

#include "../verbs/verb.h"

void help_print(const struct verb *const *verbs, size_t count);
void help_print_verb(const struct verb *verb);
