// SPDX-License-Identifier: LGPL-2.1-or-later
/* Wires: our own recordings, and a logic analyser's view of any front-end. */
#include <strings.h>

#include "decode/channel.h"

#define NO_WIRE SIZE_MAX

struct wiring {
	size_t field, demod;
	bool field_inverted;
	size_t count;
	struct channel *channels; /* one for each wire */
};

static void wiring_done(struct wiring *wiring)
{
	for (size_t i = 0; i < wiring->count; i++)
		channel_done(&wiring->channels[i]);
	free(wiring->channels);
}

/* Our own names, and those of the EM4095's pins. MOD is high while the field is off. */
static void find_named_wires(const struct wires *wires, struct wiring *wiring)
{
	wiring->field = wiring->demod = NO_WIRE;

	for (size_t i = wires->count; i-- > 0;) {
		const char *name = wires->wire[i].name;

		if (strcasecmp(name, "field") == 0 || strcasecmp(name, "mod") == 0) {
			wiring->field = i;
			wiring->field_inverted = strcasecmp(name, "mod") == 0;
		} else if (strcasecmp(name, "demod") == 0 || strcasecmp(name, "demod_out") == 0) {
			wiring->demod = i;
		}
	}

	if (wiring->demod == NO_WIRE)
		wiring->field = NO_WIRE;
}

static int take_change(struct wiring *wiring, const struct wire_change *change)
{
	struct edge edge = { change->time_ns, EDGE_DEMOD, change->level };

	if (change->wire != wiring->field)
		return channel_add(&wiring->channels[change->wire], &edge);

	edge.line = EDGE_FIELD;
	edge.level ^= wiring->field_inverted;
	return channel_add(&wiring->channels[wiring->demod], &edge);
}

int decode_wires(struct decoding *decoding, struct wires *wires, struct hitag_error *error)
{
	_cleanup_(wiring_done) struct wiring wiring = { 0 };
	const struct decode_job *job = decoding->job;
	struct wire_change change;
	int r;

	wiring.channels = calloc(wires->count, sizeof(struct channel));
	if (!wiring.channels)
		return -ENOMEM;
	for (; wiring.count < wires->count; wiring.count++)
		channel_init(&wiring.channels[wiring.count], decoding, wiring.count);
	find_named_wires(wires, &wiring);

	while ((r = wires->read(wires, &change, error)) > 0) {
		r = take_change(&wiring, &change);
		if (r >= 0 && job->on_change)
			r = job->on_change(job->userdata, wires->wire[change.wire].name,
					   change.wire == wiring.field, &change);
		if (r < 0)
			return r;
	}

	for (size_t i = 0; i < wiring.count && r >= 0; i++)
		r = channel_flush(&wiring.channels[i], wires->time_ns);

	return r;
}
