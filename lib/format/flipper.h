/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Flipper Zero's .rfid files, which hold an EM4100 ID, an animal ID or a HITAG 1. */
#pragma once

#include "format/dump.h"

/* The result is a tag of the type em4100, fdx-b or hitag1. */
int flipper_load(const char *path, struct dump *ret_dump, struct hitag_error *error);
/* -EINVAL unless the tag emits what such a file can hold. */
int flipper_check(const struct dump *dump, struct hitag_error *error);
/* The ID that the tag emits. */
int flipper_write(FILE *stream, const struct dump *dump);
