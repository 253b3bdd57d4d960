/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "radio/radio.h"
#include "sim/air.h"

/* A radio with the tags and the channel of a field file. */
int sim_radio_open(const char *path, struct radio **ret_radio, struct hitag_error *error);
/* The same from a field in memory, which is not kept. */
int sim_radio_new(const struct field *field, struct radio **ret_radio);
/* For adding, moving and inspecting tags. It belongs to the radio. */
struct sim_air *sim_radio_get_air(struct radio *radio);
