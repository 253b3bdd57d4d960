// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/patience.h"

/* Real receivers were blind for 16 ms after a reset, and for 4.2 ms after a command. */
#define SETTLE_US 20000
#define LATE_T0	  500
/* From the end of a reset to the end of the longest answer to a first command. */
#define FIRST_ANSWER_END_T0 3900

/* Each value is the least that the step uses; the reader's own setting counts if it is more. */
static const struct link_settings steps[PATIENCE_STEPS] = {
	[PATIENCE_WAITING] = { .settle_us = SETTLE_US },
	[PATIENCE_GAP_9] = { .gap_t0 = 9, .settle_us = SETTLE_US },
	[PATIENCE_GAP_10] = { .gap_t0 = 10, .settle_us = SETTLE_US },
	[PATIENCE_GAP_12] = { .gap_t0 = 12, .settle_us = SETTLE_US },
	[PATIENCE_LONG_WAITS] = { .reset_us = 20000, .settle_us = 3 * SETTLE_US, .wait_t0 = 300 },
};

bool patience_widens_gap(enum patience patience)
{
	return steps[patience].gap_t0 > 0;
}

void link_use_patience(struct hitag_link *link, enum patience patience)
{
	const struct link_settings *own = &link->settings;
	const struct link_settings *step;

	link->patience = link->settings_are_fixed ? PATIENCE_NONE : patience;
	step = &steps[link->patience];
	link->in_use = (struct link_settings){
		.gap_t0 = MAX(own->gap_t0, step->gap_t0),
		.reset_us = MAX(own->reset_us, step->reset_us),
		.settle_us = MAX(own->settle_us, step->settle_us),
		.wait_t0 = MAX(own->wait_t0, step->wait_t0),
	};
	link->late_edge_t0 = link->patience == PATIENCE_NONE ? 0 : LATE_T0;
}

void link_keep_patience(struct hitag_link *link)
{
	/* The tag may just have come in during the second look, so a new step is doubted at once.
	 */
	if (link->kept_patience != link->patience)
		link->doubt_patience_at_ns = 0;

	link->kept_patience = link->patience;
}

bool link_doubts_patience(struct hitag_link *link)
{
	if (link->kept_patience == PATIENCE_NONE || link_now_ns(link) < link->doubt_patience_at_ns)
		return false;

	link->doubt_patience_at_ns = link_now_ns(link) + MEMORY_TRUST_NS;
	return true;
}

void link_pause(struct hitag_link *link, unsigned int pause_t0)
{
	link->ready_ns = MAX(link->ready_ns,
			     link->heard.end_ns + tag_clock_at_least(&link->clock, pause_t0));
}

void link_wait_until_settled(struct hitag_link *link)
{
	uint64_t wait_ns = MAX(tag_clock_at_least(&link->clock, FIRST_ANSWER_END_T0),
			       link->in_use.settle_us * NSEC_PER_USEC);

	if (!link->reset_pending)
		link->ready_ns = MAX(link->ready_ns, link->reset_end_ns + wait_ns);
}

void link_wait_patiently(struct hitag_link *link)
{
	link_wait_until_settled(link);
	link_pause(link, LATE_T0);
}
