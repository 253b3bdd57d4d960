/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The radio behind /dev/lfafeN. Its times are those at the antenna, without the receive delay. */

#include "radio/device.h"

#include <fcntl.h>
#include <linux/lfafe.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>

#include "base/array.h"
#include "base/error.h"

#define EVENTS_PER_READ 512

struct device_radio {
	struct radio radio;
	int fd;
	struct lfafe_info info;
	struct edge *edges;
	size_t edge_capacity;
	bool field_on;
};

static struct device_radio *to_device(struct radio *radio)
{
	return (struct device_radio *)radio;
}

static uint64_t device_now_ns(const struct radio *radio)
{
	struct timespec now;

	(void)radio;
	(void)clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * NSEC_PER_SEC + (uint64_t)now.tv_nsec;
}

/* Returns early if the device goes away. */
static int sleep_until(struct device_radio *device, uint64_t until_ns)
{
	struct pollfd hang_up = { .fd = device->fd };
	uint64_t now_ns;

	while ((now_ns = device_now_ns(&device->radio)) < until_ns) {
		uint64_t left_ns = MIN(until_ns - now_ns, LFAFE_MAX_WAIT_NS);
		struct timespec left = { .tv_sec = (time_t)(left_ns / NSEC_PER_SEC),
					 .tv_nsec = (long)(left_ns % NSEC_PER_SEC) };
		int ready = ppoll(&hang_up, 1, &left, NULL);

		if (ready > 0)
			return -ENODEV;
		if (ready < 0 && errno != EINTR)
			return -errno;
	}
	return 0;
}

static unsigned int radio_faults(unsigned int faults)
{
	/* After system sleep nobody knows how much of the frame was sent, or what was missed. */
	if (faults & LFAFE_FAULT_CANCELLED)
		faults |= LFAFE_FAULT_LATE | LFAFE_FAULT_LOST;

	return (faults & LFAFE_FAULT_LATE ? RADIO_LATE : 0U) |
	       (faults & LFAFE_FAULT_LOST ? RADIO_LOST | RADIO_DEAF : 0U) |
	       (faults & LFAFE_FAULT_STORM ? RADIO_STORM : 0U) |
	       (faults & LFAFE_FAULT_MISTIMED ? RADIO_MISTIMED : 0U) |
	       (faults & LFAFE_FAULT_ANTENNA ? RADIO_ANTENNA : 0U);
}

static void add_edge(struct device_radio *device, struct radio_result *result, enum edge_line line,
		     uint64_t time_ns, bool level)
{
	if (result->edge_count == device->edge_capacity &&
	    ARRAY_RESERVE(device->edges, device->edge_capacity, result->edge_count + 1) < 0) {
		result->faults |= RADIO_LOST;
		return;
	}
	device->edges[result->edge_count++] =
		(struct edge){ .time_ns = time_ns, .line = (uint8_t)line, .level = level };
	result->end_ns = time_ns;
}

/* 1 once the exchange is over. While it runs, end_ns is the time of its latest event. */
static int take_event(struct device_radio *device, const struct lfafe_event *event,
		      struct radio_result *result)
{
	uint64_t sent_ns = MAX(event->timestamp_ns, result->end_ns);
	uint64_t heard_ns =
		MAX(event->timestamp_ns - device->info.receive_delay_ns, result->end_ns);

	switch (event->type) {
	case LFAFE_EVENT_FIELD:
		device->field_on = event->value;
		add_edge(device, result, EDGE_FIELD, sent_ns, event->value);
		return 0;
	case LFAFE_EVENT_SENT:
		result->sent_ns = result->end_ns = sent_ns;
		return 0;
	case LFAFE_EVENT_DEMOD:
		add_edge(device, result, EDGE_DEMOD, heard_ns, event->value);
		return 0;
	case LFAFE_EVENT_DONE:
		result->edges = device->edges;
		result->end_ns = heard_ns;
		if (result->sent_ns == 0)
			result->sent_ns = heard_ns;
		result->faults |= radio_faults(event->value);
		return event->value & LFAFE_FAULT_IO ? -EIO : 1;
	default:
		return 0;
	}
}

static int run(struct device_radio *device, const struct lfafe_exchange *request,
	       struct radio_result *ret_result)
{
	struct lfafe_event events[EVENTS_PER_READ];
	int r = 0;

	*ret_result = (struct radio_result){ 0 };
	if (TEMP_FAILURE_RETRY(ioctl(device->fd, LFAFE_IOC_SUBMIT, request)) < 0)
		return -errno;

	while (r == 0) {
		ssize_t size = TEMP_FAILURE_RETRY(read(device->fd, events, sizeof(events)));

		if (size <= 0)
			return size < 0 ? -errno : -ENODEV;
		for (size_t i = 0; r == 0 && i < (size_t)size / sizeof(events[0]); i++)
			r = take_event(device, &events[i], ret_result);
	}
	return MIN(r, 0);
}

static uint32_t delayed(const struct device_radio *device, uint32_t ns)
{
	return (uint32_t)MIN((uint64_t)ns + device->info.receive_delay_ns, UINT32_MAX);
}

