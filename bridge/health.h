/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Each reader's health, retained on PREFIX/READER/health. The broker's retained messages also tell
 * us of the readers of earlier days, so that none that has gone stays "ok" there.
 */
#pragma once

#include "broker.h"
#include "readers.h"

void health_topic(const char *prefix, const char *reader, char ret_topic[TOPIC_SIZE]);

void health_go_online(struct broker *broker, const char *prefix, struct readers *readers);
void health_take_retained(const char *prefix, struct readers *readers, const char *topic);
/* Publishes what has changed. */
void health_settle(struct broker *broker, const char *prefix, struct readers *readers);
