// SPDX-License-Identifier: LGPL-2.1-or-later
#include <inttypes.h>
#include <math.h>

#include "../terminal/output.h"
#include "checks.h"

/* The counters of a reader that has just been opened say nothing, so doctor gives it work. */
#define PROBE_EXCHANGES 50
#define PROBE_ROUNDS	25

#define USUAL_CARRIER_HZ  125000.0
#define ANIMAL_CARRIER_HZ 134200.0

/* Where a warning and a fault begin. They are our estimates, which no hardware has tried yet. */
#define DETUNED_WARNING 0.02
#define DETUNED_FAULT	0.03
#define LATE_FAULT	0.02
#define NOISE_WARNING	1000
#define NOISE_FAULT	50000

static const struct check antenna = { "antenna", EXIT_FAILED };
static const struct check carrier = { "carrier", EXIT_FAILED };
static const struct check timing = { "timing", EXIT_FAILED };
static const struct check noise = { "noise", EXIT_FAILED };

struct probe {
	const struct options *options;
	const struct gauges *before;
	struct gauges after;
	struct tag_list list; /* of the last round that read any */
	struct survey survey;
};

static void probe_clear(struct probe *probe)
{
	tag_list_clear(&probe->list);
}

static uint64_t growth(const struct probe *probe, enum hitag_gauge gauge)
{
	uint64_t before = gauges_get(probe->before, gauge),
		 after = gauges_get(&probe->after, gauge);

	return after >= before ? after - before : after;
}

static int measure(struct client *client, const struct reader *reader, struct gauges *gauges,
		   struct failure *failure)
{
	static const struct request request = { INTERFACE("Reader"), "Measure",
						.scope = SCOPE_READER };
	_cleanup_message_ sd_bus_message *reply = NULL;

	if (client_call(client, reader, &request, &reply, failure))
		return failure->code;
	if (gauges_read(reply, gauges) < 0)
		return failure_set(failure, EXIT_FAILED, "cannot read hitagd's gauges");

	return EXIT_DONE;
}

/* The failures that the gauges explain better. */
static bool is_symptom(const struct failure *failure)
{
	return failure_is(failure, ERROR("Late")) || failure_is(failure, ERROR("PoorSignal"));
}

static int take_probe(struct client *client, const struct reader *reader, struct probe *probe,
		      struct failure *failure)
{
	probe->after = *probe->before;
	for (int round = 0;
	     round < PROBE_ROUNDS && growth(probe, HITAG_GAUGE_EXCHANGES) < PROBE_EXCHANGES;
	     round++) {
		_cleanup_(tag_list_clear) struct tag_list list = { 0 };

		if (take_inventory(client, reader, true, &list, failure) && !is_symptom(failure))
			return failure->code;
		if (list.count || !probe->list.count) {
			tag_list_clear(&probe->list);
			probe->list = list;
			list.tags = NULL;
		}
		if (!measure(client, reader, &probe->after, failure))
			continue;
		if (!is_symptom(failure) || get_gauges(client, reader, &probe->after, failure))
			return failure->code;
	}

	/* An older hitagd has no survey. */
	if (take_survey(client, reader, &probe->survey, failure) && !is_symptom(failure) &&
	    !failure_is(failure, SD_BUS_ERROR_UNKNOWN_METHOD))
		return failure->code;
	return EXIT_DONE;
}

/* The carrier as a tag's clock has shown it to the survey; 0 if none has. */
static double surveyed_hz(const struct survey *survey)
{
	bool has_clock = survey->heard == HITAG_HEARD_OTHER_CARRIER ||
			 survey->heard == HITAG_HEARD_ANSWER || survey->heard == HITAG_HEARD_TALKER;

	return survey->is_known && has_clock ? (double)survey->figure : 0;
}

static int check_carrier(const struct probe *probe)
{
	double nominal = (double)gauges_get(&probe->after, HITAG_GAUGE_NOMINAL_CARRIER_HZ);
	double gauge = (double)gauges_get(&probe->after, HITAG_GAUGE_CARRIER_HZ);
	/* With no tag read, what the reader has learnt may be old. */
	bool by_survey = surveyed_hz(&probe->survey) > 0 && probe->list.count == 0 &&
			 (gauge <= 0 || probe->survey.heard == HITAG_HEARD_OTHER_CARRIER);
	double measured = by_survey ? surveyed_hz(&probe->survey) : gauge;
	double wanted = fabs(nominal / ANIMAL_CARRIER_HZ - 1) < DETUNED_WARNING ?
				ANIMAL_CARRIER_HZ :
				USUAL_CARRIER_HZ;
	double hz = measured > 0 ? measured : nominal, off = hz / wanted - 1;

	if (hz <= 0 || (measured <= 0 && fabs(off) <= DETUNED_WARNING))
		return check_report(
			probe->options, &carrier, VERDICT_SKIPPED, NULL,
			"this front-end can only learn it from a tag; hold one to the antenna");

	return check_report(
		probe->options, &carrier,
		fabs(off) > DETUNED_FAULT   ? VERDICT_FAULT :
		fabs(off) > DETUNED_WARNING ? VERDICT_WARNING :
					      VERDICT_OK,
		off > 0 ? "add capacitance to the antenna, and keep metal away from it" :
			  "take capacitance off the antenna, and keep ferrite away from it",
		"%s%s%.1f kHz, %+.1f %% from %.1f kHz",
		fabs(off) > DETUNED_WARNING ? "detuned: " : "",
		by_survey ? "a tag's clock shows " : "", hz / 1000, round(off * 1000) / 10 + 0.0,
		wanted / 1000);
}

