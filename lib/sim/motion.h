/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where a tag is at a given time: its presentations, and the fading of its coupling. */
#pragma once

#include "sim/tag.h"

/* Whether the field can power the tag, and the next time at which that may change. */
bool sim_motion_in_reach(const struct sim_tag *tag, const struct field_channel *channel,
			 uint64_t time_ns, uint64_t *ret_until_ns);
double sim_motion_coupling(const struct sim_tag *tag, const struct field_channel *channel,
			   uint64_t time_ns);
