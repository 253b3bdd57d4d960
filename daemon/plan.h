/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a reader polls for, and how: the configuration and the sessions together. */
#pragma once

#include "reader.h"

struct poll_plan plan_make(const struct reader *reader, const char *spec);
/* Tells the worker and the clients of a change in either. */
void plan_renew(struct reader *reader);