static bool is_often(uint64_t count, uint64_t exchanges)
{
	return count > 0 && (double)count >= LATE_FAULT * (double)exchanges;
}

static int check_timing(const struct probe *probe)
{
	static const struct {
		enum hitag_gauge gauge;
		const char *what, *remedy;
	} troubles[] = {
		{ HITAG_GAUGE_LATE_FRAMES, "late frames",
		  "use the SPI front-end or a PREEMPT_RT kernel, or lighten the load on USB and "
		  "Wi-Fi" },
		{ HITAG_GAUGE_MISTIMED_TRANSFERS, "mistimed SPI transfers",
		  "run \"sudo hitagctl setup\", which sets core_freq in config.txt, and reboot" },
	};
	const struct gauges *gauges = &probe->after;
	uint64_t exchanges = gauges_get(gauges, HITAG_GAUGE_EXCHANGES);
	bool is_clean = true;

	for (size_t i = 0; i < ARRAY_SIZE(troubles); i++) {
		uint64_t count = gauges_get(gauges, troubles[i].gauge),
			 recent = growth(probe, troubles[i].gauge);
		bool is_fault = is_often(count, exchanges) ||
				is_often(recent, growth(probe, HITAG_GAUGE_EXCHANGES));
		int code;

		if (count == 0)
			continue;

		is_clean = false;
		code = check_report(probe->options, &timing,
				    is_fault ? VERDICT_FAULT : VERDICT_WARNING, troubles[i].remedy,
				    "%" PRIu64 " %s in %" PRIu64 " exchanges, %" PRIu64
				    " of them just now",
				    count, troubles[i].what, exchanges, recent);
		if (code)
			return code;
	}
	if (!is_clean)
		return EXIT_DONE;

	return check_report(probe->options, &timing, VERDICT_OK, NULL,
			    "no late frame in %" PRIu64 " exchanges", exchanges);
}

static int check_noise(const struct probe *probe)
{
	uint64_t edges = gauges_get(&probe->after, HITAG_GAUGE_NOISE_EDGES_PER_SEC);
	uint64_t storms = growth(probe, HITAG_GAUGE_EDGE_STORMS),
		 lost = growth(probe, HITAG_GAUGE_LOST_EDGES);
	/*
	 * A receiver's output toggles while no tag talks, and a tag that is read shows that
	 * harmless. But no receiver's filter passes NOISE_FAULT, and so many edges burden the
	 * processor.
	 */
	bool is_suspect = edges >= NOISE_WARNING && probe->list.count == 0;
	enum verdict verdict = is_suspect || lost ? VERDICT_WARNING : VERDICT_OK;

	return check_report(
		probe->options, &noise, edges >= NOISE_FAULT || storms ? VERDICT_FAULT : verdict,
		"move the antenna away from screens, chargers and other readers, and filter the 5 "
		"V supply",
		"%" PRIu64 " stray edges a second, %" PRIu64 " lost, %" PRIu64 " storms", edges,
		lost, storms);
}

int check_air(struct client *client, const struct reader *reader, bool *ret_read_a_tag)
{
	_cleanup_(probe_clear) struct probe probe = { client->options, .before = &reader->gauges };
	struct failure failure;
	int code = take_probe(client, reader, &probe, &failure);

	if (code && failure_is(&failure, ERROR("Antenna")))
		return check_report(client->options, &antenna, VERDICT_FAULT,
				    "check the coil and its capacitor for a break or a short, and "
				    "the HAT's 5 V supply",
				    "the antenna is dead: the front-end makes no field");
	if (code)
		return failure_report(&failure);

	code = check_report(client->options, &antenna, VERDICT_OK, NULL,
			    "the front-end reports no fault");
	if (!code)
		code = check_carrier(&probe) ?: check_timing(&probe);
	if (!code)
		code = check_noise(&probe) ?:
					     check_signal(client->options, &probe.list, &probe.survey,
							  reader->listen_only);
	*ret_read_a_tag = probe.list.count > 0;
	return code;
}