static int device_exchange(struct radio *radio, const struct radio_exchange *exchange,
			   struct radio_result *ret_result)
{
	struct device_radio *device = to_device(radio);
	struct lfafe_exchange request = {
		.not_before_ns = exchange->not_before_ns,
		.pulses_ptr = (uintptr_t)exchange->pulses_ns,
		.pulse_count = (uint32_t)MIN(exchange->pulse_count, UINT32_MAX),
		.tolerance_ns = exchange->tolerance_ns,
		.blank_ns = delayed(device, exchange->blank_ns),
	};

	if (exchange->listen_ns > 0)
		request.listen_ns = delayed(device, exchange->listen_ns);
	if (exchange->first_edge_ns > 0)
		request.first_edge_ns = delayed(device, exchange->first_edge_ns);
	if (exchange->silence_ns > 0)
		request.silence_ns = MAX(exchange->silence_ns, LFAFE_MIN_SILENCE_NS);

	return run(device, &request, ret_result);
}

static int device_idle(struct radio *radio, bool field_on, uint64_t until_ns)
{
	struct device_radio *device = to_device(radio);

	if (field_on != device->field_on) {
		struct lfafe_exchange request = { .flags =
							  field_on ? 0 : LFAFE_EXCHANGE_FIELD_OFF };
		struct radio_result result;
		int r = run(device, &request, &result);

		/* The next exchange reports a failed antenna. */
		if (r < 0)
			return r;
	}
	return sleep_until(device, until_ns);
}

static int device_get_status(struct radio *radio, struct radio_status *ret_status)
{
	struct device_radio *device = to_device(radio);
	struct lfafe_status status;

	if (ioctl(device->fd, LFAFE_IOC_GET_STATUS, &status) < 0)
		return -errno;

	*ret_status = (struct radio_status){
		.nominal_carrier_hz = device->info.carrier_hz,
		.measured_carrier_hz = status.measured_carrier_hz,
		.listens_to_deadline = !(device->info.features & LFAFE_FEATURE_EARLY_END),
		.exchanges = status.exchanges,
		.late_frames = status.late_frames,
		.lost_edges = status.lost_edges,
		.worst_lateness_ns = status.worst_lateness_ns,
		.edge_storms = status.edge_storms,
		.mistimed_transfers = status.mistimed_transfers,
		.antenna_faults = status.antenna_faults,
	};
	return 0;
}

/* The driver switches the field off. */
static void device_close(struct radio *radio)
{
	struct device_radio *device = to_device(radio);

	closep(&device->fd);
	free(device->edges);
	free(device);
}

static const struct radio_ops device_ops = {
	.exchange = device_exchange,
	.idle = device_idle,
	.now_ns = device_now_ns,
	.get_status = device_get_status,
	.close = device_close,
};

static int explain_open_failure(const char *path, int cause, struct hitag_error *error)
{
	switch (cause) {
	case ENOENT:
	case ENOTDIR:
	case ENODEV:
	case ENXIO:
		return error_set(error, -ENODEV,
				 "%s: no such device; are the module and its overlay loaded?",
				 path);
	case EACCES:
	case EPERM:
		return error_set(error, -EACCES, "%s: no permission to open the device", path);
	case EBUSY:
		return error_set(error, -EBUSY, "%s: in use by another program, such as hitagd",
				 path);
	default:
		return error_set(error, -cause, "%s: %s", path, strerror(cause));
	}
}

static int refuse_other_file(const char *path, struct hitag_error *error)
{
	return error_set(error, -ENODEV, "%s: not an lfafe device", path);
}

/* Opening some devices has effects of its own, so ask sysfs first, where there is one. */
static bool may_be_lfafe(const struct stat *node)
{
	char link[64], subsystem[256];
	ssize_t length;

	if (!S_ISCHR(node->st_mode))
		return false;

	(void)snprintf(link, sizeof(link), "/sys/dev/char/%u:%u/subsystem", major(node->st_rdev),
		       minor(node->st_rdev));
	length = readlink(link, subsystem, sizeof(subsystem) - 1);
	if (length < 0)
		return true;
	subsystem[length] = '\0';
	return strcmp(basename(subsystem), "lfafe") == 0;
}

int device_radio_open(const char *path, struct radio **ret_radio, struct hitag_error *error)
{
	_cleanup_close_ int fd = -1;
	struct device_radio *device;
	struct lfafe_info info;
	struct stat node;

	if (stat(path, &node) < 0)
		return explain_open_failure(path, errno, error);
	if (!may_be_lfafe(&node))
		return refuse_other_file(path, error);

	fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY);
	if (fd < 0)
		return explain_open_failure(path, errno, error);
	if (ioctl(fd, LFAFE_IOC_GET_INFO, &info) < 0)
		return refuse_other_file(path, error);
	info.frontend[sizeof(info.frontend) - 1] = '\0';

	device = malloc(sizeof(*device));
	if (!device)
		return error_no_memory(error);

	*device = (struct device_radio){
		.radio = { .ops = &device_ops,
			   .frontend = device->info.frontend,
			   .listen_only = info.features & LFAFE_FEATURE_LISTEN_ONLY },
		.fd = TAKE_FD(fd),
		.info = info,
	};
	*ret_radio = &device->radio;
	return 0;
}
