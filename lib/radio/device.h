/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "radio/radio.h"

/* Opens /dev/lfafeN. -ENODEV if it is missing or no such device, -EACCES, -EBUSY. */
int device_radio_open(const char *path, struct radio **ret_radio, struct hitag_error *error);
