// SPDX-License-Identifier: LGPL-2.1-or-later
/* The last of doctor's checks: the tags' signal or, if none was read, what was heard instead. */
#include <inttypes.h>
#include <string.h>

#include "../terminal/output.h"
#include "checks.h"

#define WEAK_QUALITY	   40
#define LOST_FAULT_PERCENT 5

#define HOLD_A_TAG \
	"hold a tag to the antenna (HDX and FDX-A animal tags are not read); if one is there, "
#define MOVE_THE_TAG "move the tag while you watch hitagctl doctor --live, and take others away"

static const struct check tag_signal = { "signal", EXIT_FAILED };

int take_survey(struct client *client, const struct reader *reader, struct survey *ret_survey,
		struct failure *failure)
{
	static const struct request request = { INTERFACE("Reader"), "Survey",
						.scope = SCOPE_READER };
	_cleanup_message_ sd_bus_message *reply = NULL;
	char name[32] = "";
	const struct message_field fields[] = {
		FIELD("heard", "s", name),
		FIELD("figure", "t", ret_survey->figure),
	};

	*ret_survey = (struct survey){ 0 };
	if (client_call(client, reader, &request, &reply, failure))
		return failure->code;
	if (message_read_fields(reply, fields, ARRAY_SIZE(fields)) < 0)
		return failure_set(failure, EXIT_FAILED, "cannot read hitagd's survey");

	for (enum hitag_heard heard = 0; hitag_heard_name(heard); heard++) {
		if (strcmp(name, hitag_heard_name(heard)) == 0) {
			ret_survey->heard = heard;
			ret_survey->is_known = true;
		}
	}
	return EXIT_DONE;
}

static int report_lost_edges(const struct options *options, enum verdict verdict, uint64_t percent)
{
	return check_report(options, &tag_signal, verdict,
			    "check the receive line for a loose contact; use the SPI front-end, or "
			    "lighten the load on USB and Wi-Fi",
			    "a tag is heard, but %" PRIu64 " %% of its edges are lost", percent);
}

static int explain_no_tag(const struct options *options, const struct survey *survey,
			  bool listen_only)
{
	if (listen_only &&
	    (survey->heard == HITAG_HEARD_NOTHING || survey->heard == HITAG_HEARD_STUCK_HIGH ||
	     survey->heard == HITAG_HEARD_NOISE))
		return check_report(options, &tag_signal, VERDICT_SKIPPED,
				    "hold an EM4100 or FDX-B tag to the antenna; if one is there, "
				    "check the receive line",
				    "%s is heard",
				    survey->heard == HITAG_HEARD_NOISE ? "only noise" : "nothing");

	switch (survey->heard) {
	case HITAG_HEARD_NOTHING:
		return check_report(options, &tag_signal, VERDICT_SKIPPED,
				    HOLD_A_TAG "check the receive line for a break, and run "
					       "hitagctl tune",
				    "nothing is heard: the receive line stays low");
	case HITAG_HEARD_STUCK_HIGH:
		return check_report(options, &tag_signal, VERDICT_SKIPPED,
				    HOLD_A_TAG "check the receive line for a short, and run "
					       "hitagctl tune",
				    "nothing is heard: the receive line is stuck high");
	case HITAG_HEARD_NOISE:
		return check_report(options, &tag_signal, VERDICT_SKIPPED,
				    HOLD_A_TAG
				    "move it nearer, keep screens and chargers away, and "
				    "run hitagctl tune",
				    "only noise is heard: %" PRIu64
				    " edges a second that follow no tag's clock",
				    survey->figure);
	case HITAG_HEARD_LOST_EDGES:
		return report_lost_edges(options, VERDICT_FAULT, survey->figure);
	case HITAG_HEARD_LATE_ANSWER:
		return check_report(options, &tag_signal, VERDICT_FAULT,
				    "check the receiver's filter capacitors, or add this to the "
				    "overlay's receive_delay_ns",
				    "a tag answers, but about %" PRIu64 " µs too late",
				    (survey->figure + 5) / 10 * 10);
	case HITAG_HEARD_TALKER:
		return check_report(options, &tag_signal, VERDICT_WARNING,
				    "take all tags but one away; if it is of another kind, try a "
				    "HITAG, an FDX-B or an EM4100",
				    "something talks unasked, but sends no known ID");
	default:
		return check_report(options, &tag_signal, VERDICT_WARNING,
				    MOVE_THE_TAG "; then run hitagctl tune",
				    "a tag answers, but cannot be read: it is weak, or several "
				    "drown each other");
	}
}

int check_signal(const struct options *options, const struct tag_list *list,
		 const struct survey *survey, bool listen_only)
{
	const struct tag *weakest = list->tags;

	if (list->count == 0 && survey->is_known)
		return explain_no_tag(options, survey, listen_only);
	if (survey->is_known && survey->heard == HITAG_HEARD_LOST_EDGES)
		return report_lost_edges(options,
					 survey->figure < LOST_FAULT_PERCENT ? VERDICT_WARNING :
									       VERDICT_FAULT,
					 survey->figure);
	if (has_unreadable(list))
		return check_report(options, &tag_signal, VERDICT_WARNING, MOVE_THE_TAG, "%s",
				    doubts_describe(list->doubts));
	if (list->count == 0)
		return check_report(options, &tag_signal, VERDICT_SKIPPED,
				    HOLD_A_TAG "check the receive line and the kind of tag",
				    "no tag is heard");

	for (size_t i = 1; i < list->count; i++)
		if (list->tags[i].quality < weakest->quality)
			weakest = &list->tags[i];

	return check_report(options, &tag_signal,
			    weakest->quality < WEAK_QUALITY ? VERDICT_WARNING : VERDICT_OK,
			    MOVE_THE_TAG, "%" PRIu32 " of 100 from %s%s", weakest->quality,
			    weakest->dump.id, list->count > 1 ? ", the weakest tag" : "");
}
