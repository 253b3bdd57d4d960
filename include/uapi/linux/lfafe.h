/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * /dev/lfafeN: low-frequency RFID front-ends. Pulses out, timestamped edges in.
 *
 * Times are nanoseconds on CLOCK_MONOTONIC. Every structure has one layout on
 * 32 and 64 bits. Reserved fields must be zero going in, and are zero coming out.
 */
#ifndef _UAPI_LINUX_LFAFE_H
#define _UAPI_LINUX_LFAFE_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Grows when something is added. Nothing is ever removed or changed. */
#define LFAFE_ABI_VERSION	2

#define LFAFE_NAME_SIZE		32

#define LFAFE_MAX_PULSES	511
#define LFAFE_MIN_OFF_NS	16000
#define LFAFE_MIN_ON_NS		48000
#define LFAFE_MAX_SEND_NS	500000000
#define LFAFE_MAX_LISTEN_NS	1100000000
#define LFAFE_MIN_SILENCE_NS	100000
/* How far ahead not_before_ns may lie. */
#define LFAFE_MAX_WAIT_NS	60000000000ULL

/* Listening can end before its deadline, so first_edge_ns and silence_ns save time. */
#define LFAFE_FEATURE_EARLY_END		(1U << 0)
#define LFAFE_FEATURE_MEASURES_CARRIER	(1U << 1)
#define LFAFE_FEATURE_CHECKS_ANTENNA	(1U << 2)
/*
 * Since version 2. The field cannot be modulated, so an exchange with pulses gets EOPNOTSUPP.
 * LFAFE_EXCHANGE_FIELD_OFF may leave the field on, and then gives no LFAFE_EVENT_FIELD.
 */
#define LFAFE_FEATURE_LISTEN_ONLY	(1U << 3)

/**
 * struct lfafe_info - what a front-end is; constant while it is bound
 * @abi_version: the driver's LFAFE_ABI_VERSION
 * @features: LFAFE_FEATURE_*
 * @frontend: its name, ending with a NUL
 * @carrier_hz: the carrier that the board was built for
 * @receive_delay_ns: how long after the antenna the demodulator typically shows an edge
 * @max_send_ns: limit on the sum of an exchange's pulses, at most LFAFE_MAX_SEND_NS
 * @queue_depth: exchanges that can be pending, the running one included
 * @buffer_events: events that can wait for read()
 * @reserved: zero
 */
struct lfafe_info {
	__u32 abi_version;
	__u32 features;
	char frontend[LFAFE_NAME_SIZE];
	__u32 carrier_hz;
	__u32 receive_delay_ns;
	__u32 max_send_ns;
	__u32 queue_depth;
	__u32 buffer_events;
	__u32 reserved[17];
};

/**
 * struct lfafe_status - counters since the front-end was bound
 * @exchanges: exchanges that have ended
 * @late_frames: those with LFAFE_FAULT_LATE
 * @lost_edges: events dropped from a full buffer, and edges seen to be missed
 * @worst_lateness_ns: the most that a field edge was, or would have been, late
 * @edge_storms: exchanges with LFAFE_FAULT_STORM
 * @mistimed_transfers: exchanges with LFAFE_FAULT_MISTIMED
 * @antenna_faults: exchanges with LFAFE_FAULT_ANTENNA
 * @measured_carrier_hz: the last measurement, or 0 if there is none
 * @reserved: zero
 */
struct lfafe_status {
	__aligned_u64 exchanges;
	__aligned_u64 late_frames;
	__aligned_u64 lost_edges;
	__aligned_u64 worst_lateness_ns;
	__aligned_u64 edge_storms;
	__aligned_u64 mistimed_transfers;
	__aligned_u64 antenna_faults;
	__u32 measured_carrier_hz;
	__u32 reserved[17];
};

/* Switch the field off instead. The exchange must have no pulses and must not listen. */
#define LFAFE_EXCHANGE_FIELD_OFF	(1U << 0)

