// SPDX-License-Identifier: LGPL-2.1-or-later
/* A reader: a radio, its link and its gauges. */
#include "reader/reader.h"

#include <string.h>

#include "base/error.h"
#include "base/spec.h"
#include "format/text.h"
#include "protocol/emitted/listen.h"
#include "protocol/family.h"
#include "protocol/wake.h"
#include "radio/device.h"
#include "radio/recorder.h"
#include "sim/sim.h"

#define NOISE_LISTEN_T0 6250

static const char *const gauge_names[] = {
	[HITAG_GAUGE_EXCHANGES] = "exchanges",
	[HITAG_GAUGE_LATE_FRAMES] = "late-frames",
	[HITAG_GAUGE_LOST_EDGES] = "lost-edges",
	[HITAG_GAUGE_WORST_LATENESS_NS] = "worst-lateness-ns",
	[HITAG_GAUGE_EDGE_STORMS] = "edge-storms",
	[HITAG_GAUGE_MISTIMED_TRANSFERS] = "mistimed-transfers",
	[HITAG_GAUGE_ANTENNA_FAULTS] = "antenna-faults",
	[HITAG_GAUGE_CARRIER_HZ] = "carrier-hz",
	[HITAG_GAUGE_NOISE_EDGES_PER_SEC] = "noise-edges-per-sec",
	[HITAG_GAUGE_GARBLED_ANSWERS] = "garbled-answers",
	[HITAG_GAUGE_NOMINAL_CARRIER_HZ] = "nominal-carrier-hz",
};

int reader_new(struct radio *radio, struct hitag_reader **ret_reader)
{
	_cleanup_(radio_closep) struct radio *owned = radio;
	_cleanup_free_ struct hitag_reader *reader = calloc(1, sizeof(*reader));
	int r;

	if (!reader)
		return -ENOMEM;

	r = link_init(&reader->link, radio);
	if (r < 0)
		return r;

	reader->radio = TAKE_PTR(owned);
	*ret_reader = TAKE_PTR(reader);
	return 0;
}

int hitag_reader_open(const char *spec, struct hitag_reader **ret_reader, struct hitag_error *error)
{
	struct radio *radio;
	int r;

	if (strcmp(spec, SIMULATOR_PREFIX) == 0)
		return error_set(error, -EINVAL, "%s needs a field file after it", spec);

	if (spec_is_simulated(spec))
		r = sim_radio_open(spec + strlen(SIMULATOR_PREFIX), &radio, error);
	else if (path_has_suffix(spec, ".json"))
		r = error_set(error, -EINVAL, "%s: to simulate it, write sim: before it", spec);
	else
		r = device_radio_open(spec, &radio, error);
	if (r < 0)
		return r;

	r = reader_new(radio, ret_reader);
	return r < 0 ? error_set(error, r, "%s: %s", spec, strerror(-r)) : 0;
}

void hitag_reader_close(struct hitag_reader *reader)
{
	if (!reader)
		return;

	(void)link_idle(&reader->link, false, 0);
	(void)hitag_reader_stop_recording(reader, NULL);
	radio_close(reader->radio);
	explicit_bzero(reader, sizeof(*reader));
	free(reader);
}

int reader_explain(int failure, const struct hitag_tag *tag, struct hitag_error *error)
{
	const char *id = tag ? tag->id : "in the field";

	switch (failure) {
	case -ENODATA:
		return error_set(error, failure, "tag %s does not answer", id);
	case -ENOTUNIQ:
		if (tag && type_has_no_address(tag->type))
			return error_set(
				error, failure,
				"another tag is heard beside tag %s; take all but one away", id);
		return error_set(error, failure,
				 "several HITAG 2 tags answer at once; take all but one away");
	case -EBADMSG:
	case -EREMOTEIO:
		return error_set(
			error, -EBADMSG,
			"the signal of tag %s is too poor; move it nearer, and others away", id);
	case -ETIME:
		return error_set(error, failure, "the driver could not send its frames in time");
	case -ENOKEY:
		return error_set(error, failure, "tag %s needs a key or password", id);
	case -EKEYREJECTED:
		return error_set(error, failure, "tag %s does not accept the key or password", id);
	case -EPERM:
		return error_set(error, failure, "tag %s can prove a login only with consent", id);
	case LINK_CANNOT_SEND:
		return error_listen_only(error, "send commands to a tag");
	case -ENOLINK:
		return error_set(error, failure, "the antenna is open or shorted");
	case -ENODEV:
		return error_set(error, failure, "the reader is gone");
	case -ECANCELED:
		return error_set(error, failure, "the operation was stopped");
	case -EFBIG:
		return error_set(error, failure, "more than %d tags are in the field",
				 HITAG_INVENTORY_LIMIT);
	default:
		return error_set(error, failure, "the reader failed: %s", strerror(-failure));
	}
}

