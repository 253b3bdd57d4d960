/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Turns a method call into a job. */
#pragma once

#include "../job.h"
#include "object.h"

/* Reads the arguments that come before the options. */
typedef int (*arguments_fn)(sd_bus_message *call, struct job *job, struct hitag_error *error);

struct call_form {
	enum operation operation;
	arguments_fn read_arguments; /* NULL if there are none */
	unsigned int options;	     /* enum option_group; 0 if the call has no such argument */
	unsigned int flags;	     /* enum hitag_request_flag */
};

/* The client's unique name; empty on a private connection. */
const char *call_client(sd_bus_message *call);
/* Its user ID in decimal; "unknown" if it has left the bus before that could be asked. */
void call_get_uid(sd_bus_message *call, char ret_uid[UID_TEXT_SIZE]);
/* Sees to the call's one reply, now or later, and returns what a method handler should. */
int call_submit(sd_bus_message *call, const struct object *object, const struct call_form *form);

/* For failures of sd-bus itself, which describes none. */
#define MALFORMED                       \
	{                               \
		"the call is malformed" \
	}

/* Defines a method's handler from the members of a struct call_form. */
#define CALL_HANDLER(name, ...)                                                  \
	static int name(sd_bus_message *call, void *object, sd_bus_error *error) \
	{                                                                        \
		static const struct call_form form = { __VA_ARGS__ };            \
                                                                                 \
		(void)error;                                                     \
		return call_submit(call, object, &form);                         \
	}                                                                        \
	struct swallow_semicolon
