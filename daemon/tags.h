/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags at a reader, as clients see them: objects, events and lines in the log. */
#pragma once

#include "reader.h"

/* Takes over the events' tags. */
void tags_follow_events(struct reader *reader, const struct tag_event *events, size_t count);
/* After a change of the settings or the sessions. @newcomer, or NULL, has just asked for polls. */
void tags_follow_plan(struct reader *reader, const struct session *newcomer);
void tags_remove_all(struct reader *reader);
/* Logs the arrivals that were held back, so that a start that fails says nothing but why. */
void tags_log_first(const struct reader *reader);