struct hitag_link *hitag_reader_get_link(struct hitag_reader *reader)
{
	return &reader->link;
}

const char *hitag_reader_get_frontend(const struct hitag_reader *reader)
{
	return reader->radio->frontend;
}

const char *hitag_reader_get_warning(const struct hitag_reader *reader)
{
	return reader->radio->warning;
}

bool hitag_reader_is_simulated(const struct hitag_reader *reader)
{
	return reader->radio->simulated;
}

bool hitag_reader_is_listen_only(const struct hitag_reader *reader)
{
	return reader->radio->listen_only;
}

uint64_t hitag_reader_now_ns(const struct hitag_reader *reader)
{
	return link_now_ns(&reader->link);
}

int hitag_reader_idle(struct hitag_reader *reader, bool field_on, uint64_t until_ns,
		      struct hitag_error *error)
{
	int r = link_idle(&reader->link, field_on, until_ns);

	return r < 0 ? reader_explain(r, NULL, error) : 0;
}

void hitag_reader_set_heartbeat(struct hitag_reader *reader, hitag_heartbeat_fn heartbeat,
				void *userdata)
{
	reader->link.heartbeat = heartbeat;
	reader->link.heartbeat_data = userdata;
}

int hitag_reader_start_recording(struct hitag_reader *reader, int fd, struct hitag_error *error)
{
	int r;

	if (reader->recorder)
		return error_set(error, -EBUSY, "the reader is being recorded already");

	r = recorder_open(reader->radio, fd, &reader->recorder);
	if (r < 0)
		return error_set(error, r, "cannot start the recording: %s", strerror(-r));

	reader->link.radio = reader->recorder;
	return 0;
}

int hitag_reader_stop_recording(struct hitag_reader *reader, struct hitag_error *error)
{
	int r = reader->recorder ? recorder_finish(TAKE_PTR(reader->recorder)) : 0;

	reader->link.radio = reader->radio;
	return r < 0 ? error_set(error, r, "cannot write the recording: %s", strerror(-r)) : 0;
}

void hitag_reader_pause_recording(struct hitag_reader *reader, bool paused)
{
	reader->link.radio = reader->recorder && !paused ? reader->recorder : reader->radio;
}

const char *hitag_gauge_name(enum hitag_gauge gauge)
{
	return (size_t)gauge < ARRAY_SIZE(gauge_names) ? gauge_names[gauge] : NULL;
}

uint64_t hitag_reader_get_gauge(struct hitag_reader *reader, enum hitag_gauge gauge)
{
	struct radio_status status = { 0 };

	(void)reader->radio->ops->get_status(reader->radio, &status);

	switch (gauge) {
	case HITAG_GAUGE_EXCHANGES:
		return status.exchanges;
	case HITAG_GAUGE_LATE_FRAMES:
		return status.late_frames;
	case HITAG_GAUGE_LOST_EDGES:
		return status.lost_edges;
	case HITAG_GAUGE_WORST_LATENESS_NS:
		return status.worst_lateness_ns;
	case HITAG_GAUGE_EDGE_STORMS:
		return status.edge_storms;
	case HITAG_GAUGE_MISTIMED_TRANSFERS:
		return status.mistimed_transfers;
	case HITAG_GAUGE_ANTENNA_FAULTS:
		return status.antenna_faults;
	case HITAG_GAUGE_CARRIER_HZ:
		return status.measured_carrier_hz ? status.measured_carrier_hz :
						    tag_clock_learnt_hz(&reader->link.clock);
	case HITAG_GAUGE_NOISE_EDGES_PER_SEC:
		return reader->noise_edges_per_sec;
	case HITAG_GAUGE_GARBLED_ANSWERS:
		return reader->link.garbled_answers;
	case HITAG_GAUGE_NOMINAL_CARRIER_HZ:
		return status.nominal_carrier_hz;
	}

	return 0;
}

int hitag_reader_measure(struct hitag_reader *reader, struct hitag_error *error)
{
	struct hitag_link *link = &reader->link;
	const struct radio_result *heard = &link->heard;
	int r;

	/* This silences the tags that allow it, and learns the carrier from any answer. */
	r = reader->radio->listen_only ? 0 : wake_tags(link, WAKE_ALL, 0);
	if (!is_fatal(r))
		r = link_listen(link, NOISE_LISTEN_T0, NOISE_LISTEN_T0);
	if (r < 0)
		return reader_explain(r, NULL, error);

	reader->noise_edges_per_sec = 0;
	if (heard->edge_count > 1 && heard->end_ns > heard->sent_ns &&
	    !talk_first_is_audible(heard->edges, heard->edge_count, link->clock.t0_ns,
				   link->clock.tolerance))
		reader->noise_edges_per_sec =
			(heard->edge_count - 1) * NSEC_PER_SEC / (heard->end_ns - heard->sent_ns);

	return 0;
}
