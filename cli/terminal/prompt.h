/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether a person is there to see a question and answer it. */
bool can_prompt(void);
/* Reads a line from stdin, asking first if that is a terminal. False at its end or on a signal. */
bool prompt(const char *question, bool hidden, char *ret_answer, size_t size);
