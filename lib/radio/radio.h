/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * "Send these pulses, give me the edges": all that the protocols know of a device or a simulator.
 * Times are nanoseconds on the radio's own clock.
 */
#pragma once

#include <hitag.h>
#include <stddef.h>

#include "base/edge.h"
#include "base/macros.h"

#define RADIO_MAX_PULSES     511
#define RADIO_MAX_LISTEN_NS  (1000 * NSEC_PER_MSEC)
#define RADIO_MAX_SENDING_NS (500 * NSEC_PER_MSEC)

struct radio_exchange {
	/* The first pulse starts at this time, or as soon as it can if that has passed. */
	uint64_t not_before_ns;
	/*
	 * Field off, on, off, ... off: an odd count. The field is on afterwards. If it was off
	 * before, it stays off through the first pulse. With no pulses, the exchange switches the
	 * field on if need be, and listens.
	 */
	const uint32_t *pulses_ns;
	size_t pulse_count;
	/* A field edge that would be later than this is not sent, nor is the rest of the frame. */
	uint32_t tolerance_ns;

	/* The next three count from the end of the last pulse or, with none, from the start. */
	uint32_t blank_ns;	/* edges before this are of no interest */
	uint32_t first_edge_ns; /* listening may end here if no edge came; 0 for never */
	uint32_t listen_ns;	/* listening ends here at the latest */
	/* Listening may end after this long a silence behind an edge; 0 for never. */
	uint32_t silence_ns;
};

enum radio_fault {
	RADIO_LATE = 1 << 0,	 /* the frame was cut short */
	RADIO_LOST = 1 << 1,	 /* edges are missing */
	RADIO_STORM = 1 << 2,	 /* listening was cut off, as edges came too fast */
	RADIO_MISTIMED = 1 << 3, /* the transfer took the wrong time, so all its times are wrong */
	RADIO_ANTENNA = 1 << 4,	 /* the front-end reports a failed antenna */
	RADIO_DEAF = 1 << 5,	 /* listening paused for long enough to miss an answer */
};

struct radio_result {
	/*
	 * In time order, and valid until the next call. First the field edges as they were really
	 * sent; then the demodulator's level when listening began, and its edges.
	 */
	const struct edge *edges;
	size_t edge_count;
	uint64_t sent_ns; /* the instant that blank_ns and listen_ns counted from */
	uint64_t end_ns;  /* when listening ended */
	unsigned int faults;
};

struct radio_status {
	uint32_t nominal_carrier_hz;
	uint32_t measured_carrier_hz; /* 0 if the front-end cannot tell */
	/* It cannot end listening early, so first_edge_ns and silence_ns save no time. */
	bool listens_to_deadline;
	uint64_t exchanges;
	uint64_t late_frames;
	uint64_t lost_edges;
	uint64_t worst_lateness_ns;
	uint64_t edge_storms;
	uint64_t mistimed_transfers;
	uint64_t antenna_faults;
};

struct radio;

struct radio_ops {
	/* Returns once the exchange is over. Faults on the air are in the result, and no error. */
	int (*exchange)(struct radio *radio, const struct radio_exchange *exchange,
			struct radio_result *ret_result);
	/* Switches the field, if it is not so already, then waits until @until_ns. */
	int (*idle)(struct radio *radio, bool field_on, uint64_t until_ns);
	uint64_t (*now_ns)(const struct radio *radio);
	int (*get_status)(struct radio *radio, struct radio_status *ret_status);
	/* Switches the field off and frees the radio. */
	void (*close)(struct radio *radio);
};

/* The first member of every kind of radio. The field is off when one is opened. */
struct radio {
	const struct radio_ops *ops;
	const char *frontend;
	bool simulated;
	/* It takes no pulses, and its field may stay on. */
	bool listen_only;
	char *warning; /* on how it was set up, or NULL */
};

static inline void radio_close(struct radio *radio)
{
	radio->ops->close(radio);
}

DEFINE_CLEANUP(struct radio *, radio_close);
