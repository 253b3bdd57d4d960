/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "radio/radio.h"

/*
 * A radio that passes everything on to @inner, and writes it as VCD to a duplicate of @fd. Time 0
 * is the moment of this call. Closing it closes @inner too.
 */
int recorder_open(struct radio *inner, int fd, struct radio **ret_radio);
/* Ends the recording and frees the recorder, but not its inner radio. The first write error. */
int recorder_finish(struct radio *radio);
