/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whether a reading is of a tag, or of noise. */
#pragma once

#include "coding/reading.h"

/* How unlikely it is that an answer is so late, and has that polarity. The others take it as @cost.
 */
int cost_of_surprise(const struct answer_timing *timing, double lag_t0, bool inverted);
/* Whether its bits may be given out. */
bool reading_is_credible(const struct script *script, const struct reading *reading,
			 const struct chip_clock *clock, int cost);
/* Whether some tag must have sent it, be it with another start or shape. */
bool reading_shows_tags(const struct script *script, const struct reading *reading, int cost);
