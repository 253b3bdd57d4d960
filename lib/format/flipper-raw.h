/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A Flipper Zero's .ask.raw and .psk.raw: the pulses of its comparator, as one wire. */
#pragma once

#include "format/wires.h"

#define FLIPPER_RAW_MAGIC      "RIFL"
#define FLIPPER_RAW_SIZE_LIMIT (256 * MIB)

int flipper_raw_open(struct text *file, struct wires **ret_wires, struct hitag_error *error);
