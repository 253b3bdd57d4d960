/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Sends the backlog to PREFIX/events. A record is released once the broker has acknowledged it and
 * all before it. After any failure, sending goes on from the first that is still owed.
 */
#pragma once

#include "alarm.h"
#include "backlog.h"
#include "broker.h"
#include "log.h"

/* As many as mosquitto lets a client have under way. At most these come twice after a failure. */
#define DELIVERY_WINDOW 20

struct delivery {
	struct backlog *backlog;
	struct broker *broker;
	char topic[TOPIC_SIZE];
	struct {
		int id; /* 0 once it is acknowledged */
		uint64_t end;
	} sent[DELIVERY_WINDOW];
	size_t sent_count;
	struct alarm pause;
	struct complaint complaint;
};

int delivery_init(struct delivery *delivery, sd_event *loop, struct backlog *backlog,
		  struct broker *broker, const char *prefix);
void delivery_done(struct delivery *delivery);

void delivery_acknowledged(struct delivery *delivery, int id, const char *refusal);
void delivery_rewind(struct delivery *delivery);
/* To be called before the loop sleeps. */
void delivery_settle(struct delivery *delivery);
