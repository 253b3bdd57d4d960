/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * One attempt to reach the broker. Looking up its name and trying each address can take minutes, so
 * a thread does that, and the event loop gets a client whose socket is open.
 */
#pragma once

#include <mosquitto.h>
#include <systemd/sd-event.h>

#include "settings.h"

struct dial;

/* Takes @client over if it is not NULL; otherwise @cause says why. It may free the dial. */
typedef void (*dial_done_fn)(void *userdata, struct mosquitto *client, const char *cause);

/* @version is MQTT_PROTOCOL_V5 or _V311. The will is "offline" on @status_topic. */
int dial_start(sd_event *loop, const struct settings *settings, int version,
	       const char *status_topic, dial_done_fn done, void *userdata, struct dial **ret_dial,
	       struct hitag_error *error);
void dial_free(struct dial *dial);
