/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Announces each reader to Home Assistant, as a device with a tag scanner and a health sensor.
 * Nothing is retained, which would outlive the reader; it is sent again on the birth message.
 */
#pragma once

#include "broker.h"
#include "readers.h"

struct discovery {
	struct broker *broker;
	struct readers *readers;
	const struct settings *settings;
	char node[WORD_SIZE]; /* our prefix, in the characters that Home Assistant allows */
	char birth_topic[TOPIC_SIZE];
	struct alarm after_birth;
};

int discovery_init(struct discovery *discovery, sd_event *loop, struct broker *broker,
		   struct readers *readers, const struct settings *settings);
void discovery_done(struct discovery *discovery);

void discovery_go_online(struct discovery *discovery);
void discovery_take_message(struct discovery *discovery, const char *topic, const char *payload);
/* Announces the readers that are new. */
void discovery_settle(struct discovery *discovery);
