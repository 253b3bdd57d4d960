/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * ask-uid FILE.vcd: records one advanced UID request, and prints the demodulator's edges as the
 * driver gave them: nanoseconds from the start of the last gap, and levels.
 */
#include <fcntl.h>
#include <inttypes.h>

#include "radio/device.h"
#include "radio/recorder.h"
#include "support.h"

#define T0   8000U
#define GAP  (8 * T0)
#define ZERO GAP, (12 * T0)
#define ONE  GAP, (20 * T0)

int main(int argc, char **argv)
{
	static const uint32_t pulses_ns[] = { ONE, ONE, ZERO, ZERO, ZERO, GAP };
	const struct radio_exchange request = {
		.pulses_ns = pulses_ns,
		.pulse_count = ARRAY_SIZE(pulses_ns),
		.tolerance_ns = T0,
		.blank_ns = 150 * T0,
		.listen_ns = 3000 * T0,
	};
	_cleanup_(radio_closep) struct radio *radio = NULL;
	struct radio_result result;
	struct radio *device;
	const char *comma = "";

	require(argc == 2);
	require(device_radio_open(DEVICE_PATH, &device, NULL) >= 0);
	require(recorder_open(device, creat(argv[1], 0600), &radio) >= 0);
	require(radio->ops->idle(radio, true, radio->ops->now_ns(radio) + NSEC_PER_SEC / 5) >= 0);
	require(radio->ops->exchange(radio, &request, &result) >= 0);

	printf("{\"faults\": %u, \"edges\": [", result.faults);
	for (const struct edge *edge = result.edges; edge < result.edges + result.edge_count;
	     edge++) {
		if (edge->line != EDGE_DEMOD)
			continue;

		printf("%s[%" PRIu64 ", %d]", comma,
		       edge->time_ns - (result.sent_ns - (uint64_t)GAP), edge->level);
		comma = ", ";
	}
	printf("]}\n");
	return EXIT_SUCCESS;
}
