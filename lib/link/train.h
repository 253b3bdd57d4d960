/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Commands whose bits are times of unbroken field, to chips that answer with a stream. */
#pragma once

#include "coding/stream.h"
#include "coding/train.h"
#include "link/link.h"

/*
 * Sends a frame into a field that is on, and listens for all of @listen_t0 behind its last gap. It
 * leaves the edges in link->heard and no answer: the caller judges what to believe. A frame that
 * was cut short is sent again.
 */
int link_send_train(struct hitag_link *link, const struct train *train, unsigned int listen_t0);
/* For a frame of which a part could be another command: if it is cut short, the field goes off. */
int link_send_whole_train(struct hitag_link *link, const struct train *train,
			  unsigned int listen_t0);
/* What was last heard, from so long after the last gap on. */
struct stream_source link_stream_source(const struct hitag_link *link, unsigned int from_t0);
