/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Checks of /dev/lfafe0 against the board behind it, with no library in between. */
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <linux/lfafe.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "support.h"

#define US 1000U
#define MS 1000000U

#define FRAME_PULSES 91

struct abi_check {
	const char *name;
	void (*run)(void);
};

/* Each ends with an empty entry. */
extern const struct abi_check timing_checks[], file_checks[], fault_checks[], race_checks[],
	wiring_checks[];

/* Open when a check begins, with the front-end asleep. */
extern int device, board;
extern struct lfafe_info info;

/* The events of one exchange. */
struct outcome {
	struct lfafe_event field[LFAFE_MAX_PULSES + 2];
	struct lfafe_event demod[LFBOARD_MAX_EDGES];
	size_t field_count, demod_count;
	uint64_t sent_ns, done_ns;
	uint32_t dropped;
	unsigned int faults;
};

void open_device(void);
/* A HITAG command of 45 bits, and no listening. It is sent whole, even if late. */
struct lfafe_exchange frame(void);
const uint32_t *pulses_of(const struct lfafe_exchange *exchange);
void submit(struct lfafe_exchange exchange);
/* Valid until the next call. */
const struct outcome *collect(void);
const struct outcome *run(struct lfafe_exchange exchange);
/* Starts the front-end, and passes over the board's log so far. */
void switch_on(void);
/* Waits for the end of a frame(), and answers with @count edges. Their times count from that end.
 */
const struct lfboard_edge *play_answer(size_t count);

/* Writes the name of the front-end's device to its driver's "bind" or "unbind". */
void tell_driver(const char *file);
/* The kernel suspends every device and resumes it, but the machine stays awake. */
void suspend_devices(void);
void require_success_of(pid_t child);

struct lfafe_status status(void);
bool ends_early(void);
void set_board(const char *parameter, const char *value);
unsigned long board_parameter(const char *parameter);
unsigned long board_state(const char *key);

#define require_errno(call, expected)             \
	do {                                      \
		require((call) < 0);              \
		require_equal(errno, (expected)); \
	} while (0)
