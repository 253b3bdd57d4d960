/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "radio/radio.h"

/* A radio with the tags and the channel of a field file. */
int sim_radio_open(const char *path, struct radio **ret_radio, struct hitag_error *error);
