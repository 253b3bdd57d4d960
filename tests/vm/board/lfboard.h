/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * /dev/lfboardN, the antenna of a test board.
 *
 * read() gives the field's edges as the board saw them, once a frame is over; each open file gets
 * them all, beginning with the present state. write() takes the edges of the load that tags put
 * on the field, ahead of time. A field edge voids them, and write() fails with ESTALE until the
 * file has read that edge.
 */
#ifndef LFBOARD_H
#define LFBOARD_H

#include <linux/types.h>

#define LFBOARD_MAX_EDGES	16384

struct lfboard_edge {
	__u64 time_ns;
	__u64 level;
};

#endif
