// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/train.h"

#include "link/patience.h"

#define RINGING_T0 32
#define LATE_TRIES 8
/* A chip has given up on a frame by then, or has programmed what it made of it. */
#define AFTER_CUT_T0 2500

static int send(struct hitag_link *link, const struct train *train, unsigned int listen_t0)
{
	uint32_t pulses_ns[TRAIN_MAX];
	struct radio_exchange exchange = {
		.pulses_ns = pulses_ns,
		.pulse_count = train->count,
		.blank_ns = (uint32_t)tag_clock_at_most(&link->clock, RINGING_T0),
		.listen_ns = (uint32_t)tag_clock_at_least(&link->clock, listen_t0),
	};
	int r;

	for (size_t i = 0; i < train->count; i++)
		pulses_ns[i] = (uint32_t)lround(train->t0[i] * link->clock.t0_ns);

	r = link_run(link, &exchange);
	link->talker_near = link->answer.runs_on = false;
	/* A storm of edges ends listening early, and the chip may be programming. */
	if (r >= 0)
		link->ready_ns = MAX(link->ready_ns, link->heard.sent_ns + exchange.listen_ns);
	if (r == -ETIME)
		link_pause(link, AFTER_CUT_T0);

	return r;
}

int link_send_train(struct hitag_link *link, const struct train *train, unsigned int listen_t0)
{
	int r = -ETIME;

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++)
		r = send(link, train, listen_t0);

	return r;
}

int link_send_whole_train(struct hitag_link *link, const struct train *train,
			  unsigned int listen_t0)
{
	int r = send(link, train, listen_t0);

	if (r != -ETIME || !(link->heard.faults & RADIO_LATE))
		return r;

	link->ready_ns = 0;
	r = link_idle(link, false, 0);
	return r < 0 ? r : -ETIME;
}

struct stream_source link_stream_source(const struct hitag_link *link, unsigned int from_t0)
{
	return (struct stream_source){
		.edges = link->heard.edges,
		.edge_count = link->heard.edge_count,
		.origin_ns = link->heard.sent_ns,
		.end_ns = link->heard.end_ns,
		.from_t0 = from_t0,
		.t0_ns = link->clock.t0_ns,
		.t0_tolerance = link->clock.tolerance,
	};
}