/**
 * struct lfafe_exchange - wait, play pulses, then listen
 * @not_before_ns: start at this time, or as soon as possible if it has passed
 * @pulses_ptr: address of @pulse_count __u32 durations: field off, on, ... off.
 *	The field is on afterwards. A first pulse of 1 ms or more resets tags,
 *	and may come out longer.
 * @pulse_count: odd, or 0 to switch the field on and listen
 * @flags: LFAFE_EXCHANGE_*
 * @holdoff_ns: also wait this long behind the last edge of the exchange before
 * @tolerance_ns: a gap that would start later than this is not sent, nor is the rest
 * @blank_ns: listening starts here, or once the receiver has recovered. This and
 *	the next two count from LFAFE_EVENT_SENT.
 * @first_edge_ns: listening may end here if no edge has come; 0 for never
 * @listen_ns: listening ends here at the latest; 0 for no listening
 * @silence_ns: listening may end this long behind an edge; 0 for never
 * @reserved: must be zero
 */
struct lfafe_exchange {
	__aligned_u64 not_before_ns;
	__aligned_u64 pulses_ptr;
	__u32 pulse_count;
	__u32 flags;
	__u32 holdoff_ns;
	__u32 tolerance_ns;
	__u32 blank_ns;
	__u32 first_edge_ns;
	__u32 listen_ns;
	__u32 silence_ns;
	__u32 reserved[8];
};

/**
 * enum lfafe_event_type - what an event tells; skip types that you do not know
 * @LFAFE_EVENT_FIELD: the field went on (value 1) or off (0)
 * @LFAFE_EVENT_SENT: the last pulse ended or, with none, the exchange started
 * @LFAFE_EVENT_DEMOD: the demodulator's level when listening began, and then at
 *	each edge. A level that repeats stands for edges that were missed.
 * @LFAFE_EVENT_DONE: the exchange is over; the value holds LFAFE_FAULT_*. Each
 *	exchange gives exactly one, in order, even when the buffer is full.
 */
enum lfafe_event_type {
	LFAFE_EVENT_FIELD = 1,
	LFAFE_EVENT_SENT = 2,
	LFAFE_EVENT_DEMOD = 3,
	LFAFE_EVENT_DONE = 4,
};

#define LFAFE_FAULT_LATE	(1U << 0) /* the frame was cut short */
#define LFAFE_FAULT_LOST	(1U << 1) /* events were dropped, or an answer may be missing */
#define LFAFE_FAULT_STORM	(1U << 2) /* edges came too fast; listening was cut off */
#define LFAFE_FAULT_MISTIMED	(1U << 3) /* the bus clock ran at the wrong speed */
#define LFAFE_FAULT_ANTENNA	(1U << 4) /* the front-end reports a failed antenna */
#define LFAFE_FAULT_CANCELLED	(1U << 5) /* by LFAFE_IOC_CANCEL or system sleep */
#define LFAFE_FAULT_IO		(1U << 6) /* the chip or its bus failed */

/**
 * struct lfafe_event - the record that read() gives
 * @timestamp_ns: when it happened
 * @seqno: counts from 0 at open(), dropped events included
 * @type: enum lfafe_event_type
 * @value: depends on @type
 */
struct lfafe_event {
	__aligned_u64 timestamp_ns;
	__u32 seqno;
	__u16 type;
	__u16 value;
};

#define LFAFE_IOC_MAGIC		0xB9

#define LFAFE_IOC_GET_INFO	_IOR(LFAFE_IOC_MAGIC, 0x40, struct lfafe_info)
#define LFAFE_IOC_GET_STATUS	_IOR(LFAFE_IOC_MAGIC, 0x41, struct lfafe_status)
/* Queues an exchange and returns; waits only while the queue is full. */
#define LFAFE_IOC_SUBMIT	_IOW(LFAFE_IOC_MAGIC, 0x42, struct lfafe_exchange)
/* Ends every pending exchange as soon as can be. Each still gives its LFAFE_EVENT_DONE. */
#define LFAFE_IOC_CANCEL	_IO(LFAFE_IOC_MAGIC, 0x43)

#endif /* _UAPI_LINUX_LFAFE_H */
