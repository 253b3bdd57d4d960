/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which answer mode a session uses: the fastest that pays, starting from what the link recalls. */
#pragma once

#include "protocol/session-state.h"

void mode_choice_init(struct session *session);
bool mode_choice_is_fast(const struct session *session);
/* An answer was believed. If that took a slower mode, the link remembers it. */
void mode_choice_note_success(struct session *session);
/* Counts an answer that must be asked for again. False if the mode has had too many. */
bool mode_choice_tolerates(struct session *session);
/* A failure has ended the connection. The next one may be in another mode. */
void mode_choice_note_failure(struct session *session, int failure);
