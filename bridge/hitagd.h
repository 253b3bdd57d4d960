/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The connection to the bus, and to whichever hitagd is on it. It never starts one. */
#pragma once

#include "../cli/bus/message.h"
#include "alarm.h"
#include "log.h"

struct hitagd_handlers {
	/* Another hitagd, or none. Called once the bus has said which, and at each change. */
	void (*changed)(void *userdata);
	void (*signal)(void *userdata, sd_bus_message *message);
};

struct hitagd {
	sd_event *loop;
	const char *address; /* empty for the system bus */
	const struct hitagd_handlers *handlers;
	void *userdata;
	struct alarm next_look;
	struct complaint complaint;
	sd_bus *bus;
	bool knows_owner; /* this bus has said who it is, or that there is none */
	char owner[64];	  /* hitagd's unique name, or empty */
};

int hitagd_init(struct hitagd *hitagd, sd_event *loop, const char *address,
		const struct hitagd_handlers *handlers, void *userdata);
void hitagd_done(struct hitagd *hitagd);

static inline bool hitagd_is_there(const struct hitagd *hitagd)
{
	return hitagd->owner[0];
}

#define hitagd_call(hitagd, ret_slot, path, interface, method, on_reply, userdata, ...)     \
	sd_bus_call_method_async((hitagd)->bus, ret_slot, (hitagd)->owner, path, interface, \
				 method, on_reply, userdata, __VA_ARGS__)

/* NULL unless @reply is an error. */
const char *hitagd_reply_error(sd_bus_message *reply);
