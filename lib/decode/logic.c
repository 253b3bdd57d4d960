// SPDX-License-Identifier: LGPL-2.1-or-later
/* Wires: our own recordings, and a logic analyser's view of any front-end. */
#include <strings.h>

#include "decode/carrier.h"
#include "decode/channel.h"

#define NO_WIRE SIZE_MAX

struct wiring {
	const struct decode_job *job;
	const struct wires *wires;
	size_t field, demod;
	bool field_inverted;
	size_t count;
	/* One of each for each wire. */
	struct channel *channels;
	struct carrier *carriers;
	size_t carrier; /* the wire that is taken for the reader's */
};

static void wiring_done(struct wiring *wiring)
{
	for (size_t i = 0; i < wiring->count; i++)
		channel_done(&wiring->channels[i]);
	free(wiring->channels);
	free(wiring->carriers);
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

static int show(const struct wiring *wiring, bool is_field, const struct wire_change *change)
{
	const struct decode_job *job = wiring->job;

	return job->on_change ?
		       job->on_change(job->userdata, wiring->wires->wire[change->wire].name,
				      is_field, change) :
		       0;
}

/* A carrier goes with the demodulator, if a wire has that name. */
static struct channel *carrier_channel(const struct wiring *wiring)
{
	return &wiring->channels[wiring->demod == NO_WIRE ? wiring->carrier : wiring->demod];
}

static int switch_carrier(const struct wiring *wiring, uint64_t time_ns, bool on)
{
	struct wire_change change = { .time_ns = time_ns, .wire = wiring->carrier, .level = on };
	int r = channel_add(carrier_channel(wiring), &(struct edge){ time_ns, EDGE_FIELD, on });

	return r < 0 ? r : show(wiring, true, &change);
}

static int watch_carrier(const struct wiring *wiring, uint64_t now_ns)
{
	uint64_t off_ns;

	if (wiring->carrier == NO_WIRE ||
	    !carrier_went_off(&wiring->carriers[wiring->carrier], now_ns, &off_ns))
		return 0;

	return switch_carrier(wiring, off_ns, false);
}

/* The first one that is found stands for the field, unless another wire is named for that. */
static void adopt_carrier(struct wiring *wiring, size_t wire)
{
	if (wiring->carrier != NO_WIRE || wire == wiring->demod ||
	    (wiring->field != NO_WIRE && wiring->field != wire))
		return;

	wiring->carrier = wire;
	channel_forget(carrier_channel(wiring));
	carrier_channel(wiring)->one_sided = wiring->demod == NO_WIRE;
}

static int take_change(struct wiring *wiring, const struct wire_change *change)
{
	struct carrier *carrier = &wiring->carriers[change->wire];
	struct edge edge = { change->time_ns, EDGE_DEMOD, change->level };
	bool is_field = change->wire == wiring->field;
	int r = watch_carrier(wiring, change->time_ns);

	if (r >= 0 && carrier_comes_on(carrier, change->time_ns)) {
		adopt_carrier(wiring, change->wire);
		if (change->wire == wiring->carrier)
			r = switch_carrier(wiring, change->time_ns, true);
	}
	if (r < 0 || change->wire == wiring->carrier)
		return r;

	if (is_field) {
		edge.line = EDGE_FIELD;
		edge.level ^= wiring->field_inverted;
	}

	r = channel_add(&wiring->channels[is_field ? wiring->demod : change->wire], &edge);
	return r < 0 ? r : show(wiring, is_field, change);
}

int decode_wires(struct decoding *decoding, struct wires *wires, struct hitag_error *error)
{
	_cleanup_(wiring_done) struct wiring wiring = { .job = decoding->job,
							.wires = wires,
							.carrier = NO_WIRE };
	struct wire_change change;
	int r;

	wiring.channels = calloc(wires->count, sizeof(struct channel));
	wiring.carriers = calloc(wires->count, sizeof(struct carrier));
	if (!wiring.channels || !wiring.carriers)
		return -ENOMEM;
	for (; wiring.count < wires->count; wiring.count++)
		channel_init(&wiring.channels[wiring.count], decoding, wiring.count);
	find_named_wires(wires, &wiring);

	while ((r = wires->read(wires, &change, error)) > 0) {
		r = take_change(&wiring, &change);
		if (r < 0)
			return r;
	}

	if (r >= 0)
		r = watch_carrier(&wiring, wires->time_ns);
	for (size_t i = 0; i < wiring.count && r >= 0; i++)
		r = channel_flush(&wiring.channels[i], wires->time_ns);

	return r;
}
