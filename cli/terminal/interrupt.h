/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Ctrl-C and its like end a wait rather than the program, so that files and tags stay whole. */
#pragma once

#include <stdint.h>

#define NEVER UINT64_MAX

void interrupt_catch(void);
/* How many signals have come. */
unsigned int interrupt_count(void);
/* Dies of the last signal, if there was one, so that the shell knows. */
void interrupt_raise(void);

/* CLOCK_MONOTONIC, as sd-bus counts it. */
uint64_t now_us(void);
/* Until @fd (none if -1) is ready, @deadline_us has passed, or a new signal has come. */
void wait_for_fd(int fd, int events, uint64_t deadline_us);
