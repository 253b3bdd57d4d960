/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The tags at a reader, as clients see them: objects, events and lines in the log. */
#pragma once

#include "reader.h"

/* Takes over the event's tag. */
void tags_follow_event(struct reader *reader, const struct tag_event *event);
void tags_remove_all(struct reader *reader);
/* Logs the arrivals that were held back, so that a start that fails says nothing but why. */
void tags_log_first(const struct reader *reader);
