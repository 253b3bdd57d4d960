/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Flipper Zero's .rfid files, which hold an EM4100 ID or an animal ID. */
#pragma once

#include "format/dump.h"

/* The result is a tag of the type em4100 or fdx-b. */
int flipper_load(const char *path, struct dump *ret_dump, struct hitag_error *error);
/* The ID that the tag emits, which it must have. */
int flipper_write(FILE *stream, const struct dump *dump);
