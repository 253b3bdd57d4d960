/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames of FDX-B and EM4100, for the HITAGs that hold one. */
#pragma once

#include "sim/tag.h"

/* Appends the frame of the ID that the tag is to emit: 128 bits, 64 bits or none. */
void sim_put_emitted_frame(struct sim_payload *payload, const struct field_tag *spec);
/* Delivers that frame in the pages from 4 on, top bit first. */
void sim_deliver_emitted_frame(struct sim_tag *tag);
