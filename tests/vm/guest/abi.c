/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* abi NAME: runs one check. */
#include "abi.h"

#include <limits.h>
#include <string.h>
#include <sys/wait.h>

#define PARAMETERS	"/sys/module/lfboard/parameters/"
#define ANSWER_DELAY_NS (1600 * US)

int device, board;
struct lfafe_info info;

static struct lfafe_event events[256];
static size_t event_count, next_event;
static uint32_t next_seqno;
static char parent[PATH_MAX], driver[PATH_MAX];

void open_device(void)
{
	device = open(DEVICE_PATH, O_RDWR | O_CLOEXEC);
	require(device >= 0);
	require(ioctl(device, LFAFE_IOC_GET_INFO, &info) == 0);
	event_count = next_event = next_seqno = 0;
}

struct lfafe_exchange frame(void)
{
	static uint32_t pulses[FRAME_PULSES];

	for (size_t i = 0; i < FRAME_PULSES; i++)
		pulses[i] = i % 2 == 0 ? 48 * US : i % 3 ? 112 * US : 176 * US;

	return (struct lfafe_exchange){ .pulses_ptr = (uintptr_t)pulses,
					.pulse_count = FRAME_PULSES,
					.tolerance_ns = 10 * MS };
}

const uint32_t *pulses_of(const struct lfafe_exchange *exchange)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr): the ABI carries addresses as numbers. */
	return (const uint32_t *)(uintptr_t)exchange->pulses_ptr;
}

void submit(struct lfafe_exchange exchange)
{
	require(ioctl(device, LFAFE_IOC_SUBMIT, &exchange) == 0);
}

static struct lfafe_event take_event(void)
{
	if (next_event == event_count) {
		ssize_t size = read(device, events, sizeof(events));

		require(size > 0 && (size_t)size % sizeof(events[0]) == 0);
		event_count = (size_t)size / sizeof(events[0]);
		next_event = 0;
	}
	return events[next_event++];
}

const struct outcome *collect(void)
{
	static struct outcome outcome;
	struct lfafe_event event;

	outcome.field_count = outcome.demod_count = outcome.sent_ns = outcome.dropped = 0;
	do {
		event = take_event();
		outcome.dropped += event.seqno - next_seqno;
		next_seqno = event.seqno + 1;

		if (event.type == LFAFE_EVENT_FIELD &&
		    outcome.field_count < ARRAY_SIZE(outcome.field))
			outcome.field[outcome.field_count++] = event;
		if (event.type == LFAFE_EVENT_DEMOD &&
		    outcome.demod_count < ARRAY_SIZE(outcome.demod))
			outcome.demod[outcome.demod_count++] = event;
		if (event.type == LFAFE_EVENT_SENT)
			outcome.sent_ns = event.timestamp_ns;
	} while (event.type != LFAFE_EVENT_DONE);

	outcome.done_ns = event.timestamp_ns;
	outcome.faults = event.value;
	return &outcome;
}

const struct outcome *run(struct lfafe_exchange exchange)
{
	submit(exchange);
	return collect();
}

void switch_on(void)
{
	struct lfboard_edge edges[64];

	require_equal(run((struct lfafe_exchange){ 0 })->faults, 0);
	while (board_take_edges(board, edges, ARRAY_SIZE(edges)) > 0)
		;
	require_equal(board_state("field"), 1);
}

const struct lfboard_edge *play_answer(size_t count)
{
	static struct lfboard_edge load[LFBOARD_MAX_EDGES], seen[2 * FRAME_PULSES];
	uint64_t time_ns;

	require(read(board, seen, sizeof(seen)) == (FRAME_PULSES + 1) * sizeof(seen[0]));
	time_ns = seen[FRAME_PULSES].time_ns + ANSWER_DELAY_NS;
	for (size_t i = 0; i < count; i++) {
		load[i] = (struct lfboard_edge){ time_ns, i % 2 == 0 };
		time_ns += i % 3 ? 128 * US : 256 * US;
	}
	require(write(board, load, count * sizeof(load[0])) >= 0);

	for (size_t i = 0; i < count; i++)
		load[i].time_ns -= seen[FRAME_PULSES].time_ns;
	return load;
}

void tell_driver(const char *file)
{
	char path[PATH_MAX + 16];

	snprintf(path, sizeof(path), "%s/%s", driver, file);
	write_file(path, basename(parent));
}

void suspend_devices(void)
{
	write_file("/sys/module/suspend/parameters/pm_test_delay", "0");
	write_file("/sys/power/pm_test", "devices");
	write_file("/sys/power/state", "freeze");
}

void require_success_of(pid_t child)
{
	int wait_status;

	require(waitpid(child, &wait_status, 0) == child);
	require_equal(wait_status, 0);
}

struct lfafe_status status(void)
{
	struct lfafe_status now;

	require(ioctl(device, LFAFE_IOC_GET_STATUS, &now) == 0);
	return now;
}

bool ends_early(void)
{
	return info.features & LFAFE_FEATURE_EARLY_END;
}

void set_board(const char *parameter, const char *value)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), PARAMETERS "%s", parameter);
	write_file(path, value);
}

/* The number behind @prefix in a file of one line. */
static unsigned long read_number(const char *path, const char *prefix)
{
	_cleanup_fclose_ FILE *file = fopen(path, "re");
	char line[512] = " ";
	const char *found;

	require(file && fgets(line + 1, sizeof(line) - 1, file));
	found = strstr(line, prefix);
	require(found);
	return strtoul(found + strlen(prefix), NULL, 10);
}

unsigned long board_parameter(const char *parameter)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), PARAMETERS "%s", parameter);
	return read_number(path, " ");
}

unsigned long board_state(const char *key)
{
	char prefix[64];

	snprintf(prefix, sizeof(prefix), " %s=", key);
	return read_number("/sys/class/misc/lfboard0/state", prefix);
}

int main(int argc, char **argv)
{
	const struct abi_check *const tables[] = { timing_checks, file_checks, fault_checks,
						   race_checks, wiring_checks };

	require(argc == 2);
	board = board_open();
	open_device();
	require(realpath("/sys/class/lfafe/lfafe0/device", parent));
	require(realpath("/sys/class/lfafe/lfafe0/device/driver", driver));

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		for (const struct abi_check *check = tables[i]; check->name; check++) {
			if (strcmp(check->name, argv[1]) == 0) {
				check->run();
				return EXIT_SUCCESS;
			}
		}
	}
	fail(__FILE__, __LINE__, "no check is called %s", argv[1]);
}
