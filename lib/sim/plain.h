/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames of FDX-B and EM4100, for the chips that hold one. */
#pragma once

#include "sim/tag.h"

/* Appends the frame of the ID that the tag is to emit: 128 bits, 64 bits or none. */
void sim_put_emitted_frame(struct sim_payload *payload, const struct field_tag *spec);
/* Delivers that frame in the pages from @first on, each made of 32 bits by @get. */
void sim_deliver_emitted_frame(struct sim_tag *tag, unsigned int first,
			       uint64_t (*get)(const uint8_t *bits, unsigned int width));
/* For the chips that are sold with some EM4100 ID. */
void sim_emit_some_id(struct field_tag *spec);
uint64_t sim_em4100_frame(uint64_t id);
