/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Value change dumps, as logic analysers and our recorder write them. */
#pragma once

#include "format/wires.h"

#define VCD_SIZE_LIMIT (16 * GIB)

/* Reads the definitions. Wires of more than one bit, and unknown levels, are passed over. */
int vcd_open(struct text *file, struct wires **ret_wires, struct hitag_error *error);
