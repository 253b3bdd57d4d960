/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The connection to the MQTT broker: dialling, then waiting for its welcome, then online, and after
 * any failure a pause and the same again. Each connection has a new client, so nothing that the
 * library had queued is ever sent later. PREFIX/status says "online" or "offline".
 */
#pragma once

#include <systemd/sd-event.h>

#include "base/macros.h"
#include "settings.h"

struct broker;

struct broker_handlers {
	void (*online)(void *userdata);
	void (*offline)(void *userdata);
	/* For what was sent at least once. @refusal is NULL if the broker took it. */
	void (*acknowledged)(void *userdata, int id, const char *refusal);
	void (*echoed)(void *userdata, int id);
	void (*message)(void *userdata, const char *topic, const char *payload, bool is_retained);
};

enum manner {
	SEND_NOW_OR_NEVER, /* QoS 0, and the broker drops it after a moment */
	SEND_AT_LEAST_ONCE,
	SEND_RETAINED,
};

int broker_new(sd_event *loop, const struct settings *settings,
	       const struct broker_handlers *handlers, void *userdata, struct broker **ret_broker);
void broker_free(struct broker *broker);

const char *broker_status_topic(const struct broker *broker);
bool broker_is_online(const struct broker *broker);
/* These two give the ID that the handler will get, or -ENOTCONN. A NULL @payload is -ENOMEM. */
int broker_publish(struct broker *broker, const char *topic, const char *payload,
		   enum manner manner);
int broker_ask_for_echo(struct broker *broker);
void broker_subscribe(struct broker *broker, const char *pattern);

/* Says "offline", and hangs up once the broker has acknowledged that and so all before it. */
void broker_leave(struct broker *broker);
/* To be called before the loop sleeps, and never from a handler. */
void broker_settle(struct broker *broker);
