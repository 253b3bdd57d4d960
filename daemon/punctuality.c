// SPDX-License-Identifier: LGPL-2.1-or-later
#include "punctuality.h"

/* A stretch of exchanges ends after this many, or as soon as it shows a fault. */
#define STRETCH	       16
#define LEAST_MISTIMED 3
#define LEAST_LATE     6

void punctuality_init(struct punctuality *punctuality, struct hitag_reader *device)
{
	*punctuality = (struct punctuality){
		.exchanges = hitag_reader_get_gauge(device, HITAG_GAUGE_EXCHANGES),
		.mistimed = hitag_reader_get_gauge(device, HITAG_GAUGE_MISTIMED_TRANSFERS),
		.late = hitag_reader_get_gauge(device, HITAG_GAUGE_LATE_FRAMES),
	};
}

void punctuality_review(struct punctuality *punctuality, struct hitag_reader *device)
{
	uint64_t exchanges, mistimed, late;
	struct punctuality now;

	punctuality_init(&now, device);
	/* A driver that cannot be asked gives zeros. */
	if (now.exchanges < punctuality->exchanges)
		return;

	exchanges = now.exchanges - punctuality->exchanges;
	mistimed = now.mistimed - punctuality->mistimed;
	late = now.late - punctuality->late;

	/* Late frames are sent again, and do harm only when few others are left. */
	if (mistimed >= LEAST_MISTIMED && 10 * mistimed >= exchanges)
		now.fault = "SPI transfers take the wrong time; fix the core clock";
	else if (late >= LEAST_LATE && 4 * late >= 3 * exchanges)
		now.fault = "the driver sends most frames too late";
	else if (exchanges < STRETCH)
		return;
	else if (mistimed > 0 || 2 * late > exchanges)
		now.fault = punctuality->fault;

	*punctuality = now;
}
