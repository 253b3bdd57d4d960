/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a reader polls for, and how: the configuration and the sessions together. */
#pragma once

#include "reader.h"

/* What the configuration asks for while no client does, and what one client asks for; or 0. */
unsigned int plan_standing_families(const struct reader *reader);
unsigned int plan_session_families(const struct reader *reader, const struct session *session);

struct poll_plan plan_make(const struct reader *reader, const char *spec);
/* Tells the worker and the clients of a change in either. */
void plan_renew(struct reader *reader);
