/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Value change dumps, as logic analysers and our recorder write them. Read in constant memory. */
#pragma once

#include "format/text.h"

#define VCD_SIZE_LIMIT (16 * GIB)
/* Wires of one bit. Wider ones are passed over. */
#define VCD_WIRE_LIMIT 256
/* A hundred years, so that sums of times cannot overflow. */
#define VCD_TIME_LIMIT_NS (UINT64_C(100) * 365 * 86400 * NSEC_PER_SEC)

struct vcd;

struct vcd_change {
	uint64_t time_ns;
	size_t wire;
	bool level;
};

/* Reads the definitions. Fails as text_open() does. */
int vcd_open(const char *path, struct vcd **ret_vcd, struct hitag_error *error);
void vcd_close(struct vcd *vcd);
DEFINE_CLEANUP(struct vcd *, vcd_close);

size_t vcd_wire_count(const struct vcd *vcd);
const char *vcd_wire_name(const struct vcd *vcd, size_t wire);
/* 1 with a wire's first level or a change of it, or 0 at the end. An unknown level is none. */
int vcd_read(struct vcd *vcd, struct vcd_change *ret_change, struct hitag_error *error);
/* The last time read. */
uint64_t vcd_time_ns(const struct vcd *vcd);
