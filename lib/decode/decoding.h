/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the decoders of the three kinds of capture share. */
#pragma once

#include "decode/decode.h"
#include "protocol/transcript.h"

struct decoding {
	const struct decode_job *job;
	struct transcript transcript;
	size_t answers;
	/* What was heard last beside a reader's field, or in an envelope too short for two frames.
	 */
	struct talk_first_reading last_listen;
	size_t last_listen_wire;
	size_t long_commands; /* that were understood, and that noise cannot have made */
};

/* Hands on the turn just annotated: the command, whose times @place has, and any answer. */
int decoding_report_turn(struct decoding *decoding, const struct decoded_frame *place);
/* Notes the IDs that a tag repeats, and hands on the frames that are new. */
int decoding_report_id(struct decoding *decoding, const struct talk_first_reading *reading,
		       const struct decoded_frame *place);
int decoding_report(const struct decoding *decoding, const struct decoded_frame *frame);

int decode_wires(struct decoding *decoding, struct wires *wires, struct hitag_error *error);
int decode_samples(struct decoding *decoding, const struct samples *samples);
int decode_trace(struct decoding *decoding, const struct trace *trace);
