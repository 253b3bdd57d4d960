/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The state directory, which one bridge holds at a time. */
#pragma once

#include "settings.h"

/* Makes and locks the directory, and gives a descriptor for it. -EBUSY if another bridge has it. */
int state_open(const char *path, struct hitag_error *error);
/*
 * Unless one is set, gives @settings the client ID that is kept here, and makes one up the first
 * time. With it a broker ends our former connection, and sends its will, before we are online.
 */
int state_fill_client_id(struct settings *settings, struct hitag_error *error);
