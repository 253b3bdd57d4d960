/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The times that depend on a reader's antenna and receiver, and not on the data sheets alone. */
#pragma once

struct link_settings {
	unsigned int gap_t0;	/* ringing coils fill a gap in, so tags may need a wider one */
	unsigned int reset_us;	/* the field is off this long for a reset */
	unsigned int settle_us; /* after a reset, the receiver is blind for this long */
	unsigned int wait_t0;	/* between an answer and the next command, beyond the least */
};

/* HITAG 1 asks for a reset of "about 10 ms", and some HITAG S clones need 8. */
#define LINK_DEFAULT_SETTINGS ((struct link_settings){ .gap_t0 = 7, .reset_us = 10000 })

/* More patient settings to try, in this order. */
enum patience {
	PATIENCE_NONE,
	PATIENCE_WAITING,
	PATIENCE_GAP_9,
	PATIENCE_GAP_10,
	PATIENCE_GAP_12,
	PATIENCE_LONG_WAITS,
	PATIENCE_STEPS,
};
