/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The hitagd that --device starts. It ends when its socket is closed. */
#pragma once

#include <stdio.h>
#include <sys/types.h>

/* Its stderr goes to *ret_log. Returns a negative errno. */
int private_daemon_start(const char *device, const char *config, pid_t *ret_pid, int *ret_socket,
			 FILE **ret_log);
/* Repeats the warnings that it has logged while it started. */
void private_daemon_pass_on_warnings(FILE *log);
/* Returns its exit code, which means what ours does, and its last words. */
int private_daemon_wait(pid_t pid, FILE *log, char *ret_cause, size_t size);
