// SPDX-License-Identifier: LGPL-2.1-or-later
#include "protocol/talker.h"

#include "protocol/emitted/listen.h"

/* A receiver may be blind for this long after a reset. */
#define SETTLE_T0 2100
/* Nine words at 64 T0 a bit, and enough of the next pass to compare any stretch with. */
#define LISTEN_T0 26000
/* A chip may be set to start this late. */
#define PATIENCE_T0 9000
#define LATE_TRIES  4

int talker_hear_on(struct hitag_link *link, struct talker *ret_talker)
{
	const struct radio_result *heard = &link->heard;
	struct stream_source source;
	int r = -ETIME;

	for (int i = 0; i < LATE_TRIES && r == -ETIME; i++)
		r = link_listen(link, LISTEN_T0, PATIENCE_T0);
	if (r < 0)
		return r;

	source = link_stream_source(link, SETTLE_T0);
	r = stream_measure_any(&source, &ret_talker->stream);
	if (r < 0)
		return r;

	ret_talker->has_id =
		talk_first_decode(heard->edges, heard->edge_count, TALK_FIRST_FAMILIES,
				  source.t0_ns, source.t0_tolerance, &ret_talker->reading) >= 0 &&
		ret_talker->reading.confirmed;
	ret_talker->is_audible = ret_talker->stream.is_clean || ret_talker->has_id ||
				 talk_first_is_audible(heard->edges, heard->edge_count,
						       source.t0_ns, source.t0_tolerance);
	if (ret_talker->stream.is_clean)
		tag_clock_learn(&link->clock, ret_talker->stream.t0_ns, heard->end_ns);

	return 0;
}

int talker_hear(struct hitag_link *link, struct talker *ret_talker)
{
	int r;

	hitag_link_reset(link);
	r = talker_hear_on(link, ret_talker);
	/* One that started late has left a part of the time empty. */
	if (r >= 0 && ret_talker->is_audible &&
	    (!ret_talker->stream.is_clean ||
	     stream_size_until(&ret_talker->stream,
			       (double)PATIENCE_T0 / ret_talker->stream.chip_t0) <
		     ret_talker->stream.steps.mean * 2 / 3))
		r = talker_hear_on(link, ret_talker);

	return r;
}

void talker_describe(const struct talker *talker, struct hitag_tag *tag)
{
	tag->emission = EMISSION_NONE;
	tag->quality = (uint8_t)MIN(talker->stream.steps.mean, MARGIN_MAX);
	if (talker->has_id) {
		tag_set_emitted(tag, &talker->reading.id);
		tag->quality = talker->reading.quality;
		for (size_t i = 0; i < talker->reading.other_count; i++)
			tag->other_codes[tag->other_count++] = talker->reading.others[i].id.code;
	}
}
