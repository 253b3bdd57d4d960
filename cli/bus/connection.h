/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The line to hitagd: the service on a bus, or a private one for --device. */
#pragma once

#include "../arguments/options.h"
#include "message.h"

struct connection {
	sd_bus *bus;
	bool is_private;
	bool never_starts_daemon;
	pid_t daemon;	     /* the private one, until it has ended */
	FILE *daemon_log;    /* its stderr */
	bool call_abandoned; /* so a later one would have to wait behind it */
};

/* Why something failed, for the caller to print or to act on. */
struct failure {
	int code;
	char name[96]; /* of the bus error, if it was one */
	char message[640];
};

int connection_open(struct connection *connection, const struct options *options,
		    struct failure *failure);
/* Waits for a private daemon to end. */
void connection_close(struct connection *connection);
/* Explains why the line has gone dead. */
int connection_lost(struct connection *connection, struct failure *failure);

struct call {
	const char *path, *interface, *method;
	int (*append)(sd_bus_message *message, const void *userdata); /* the arguments, if any */
	const void *userdata;
	uint64_t timeout_ms;  /* that hitagd was given, if any */
	const char *activity; /* beside the progress bar */
	bool is_change;	      /* so the first Ctrl-C does not abandon it */
};

/*
 * Prints nothing but progress. *ret_reply may be set on failure too: it is then the signal Outcome,
 * at its result.
 */
int connection_call(struct connection *connection, const struct call *call,
		    sd_bus_message **ret_reply, struct failure *failure);
/* Sleeps until there is something to process, @deadline_us has passed or a signal has come. */
void connection_wait(struct connection *connection, uint64_t deadline_us);

_printf_(3, 4) int failure_set(struct failure *failure, int code, const char *format, ...);
bool failure_is(const struct failure *failure, const char *name);
/* Prints it, and returns its code. */
int failure_report(const struct failure *failure);
/* The exit code for what a function of message.h returned. */
int check_message(int r);
